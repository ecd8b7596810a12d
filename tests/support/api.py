"""The Prefect server's REST API, as its UI uses it."""

import json
import uuid

import httpx

from tests.support.servers import eventually


class Api:
    def __init__(self, url):
        self.url = url
        self.ui = url.removesuffix("/api") + "/v2"

    def call(self, method, path, body=None):
        for _ in range(20):  # a busy server says 503, and Prefect's own client tries again too
            response = httpx.request(method, self.url + path, json=body, timeout=120)
            if response.status_code != 503:
                break
        assert response.is_success, response.text
        return response.json() if response.content else None

    def get(self, path):
        return self.call("GET", path)

    def post(self, path, **body):
        return self.call("POST", path, body)

    def state(self, run):
        return self.get(f"/flow_runs/{run}")["state"]

    def resting(self, run):
        """The run's state, once it has ended or suspended."""

        def check():
            state = self.state(run)
            return state["type"] not in ("SCHEDULED", "PENDING", "RUNNING") and state

        return eventually(check, "the run")

    def runs_of(self, deployment, kind="COMPLETED"):
        runs = {"state": {"type": {"any_": [kind]}}}
        found = {"id": {"any_": [str(deployment)]}}
        return self.post(
            "/flow_runs/filter", deployments=found, flow_runs=runs, sort="START_TIME_ASC"
        )

    def artifacts(self, run):
        found = self.post("/artifacts/filter", artifacts={"flow_run_id": {"any_": [str(run)]}})
        return {
            artifact["type"]: artifact for artifact in sorted(found, key=lambda a: a["created"])
        }

    def tables(self, audit):
        """The tables of all audits that list this one. Each store has its own."""
        found, wanted = [], {"type": {"any_": ["table"]}}
        # The server gives 200 at a time, and a whole run of the tests makes more.
        while page := self.post("/artifacts/filter", artifacts=wanted, offset=len(found)):
            found += page
        found = {it["id"]: it for it in found}.values()  # a new table may shift the pages
        tables = [it | {"rows": {r["Audit"]: r for r in json.loads(it["data"])}} for it in found]
        return [table for table in tables if audit in table["rows"]]

    def choices(self, deployment, field):
        schema = self.get(f"/deployments/{deployment}")["parameter_openapi_schema"]
        return schema["properties"][field].get("enum")

    def logs(self, run):
        found = self.post("/logs/filter", logs={"flow_run_id": {"any_": [str(run)]}})
        return [line["message"] for line in found]

    def events(self, audit):
        resource = {"id": [f"audit-flows.audit.{audit}"]}
        return self.post("/events/filter", filter={"resource": resource, "order": "ASC"})["events"]

    def new_run(self, deployment, state="SCHEDULED", **parameters):
        path = f"/deployments/{deployment}/create_flow_run"
        return self.post(path, parameters=parameters, state={"type": state})["id"]

    def form(self, run):
        """A suspended run's fields, and the text above them."""
        keys = self.state(run)["state_details"]["run_input_keyset"]
        schema, text = (
            httpx.get(f"{self.url}/flow_runs/{run}/input/{keys[name]}", timeout=120).text
            for name in ("schema", "description")
        )
        return json.loads(schema)["properties"], json.loads(text)

    def resume(self, run, **answers):
        return self.post(f"/flow_runs/{run}/resume", run_input=answers)["status"]


def unique(prefix):
    return f"{prefix}-{uuid.uuid4().hex[:8]}"


def deploy(flow, **options):
    from prefect.types.entrypoint import EntrypointType

    options["entrypoint_type"] = EntrypointType.MODULE_PATH
    return flow.to_deployment(unique("test"), **options).apply()


def execute(flow, run):
    """Do in this process what a worker's process does: start the flow from the top."""
    from contextlib import suppress

    from prefect import get_client
    from prefect.exceptions import Pause
    from prefect.flow_engine import run_flow

    with get_client(sync_client=True) as client, suppress(Pause):
        flow_run = client.read_flow_run(run)
        run_flow(flow, flow_run=flow_run, parameters=flow_run.parameters, return_type="state")
