"""Real schedules, workers and a browser, with every run in a process of its own."""

import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from filelock import FileLock

from audit_flows import Audit, register_population
from tests.support.api import Api
from tests.support.audits import finish, started, two_in_three
from tests.support.browser import browser_page
from tests.support.commands import COMMAND
from tests.support.servers import answers, eventually, free_port, running

pytestmark = pytest.mark.usefixtures("store")
EXAMPLES = Path(__file__).parents[3] / "deployments"
MEASURES = """
from audit_flows import register_measure

@register_measure("two-in-three")
def two_in_three(item):
    return int(item.id) % 3 > 0
"""


@pytest.fixture
def serving(tmp_path):
    @contextmanager
    def serve(*command, **options):
        log = tmp_path / "serve.log"
        # The standard deployments have fixed names, so only one test may serve them at a time.
        with (
            FileLock(Path(os.environ["PREFECT_HOME"], "serving.lock")),
            running(command, log, cwd=tmp_path, **options) as process,
        ):
            eventually(lambda: "Ctrl-C" in log.read_text() or process.poll() is not None, "serve")
            assert process.poll() is None, log.read_text()
            yield process, log

    return serve


def deployment_id(api, name):
    return api.get(f"/deployments/name/{name}")["id"]


@pytest.mark.slow
def test_a_schedule_fires_advances_an_audit_and_pauses_itself(api, serving, tmp_path):
    (tmp_path / "measures.py").write_text(MEASURES)
    started(claim="mean > 0.3")
    expected = finish(started(name="twin", claim="mean > 0.3"), two_in_three).decided_at
    parameters = {"audit": "audit", "measure": "two-in-three", "max_items": expected // 2 + 1}
    with serving(*COMMAND, "serve", "--load", "measures"):
        deployment = deployment_id(api, "continue-audit/audit-flows")
        path = f"/deployments/{deployment}/schedules"
        api.call("POST", path, [{"schedule": {"interval": 8}, "parameters": parameters}])
        eventually(lambda: not api.get(path)[0]["active"], "the schedule to pause itself")
        eventually(
            lambda: "Confirmed" in [r["state_name"] for r in api.runs_of(deployment)], "the end"
        )
    runs = api.runs_of(deployment)
    assert all(run["auto_scheduled"] for run in runs)
    assert "Open" in [run["state_name"] for run in runs]
    assert Audit.open("audit").result().decided_at == expected


@pytest.mark.slow
def test_a_process_worker_runs_the_deployment_in_prefect_yaml(api, tmp_path):
    api.post("/work_pools/", name="audits", type="process", base_job_template=process_template())
    prefect = [sys.executable, "-m", "prefect", "--no-prompt"]
    deploy = [*prefect, "deploy", "--all", "--prefect-file", EXAMPLES / "prefect.yaml"]
    done = subprocess.run(deploy, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    state = {"type": "SCHEDULED", "state_details": {"scheduled_time": "2026-03-02T02:00Z"}}
    deployment = deployment_id(api, "recurring-audit/pooled-nightly-records")
    run = api.post(f"/deployments/{deployment}/create_flow_run", state=state)["id"]
    environment = os.environ | {"AUDIT_FLOWS_MODULES": str(EXAMPLES / "nightly_records.py")}
    worker = [*prefect, "worker", "start", "--pool", "audits"]
    with running(worker, tmp_path / "worker.log", cwd=tmp_path, env=environment):
        assert api.resting(run)["name"] == "Refuted"  # the example's Mondays are bad days
    assert Audit.open("errors-2026-03-02").result().size == 5000


def process_template():
    from prefect.workers.process import ProcessWorker

    return ProcessWorker.get_default_base_job_template()


def submitted(page, button, path):
    """Whether the server took it. A busy one says 503, and a person would press again."""
    with page.expect_response(lambda response: response.url.endswith(path)) as sent:
        page.get_by_role("button", name=button, exact=True).click()
    return sent.value.ok


def test_in_a_browser_the_form_starts_an_audit_and_the_dialog_takes_values(api, serving, tmp_path):
    register_population("permits", [{"id": f"P-{n:03}", "drawer": n // 40 + 1} for n in range(400)])
    pictures = Path(os.environ.get("AUDIT_FLOWS_SCREENSHOTS", tmp_path))
    with browser_page() as page, serving(*COMMAND, "serve"):
        deployment = deployment_id(api, "start-audit/audit-flows")
        page.goto(f"{api.ui}/deployments/deployment/{deployment}/run")
        typed = {
            "Name": "signed",
            "Population": "permits",
            "Claim": "mean > 0.2",
            "batch_size": "4",
        }
        for label, text in typed.items():
            page.get_by_label(re.compile(rf"^{label}( \(Optional\))?$")).fill(text)
        page.get_by_label("Run Name").scroll_into_view_if_needed()
        page.screenshot(path=pictures / "form.png")
        eventually(lambda: submitted(page, "Submit", "create_flow_run"), "the run")
        [run] = [r["id"] for r in eventually(lambda: api.runs_of(deployment, "PAUSED"), "the form")]
        eventually(lambda: api.get(f"/flow_runs/{run}/input/audit-round-0"), "the round")

        page.goto(f"{api.ui}/runs/flow-run/{run}")
        page.get_by_role("button", name="Open menu").first.click()
        page.get_by_role("menuitem", name="Resume").click()
        dialog = page.get_by_role("dialog", name="Resume Flow Run")
        for item in Audit.open("signed").pending():
            dialog.get_by_role("button", name=f"Select {item.id}").click()
            page.get_by_role("option", name="yes").click()
            page.get_by_role("listbox").wait_for(state="detached")
        dialog.screenshot(path=pictures / "resume.png")
        eventually(lambda: submitted(page, "Resume", "/resume"), "the resume")
        eventually(lambda: api.state(run)["name"] == "Confirmed", "the verdict")

        page.goto(f"{api.ui}/artifacts/artifact/{api.artifacts(run)['markdown']['id']}")
        chart = page.get_by_role("img", name="The interval against")
        chart.wait_for()
        page.wait_for_function("image => image.naturalWidth > 500", arg=chart.element_handle())
        assert page.get_by_text("Confirmed that mean > 0.2").first.is_visible()
        page.screenshot(path=pictures / "artifact.png")
    assert [row["value"] for row in Audit.open("signed").history()] == [1, 1, 1, 1]


@pytest.mark.slow
def test_a_refuted_audit_starts_the_examples_follow_up(api, serving):
    with serving(sys.executable, EXAMPLES / "nightly_records.py"):
        nightly = deployment_id(api, "recurring-audit/nightly-records")
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": "2026-03-09T02:00Z"}}
        api.post(f"/deployments/{nightly}/create_flow_run", state=state)
        follow_up = deployment_id(api, "start-audit/extent-of-errors")
        eventually(lambda: api.runs_of(follow_up), "the follow-up", 300)
    result = Audit.open("extent-of-errors-2026-03-09").result()
    assert (result.outcome, result.lower < 0.12 < result.upper) == ("estimated", True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("example", "name", "state"),
    [
        ("weekly_rollout", "rollout-wave/weekly-rollout", "Open"),
        ("ballots", "start-audit/ballots", "Suspended"),
    ],
)
def test_the_other_examples(api, serving, tmp_path, example, name, state):
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with serving(sys.executable, EXAMPLES / f"{example}.py", env=environment):
        assert api.resting(api.new_run(deployment_id(api, name)))["name"] == state


@pytest.mark.slow
def test_serve_starts_its_own_server_stops_cleanly_and_keeps_schedules(serving, tmp_path):
    environment = os.environ | {"PREFECT_HOME": str(tmp_path / "home")}
    del environment["PREFECT_API_URL"]
    port = free_port()
    own = Api(f"http://127.0.0.1:{port}/api")
    for stop in (signal.SIGINT, signal.SIGTERM):
        with serving(*COMMAND, "serve", "--port", port, env=environment) as (process, log):
            try:
                assert f"http://127.0.0.1:{port}\n" in log.read_text()
                path = f"/deployments/{deployment_id(own, 'continue-audit/audit-flows')}/schedules"
                if stop == signal.SIGINT:
                    yearly = {"schedule": {"cron": "0 0 1 1 *"}, "parameters": {"audit": "a"}}
                    own.call("POST", path, [yearly, yearly | {"active": False}])
                kept = sorted((it["active"], it["parameters"]["audit"]) for it in own.get(path))
                assert kept == [(False, "a"), (True, "a")]
            finally:
                process.send_signal(stop)
            assert process.wait(120) == 0
        assert "Traceback" not in log.read_text()
        assert not answers(own.url)
