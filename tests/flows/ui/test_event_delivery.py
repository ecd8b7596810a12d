"""Endings' events, over a line to a real server that tests cut."""

import asyncio
import os
from pathlib import Path

import pytest
from prefect.events import Event
from prefect.settings import PREFECT_API_URL, PREFECT_CLIENT_MAX_RETRIES, temporary_settings

from audit_flows import Audit, AuditPlan, register_population, run_audit
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.flows.ui import event_delivery, events
from tests.support import children
from tests.support.api import unique
from tests.support.audits import feed, finish, sql, started, two_in_three
from tests.support.line import Line
from tests.support.servers import eventually

pytestmark = pytest.mark.usefixtures("prefect_server", "store")


@pytest.fixture
def line(prefect_server):
    line = Line(prefect_server)
    yield line
    line.cut()


def run_over(url, store, name, measure=two_in_three):
    """For a child process, since Prefect's workers keep trying a server that they once knew."""
    events._AT_THE_END_SECONDS = events._MIDWAY_SECONDS = 1
    with temporary_settings({PREFECT_API_URL: url, PREFECT_CLIENT_MAX_RETRIES: 0}):
        state = run_audit(name, measure, store=store, batch_size=40, return_state=True)
    os._exit(0 if state.name == "Confirmed" else 1)


def once_the_file_is_gone(item):
    eventually(lambda: not Path(item["file"]).exists(), "the test")
    return True


def names(api, audit, count):
    eventually(lambda: len(api.events(audit)) >= count, "the events", 60)
    return [event["event"].removeprefix("audit-flows.") for event in api.events(audit)]


@pytest.mark.slow
def test_an_ending_that_the_server_missed_is_sent_by_the_next_run(api, line, store, tmp_path):
    name, file = unique("audit"), tmp_path / "wait"
    register_population("p", [{"file": str(file)}] * 500)
    audit = started(name=name, population="p")
    file.touch()
    process = children.start(run_over, line.url, store, name, once_the_file_is_gone)
    try:
        eventually(audit.pending, "the deciding batch")
        line.cut()
        file.unlink()
        eventually(lambda: audit.result().outcome == "confirmed", "the verdict")
        process.join(30)
    finally:
        process.kill()
    run_audit(name, two_in_three)
    assert names(api, name, 1) == ["audit.confirmed"]


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["drop", "stall"])
def test_trouble_in_sending_neither_fails_nor_hangs_the_run(api, line, store, fault):
    name, line.fault = unique("audit"), fault
    register_population("p", ({"id": n, "g": "ab"[n % 2]} for n in range(2000)))
    started(name=name, population="p", by="g")
    process = children.start(run_over, line.url, store, name)
    process.join(50)  # a stalled request would take a minute
    process.kill()
    assert (process.exitcode, api.events(name)) == (0, [])
    run_audit(name, two_in_three)
    assert sorted(names(api, name, 3)) == ["audit.confirmed", *["check.confirmed"] * 2]
    if fault == "stall":  # the line kept what it held back
        assert all(event["id"].encode() in line.carried for event in api.events(name))


@pytest.mark.slow
def test_an_event_sent_twice_is_one_event_but_an_ending_reached_twice_is_two(api, store):
    name = unique("audit")
    audit = started(name=name, claim="mean > 0.1")
    feed(audit, [1, 1])
    first = audit.history()[0]["id"]
    run = run_audit(name, two_in_three, return_state=True).state_details.flow_run_id
    sql(store, "UPDATE audit_flows_audits SET announced = NULL")  # as if killed before noting it
    run_audit(name, two_in_three)
    audit.correct(first, False, reason="misread")
    assert run_audit(name, two_in_three, max_items=0).outcome == "open"
    audit.correct(first, True, reason="right after all")
    last = run_audit(name, two_in_three, return_state=True).state_details.flow_run_id
    eventually(lambda: str(last) in str(api.events(name)), "the last event", 60)
    related = [
        {it["prefect.resource.role"]: it["prefect.resource.id"] for it in event["related"]}
        for event in api.events(name)
    ]
    assert [it["flow-run"] for it in related] == [f"prefect.flow-run.{it}" for it in (run, last)]
    assert all("flow" in it for it in related)


@pytest.mark.slow
@pytest.mark.parametrize("noted", [None, "confirmed ", '{"": "confirmed "}'])
def test_what_an_earlier_release_announced_is_not_sent_again(line, store, noted):
    result, audit = finish(started()), StoredAudit.open("audit")
    sql(store, "UPDATE audit_flows_audits SET announced = :noted", noted=noted)
    with temporary_settings({PREFECT_API_URL: line.url}):
        events.emit_endings(audit, result)
    assert line.carried.count(b"POST /api/events ") == (noted is None)


@pytest.mark.slow
def test_a_thousand_endings_take_a_few_requests(api, line, store):
    name = unique("audit")
    register_population("p", ({"id": 1 + 3 * n, "g": n} for n in range(1000)))
    plan = AuditPlan(name=name, population="p", claim="mean > 0.5", by="g")
    finish(Audit.start(plan), batch=1000)
    with temporary_settings({PREFECT_API_URL: line.url}):
        audit = StoredAudit.open(name)
        events.emit_endings(audit, audit.result())
    assert line.carried.count(b"POST /api/events ") <= 6
    wanted = {"resource": {"id": [f"audit-flows.audit.{name}"]}}
    eventually(lambda: api.post("/events/filter", filter=wanted)["total"] == 1001, "the events")


@pytest.mark.slow
def test_the_stream_that_prefect_cloud_takes_events_by(api):
    name = unique("audit")
    resource = {"prefect.resource.id": f"audit-flows.audit.{name}"}
    asyncio.run(event_delivery._stream([Event(event=it, resource=resource) for it in "ab"]))
    assert names(api, name, 2) == ["a", "b"]
