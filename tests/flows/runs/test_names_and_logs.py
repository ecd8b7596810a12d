"""How a run reads in Prefect's UI, and how much it sends there."""

import logging
import time

import pytest
from prefect import flow, tags, task
from prefect.logging.handlers import APILogHandler

from audit_flows import (
    continue_audit,
    recurring_audit,
    register_source,
    run_audit,
    run_rollout,
    start_audit,
)
from tests.support.api import deploy, execute, unique
from tests.support.audits import planned, started, two_in_three
from tests.support.servers import eventually

pytestmark = pytest.mark.usefixtures("prefect_server", "store")


def run_of(api, state):
    return api.get(f"/flow_runs/{state.state_details.flow_run_id}")


def logs_of(api, run):
    def complete():
        APILogHandler().flush()
        found = api.post("/logs/filter", logs={"flow_run_id": {"any_": [run["id"]]}})
        return [log["message"] for log in found if found and "Finished" in found[-1]["message"]]

    return eventually(complete, "the logs")


def tasks_of(api, run, count):
    def complete():
        found = api.post("/task_runs/filter", flow_runs={"id": {"any_": [run["id"]]}})
        done = [it["name"] for it in found if it["state_type"] == "COMPLETED"]
        return len(done) >= count and done

    return eventually(complete, "the task runs")


@pytest.mark.slow
def test_a_run_its_tasks_and_its_log_speak_of_the_audit(api, caplog):
    caplog.set_level("INFO", "prefect")
    filters = list(logging.getLogger("prefect.task_runs").filters)
    with tags("mine"):
        plan = planned(name="growth-2026", width=0.01)
        state = run_audit(plan, two_in_three, batch_size=32, max_items=65, return_state=True)
    run = run_of(api, state)
    assert (run["name"], set(run["tags"])) == ("growth-2026", {"mine", "growth-2026"})
    batches = ["draws 1-32", "draws 33-64", "draw 65"]
    assert set(tasks_of(api, run, 3)) == {f"measure {draws}" for draws in batches}
    first, *progress, verdict, last = logs_of(api, run)
    assert "'growth-2026'" in first
    assert [line.partition(" items, interval")[0] for line in progress] == [
        f"Measured {draws}: {n}" for draws, n in zip(batches, (32, 64, 65), strict=True)
    ]
    assert (verdict, last[:22]) == (str(state.result()), "Finished in state Open")
    assert logging.getLogger("prefect.task_runs").filters == filters


def test_a_waves_tasks_are_named_for_their_draws(api):
    state = run_rollout(planned(), id, bool, wave_size=1, return_state=True)
    assert tasks_of(api, run_of(api, state), 1) == ["treat draw 1"]


def test_a_users_own_tasks_keep_their_log_lines(caplog):
    caplog.set_level("INFO", "prefect")
    run_audit(planned(), task(two_in_three, name="theirs"), max_items=2)
    finished = [it for it in caplog.records if it.message == "Finished in state Completed()"]
    assert [it.task_name for it in finished] == ["theirs"] * 2


@pytest.mark.slow
def test_a_name_that_the_user_gave_the_flow_stays(api):
    named = run_audit.with_options(flow_run_name="great-sponge")
    run = run_of(api, named(planned(), two_in_three, max_items=0, return_state=True))
    assert (run["name"], run["tags"]) == ("great-sponge", ["audit"])
    parent = flow(lambda: run_audit("audit", bool, max_items=0).drawn, flow_run_name="pipeline")
    assert run_of(api, parent(return_state=True))["name"] == "pipeline"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("given", "kept"),
    [(None, "audit"), ("Rustic-Badger", "audit"), ("second-look", "second-look")],
)
def test_a_deployments_run_is_renamed_only_if_prefect_made_its_name_up(api, given, kept):
    started()
    path = f"/deployments/{deploy(continue_audit)}/create_flow_run"
    parameters = {"audit": "audit", "column": "no such column"}
    named = {"name": given} if given else {}
    run = api.post(path, parameters=parameters, state={"type": "PENDING"}, **named)["id"]
    execute(continue_audit, run)
    assert (api.state(run)["name"], api.get(f"/flow_runs/{run}")["name"]) == ("Failed", kept)


@pytest.mark.slow
def test_a_recurring_run_has_its_periods_name_and_a_failed_one_its_plans(api):
    register_source(source := unique("source"))(lambda day: [{"late": False}] * 50)
    plan = {"name": "late", "population": "orders", "claim": "mean < 0.5"}
    state = recurring_audit(plan, source, column="late", return_state=True)
    assert run_of(api, state)["name"] == state.result().name != "late"
    assert run_of(api, start_audit(plan, column="late", return_state=True))["name"] == "late"


@pytest.mark.slow
@pytest.mark.parametrize(("concurrency", "items"), [(8, 64), (200, 1600)])
def test_logs_and_events_stay_far_below_2000_a_minute(api, caplog, concurrency, items):
    """Counted against the least time that the calls can take, so that no clock is needed."""
    caplog.set_level("INFO", "prefect")
    plan = planned(10_000, unique("quiet"), claim="mean > 0.666")
    options = {"concurrency": concurrency, "max_items": items, "return_state": True}
    run = run_of(api, run_audit(plan, lambda it: time.sleep(0.8) or two_in_three(it), **options))
    logs = logs_of(api, run)
    batches = sum(line.startswith("Measured") for line in logs)
    tasks_of(api, run, batches)
    time.sleep(6)  # the server writes events every five seconds
    related = {"related": {"id": [f"prefect.flow-run.{run['id']}"]}}
    events = api.post("/events/filter", filter=related)["total"]
    minutes = max(batches, items / concurrency) * 0.8 / 60
    assert events >= 3 * batches
    assert (len(logs) + events) / minutes < 600
