"""Real schedules, workers and a browser, with every run in a process of its own."""

import os
import re
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import psutil
import pytest

from audit_flows import Audit, list_audits
from audit_flows.verify.verify import verify_export
from tests.support.api import Api
from tests.support.audits import finish, started, two_in_three
from tests.support.browser import browser_page, fill_in, picture, press, resume_dialog, submit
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
SCRIPT = """
import sys
from audit_flows import rollout_wave, serve_audits

parameters = {"treatment": sys.argv[1], "wave_size": 10}
serve_audits(rollout_wave.to_deployment("restarted", parameters=parameters))
"""
START = "1. Start an audit"


@pytest.fixture
def payments(tmp_path, store):
    """The environment for the nightly example, with a table in which one in eight is wrong."""
    with closing(sqlite3.connect(tmp_path / "payments.db")) as database, database:
        database.execute("CREATE TABLE payments (id, booked, due, paid)")
        rows = [(n, "2026-03-01", 50, 50 + (n % 8 == 0)) for n in range(6000)]
        database.executemany("INSERT INTO payments VALUES (?, ?, ?, ?)", rows)
    return os.environ | {"PAYMENTS_URL": f"sqlite:///{tmp_path / 'payments.db'}"}


def deployment_id(api, name):
    return api.get(f"/deployments/name/{name}")["id"]


