"""Prefect's own retries, resumes and timeouts, on our flows."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from uuid import UUID

import pytest
from prefect import suspend_flow_run

from audit_flows import Audit, MeasurementError, continue_audit, register_measure, run_audit
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.flows.current_run import run_context
from audit_flows.store.lock import run_lock
from tests.support.api import deploy, execute, unique
from tests.support.audits import planned, started, two_in_three
from tests.support.servers import eventually

pytestmark = pytest.mark.usefixtures("prefect_server", "store")


def failing_once(draw):
    failed = []

    def measure(item):
        if item.draw == draw and not failed:
            failed.append(item)
            return None
        return two_in_three(item)

    return measure


@pytest.mark.slow
def test_after_a_retry_the_caller_gets_the_result():
    retrying = run_audit.with_options(retries=1)
    assert retrying(planned(claim="mean > 0.3"), failing_once(2)).outcome == "confirmed"
    with pytest.raises(MeasurementError, match="None is not a value"):
        retrying(planned(name="broken"), lambda item: None)


@pytest.mark.slow
def test_max_items_holds_across_a_retry_and_a_new_run_has_its_own():
    retrying, options = run_audit.with_options(retries=1), {"max_items": 10, "batch_size": 4}
    result = retrying(planned(width=0.01), failing_once(6), **options)
    assert (result.drawn, result.observed) == (10, 10)
    assert retrying("audit", two_in_three, **options).drawn == 20


@pytest.mark.slow
def test_max_items_holds_when_a_run_is_started_again_from_the_top(api):
    audit, measure = started(width=0.01), unique("flaky")
    register_measure(measure)(failing_once(6))
    options = {"audit": "audit", "measure": measure, "max_items": 10, "batch_size": 4}
    run = api.new_run(deploy(continue_audit), "PENDING", **options)
    execute(continue_audit, run)
    assert (api.state(run)["name"], audit.result().drawn) == ("Failed", 8)
    api.post(f"/flow_runs/{run}/set_state", state={"type": "PENDING"}, force=True)
    execute(continue_audit, run)
    assert (api.state(run)["name"], audit.result().observed) == ("Open", 10)


@pytest.mark.slow
@pytest.mark.parametrize("in_thread", [False, True])
def test_a_flow_timeout_ends_the_run_and_frees_the_lock_though_a_call_blocks(in_thread):
    audit, released = started(), threading.Event()

    def run():
        def measure(item):
            return item.draw != 3 or released.wait(300)

        timed = run_audit.with_options(timeout_seconds=3)
        return timed("audit", measure, batch_size=5, return_state=True)

    try:
        state = ThreadPoolExecutor().submit(run).result(100) if in_thread else run()
        assert (state.name, [item.draw for item in audit.pending()]) == ("TimedOut", [3])
        assert run_audit("audit", two_in_three, max_items=0).observed == 5
    finally:
        released.set()


@pytest.mark.slow
def test_a_run_that_finds_the_audit_busy_sends_an_event(api):
    name = unique("stuck")
    Audit.start(planned(name=name))
    stored = StoredAudit.open(name)
    with run_lock(stored.store, stored.id, name, "the stuck one"):
        assert run_audit(name, two_in_three, return_state=True).name == "AlreadyRunning"
    [event] = eventually(lambda: api.events(name), "the event")
    assert (event["event"], event["payload"]["audit"]) == ("audit-flows.run.busy", name)
    assert "the stuck one" in event["payload"]["sentence"]


@pytest.mark.slow
def test_a_run_suspended_midway_keeps_its_values_and_its_cap(api):
    audit, measure, calls = started(width=0.01), unique("slow"), []

    @register_measure(measure)
    def slow(item):
        calls.append(item.draw)
        if item.draw == 2:
            suspend_flow_run(flow_run_id=UUID(run))
            eventually(lambda: run_context().flow_run_suspension_request.get_state(), "the news")
            time.sleep(0.5)
        return True

    options = {"measure": measure, "max_items": 10, "batch_size": 6, "concurrency": 1}
    run = api.new_run(deploy(continue_audit), "PENDING", audit="audit", **options)
    execute(continue_audit, run)
    assert (api.state(run)["name"], audit.result().observed) == ("Suspended", 2)
    api.resume(run)
    execute(continue_audit, run)
    assert (api.state(run)["name"], calls) == ("Open", list(range(1, 11)))