@pytest.mark.slow
def test_a_schedule_fires_advances_an_audit_and_pauses_itself(api, serving, tmp_path):
    (tmp_path / "measures.py").write_text(MEASURES)
    started(claim="mean > 0.3")
    expected = finish(started(name="twin", claim="mean > 0.3"), two_in_three).decided_at
    parameters = {"audit": "audit", "measure": "two-in-three", "max_items": expected // 2 + 1}

    def own_runs():
        """Other tests use the same deployment."""
        return [
            it for it in api.runs_of(deployment) if parameters.items() <= it["parameters"].items()
        ]

    with serving(*COMMAND, "serve", "--load", "measures"):
        deployment = deployment_id(api, "continue-audit/audit-flows")
        path = f"/deployments/{deployment}/schedules"
        api.call("POST", path, [{"schedule": {"interval": 8}, "parameters": parameters}])
        eventually(lambda: not api.get(path)[0]["active"], "the schedule to pause itself")
        eventually(lambda: "Confirmed" in [it["state_name"] for it in own_runs()], "the end")
    runs = own_runs()
    assert all(run["auto_scheduled"] for run in runs)
    assert "Open" in [run["state_name"] for run in runs]
    assert Audit.open("audit").result().decided_at == expected


@pytest.mark.slow
def test_a_process_worker_runs_the_deployment_in_prefect_yaml(api, tmp_path, payments):
    api.post("/work_pools/", name="audits", type="process", base_job_template=process_template())
    prefect = [sys.executable, "-m", "prefect", "--no-prompt"]
    deploy = [*prefect, "deploy", "--all", "--prefect-file", EXAMPLES / "prefect.yaml"]
    done = subprocess.run(deploy, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    refresh = deployment_id(api, "refresh-lists/7. Refresh the lists (pool)")
    # On the hour, its schedule would fill the dropdowns before this test asks for that.
    [hourly] = api.get(f"/deployments/{refresh}/schedules")
    api.call("DELETE", f"/deployments/{refresh}/schedules/{hourly['id']}")
    state = {"type": "SCHEDULED", "state_details": {"scheduled_time": "2026-03-02T02:00Z"}}
    deployment = deployment_id(api, "recurring-audit/pooled-nightly-records")
    run = api.post(f"/deployments/{deployment}/create_flow_run", state=state)["id"]
    environment = payments | {"AUDIT_FLOWS_MODULES": str(EXAMPLES / "nightly_records.py")}
    worker = [*prefect, "worker", "start", "--pool", "audits"]
    with running(worker, tmp_path / "worker.log", cwd=tmp_path, env=environment):
        assert api.resting(run)["name"] == "Refuted"
        form = deployment_id(api, f"quick-start/{START} (pool)")
        assert api.choices(form, "population") is None  # a box to type in, so far
        assert api.resting(api.new_run(refresh))["name"] == "Refreshed"
        assert api.choices(form, "population") == ["payments-2026-03-02"]
        assert "Measure: payment-is-wrong" in api.choices(form, "values")
    assert Audit.open("errors-2026-03-02").result().size == 6000


def process_template():
    from prefect.workers.process import ProcessWorker

    return ProcessWorker.get_default_base_job_template()


@pytest.mark.slow
def test_in_a_browser_the_form_starts_an_audit_and_the_dialog_takes_values(
    api, serving, cli, tmp_path
):
    rows = "".join(f"P-{n:03},{n // 40 + 1}\n" for n in range(400))
    (tmp_path / "permits.csv").write_text(f"id,drawer\n{rows}")
    with browser_page(height=1040) as page, serving(*COMMAND, "serve") as (_, log):
        links = dict(re.findall(r"^(.+?) +(http\S+/v2/\S+)$", log.read_text(), re.MULTILINE))
        page.goto(f"{api.ui}/deployments")
        assert page.get_by_role("row").nth(1).get_by_role("link").first.inner_text() == START
        picture(page, "deployments")
        page.goto(links[START])
        page.get_by_text("No populations yet: register one first").wait_for()

        cli("population", "add", "permits", tmp_path / "permits.csv")
        deployment = deployment_id(api, f"quick-start/{START}")
        eventually(lambda: api.choices(deployment, "population") == ["permits"], "the dropdown")
        page.reload()
        typed = {"Name": "signed", "Claim": "mean > 20%", "What to record": "the permit is signed"}
        chosen = {"Population": "permits", "Values come from": "People type them in"}
        fill_in(page, typed | {"Budget": "4"}, chosen)
        page.get_by_label("Run Name").scroll_into_view_if_needed()
        picture(page, "form")
        run = submit(page)
        assert api.resting(run)["name"] == "Suspended"

        dialog = resume_dialog(page, api, run)
        fill_in(page, chosen={item.id: "yes" for item in Audit.open("signed").pending()})
        dialog.get_by_text("Record for each item: the permit is signed").wait_for()
        dialog.get_by_text("Record for each item").scroll_into_view_if_needed()
        picture(dialog, "resume")
        press(page, "Resume", "/resume")
        eventually(lambda: api.state(run)["name"] == "Confirmed", "the verdict")

        page.goto(f"{api.ui}/artifacts/artifact/{api.artifacts(run)['markdown']['id']}")
        chart = page.get_by_role("img", name="The interval against")
        chart.wait_for()
        page.wait_for_function("image => image.naturalWidth > 500", arg=chart.element_handle())
        assert page.get_by_text("Confirmed that mean > 20%").first.is_visible()
        page.get_by_role("link", name="All audits").click()
        page.wait_for_url(links["All audits"])
        page.get_by_role("link", name=re.compile("^[0-9a-f]{8}$")).click()
        page.get_by_role("row", name="signed mean > 20% confirmed").wait_for()
    assert [row["value"] for row in Audit.open("signed").history()] == [1, 1, 1, 1]


@pytest.mark.slow
def test_a_restart_keeps_a_change_and_a_slip_leaves_no_traceback(api, serving, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    environment = os.environ | {"PREFECT_LOGGING_LEVEL": "INFO"}
    with serving(sys.executable, "script.py", "invite", env=environment):
        path = f"/deployments/{deployment_id(api, 'rollout-wave/restarted')}"
        api.call("PATCH", path, {"parameters": {"treatment": "invite", "wave_size": 25}})
    with serving(sys.executable, "script.py", "remind", env=environment) as (process, log):
        assert api.get(path)["parameters"] == {"treatment": "remind", "wave_size": 25}

        form = deployment_id(api, "quick-continue/2. Continue an audit")
        run = api.new_run(form, audit=api.choices(form, "audit")[0])
        said = "No audit is open: start one, or raise a budget."
        assert (api.resting(run)["name"], api.state(run)["message"]) == ("Failed", said)
        children = psutil.Process(process.pid).children()
        runs = [it for it in children if "resource_tracker" not in str(it.as_dict(["cmdline"]))]
        eventually(lambda: not any(it.is_running() for it in runs), "the run's process to end")
        assert said in eventually(lambda: api.logs(run), "the log")
        assert "Traceback" not in log.read_text() + str(api.logs(run))


@pytest.mark.slow
def test_a_refuted_audit_starts_the_examples_follow_up(api, serving, payments, tmp_path):
    with serving(sys.executable, EXAMPLES / "nightly_records.py", "--serve", env=payments):
        nightly = deployment_id(api, "recurring-audit/nightly-records")
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": "2026-03-09T02:00Z"}}
        api.post(f"/deployments/{nightly}/create_flow_run", state=state)
        follow_up = deployment_id(api, "recurring-audit/extent-of-errors")
        eventually(lambda: api.runs_of(follow_up), "the follow-up", 300)
        tidying = api.new_run(deployment_id(api, "tidy-up/nightly-tidying"))
        assert api.resting(tidying)["name"] == "Completed"
    result = verify_export(
        tmp_path / "exports/extent-of-errors-2026-03-09.jsonl", None, {}, None
    ).result
    assert (result.outcome, result.population) == ("estimated", "payments-again-2026-03-09")
    assert not list_audits()  # those nights are long past
    assert result.estimate == pytest.approx(0.12, abs=0.07)  # its seed is random


@pytest.mark.slow
def test_the_ballots_example(api, serving, tmp_path):
    with serving(
        sys.executable, EXAMPLES / "ballots.py", env=os.environ | {"TMPDIR": str(tmp_path)}
    ):
        run = api.new_run(deployment_id(api, "start-audit/ballots"))
        assert api.resting(run)["name"] == "Suspended"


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
