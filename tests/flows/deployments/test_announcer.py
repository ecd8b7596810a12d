"""Which endings `serve` sends, and when. Each call of `looks` stands for a few seconds of it."""

from datetime import UTC, datetime, timedelta

import pytest

from audit_flows import Audit, Check, recurring_audit, register_source, run_audit
from audit_flows.audit import transaction
from audit_flows.audit.sign_off import sign_off
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.desk.access.people import add_person
from audit_flows.flows.deployments import announcer
from audit_flows.flows.deployments.announcer import Announcer
from audit_flows.flows.ui import events
from audit_flows.store.database import Store
from audit_flows.store.lock import run_lock
from tests.support.api import deploy, execute, unique
from tests.support.audits import sql, started
from tests.support.entering import enter_until_ended
from tests.support.servers import eventually

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("prefect_server", "store")]
register_source("twenty-forms")(lambda day: range(20))


@pytest.fixture
def sent(monkeypatch):
    """The events that the server has taken. It would store one that came twice only once."""
    taken, deliver = [], events.deliver
    monkeypatch.setattr(events, "deliver", lambda some: deliver(some) or taken.extend(some))
    return taken


def looks(serving):
    for _ in range(3):
        serving.look()


def said(sent):
    return [(it.resource.name, it.event.removeprefix("audit-flows.")) for it in sent]


def ended(name, monkeypatch, days_ago):
    class Earlier(datetime):
        @classmethod
        def now(cls, zone=None):
            return datetime.now(zone) - timedelta(days=days_ago)

    started(4, name)
    with monkeypatch.context() as patched:
        patched.setattr(transaction, "datetime", Earlier)
        return enter_until_ended(name)


def test_each_ending_is_sent_once_under_the_id_that_a_run_would_give(any_store, sent):
    serving, name = Announcer(Store()), unique("audit")
    checks = [Check(name="loose", claim="mean > 0.1"), Check(name="strict", claim="mean > 0.6")]
    looks(serving)
    started(20, name, claim=None, checks=checks)
    enter_until_ended(name)
    looks(serving)
    looks(Announcer(Store()))
    run_audit(name, lambda item: True)
    assert [it for _, it in said(sent)] == ["check.confirmed"] * 2 + ["audit.confirmed"]

    sql(any_store, "UPDATE audit_flows_audits SET announced = NULL")
    run_audit(name, lambda item: True)
    assert [it.id for it in sent[3:]] == [it.id for it in sent[:3]]


def test_an_ending_that_a_correction_undoes_and_brings_back_is_new(sent):
    serving, audit = Announcer(Store()), started(4)
    enter_until_ended("audit")
    looks(serving)
    first = audit.history()[0]["id"]
    assert audit.correct(first, False, reason="misread").outcome == "open"
    serving.look()
    audit.correct(first, True, reason="it was right")
    looks(serving)
    assert said(sent) == [("audit", "audit.confirmed")] * 2
    assert sent[0].id != sent[1].id


def test_a_run_that_holds_the_audit_is_left_to_send_it(sent):
    serving = Announcer(Store())
    started(4)
    with run_lock(Store(), 1, "audit", "a run"):
        enter_until_ended("audit")
        looks(serving)
        assert sent == []
    serving.look()  # the run died without sending
    assert said(sent) == [("audit", "audit.confirmed")]


def test_only_endings_since_the_store_had_a_desk_are_caught_up_on(store, sent, monkeypatch):
    ended("before", monkeypatch, days_ago=2)
    add_person(Store(), "Board 1", "inspector")
    sql(store, "UPDATE audit_flows_settings SET value = :then", then=days_ago(1))
    ended("while down", monkeypatch, days_ago=0.5)
    with StoredAudit.open("before").writing() as writing:
        sign_off(writing, "Reviewer")
    looks(serving := Announcer(Store()))
    assert said(sent) == [("while down", "audit.confirmed")]

    before = Audit.open("before")
    for row in before.history():
        before.correct(row["id"], False, reason="misread")
    looks(serving)
    assert said(sent)[1:] == [("before", "audit.refuted")]


def days_ago(days):
    return (datetime.now(UTC) - timedelta(days=days)).isoformat(timespec="seconds")


def test_long_finished_audits_set_off_nothing_and_are_not_opened(store, sent, monkeypatch):
    add_person(Store(), "Board 1", "inspector")
    sql(store, "UPDATE audit_flows_settings SET value = :then", then=days_ago(400))
    ended("old", monkeypatch, days_ago=31)
    ended("recent", monkeypatch, days_ago=29)
    looks(serving := Announcer(Store()))
    assert said(sent) == [("recent", "audit.confirmed")]
    monkeypatch.setattr(announcer, "StoredAudit", lambda *given: pytest.fail("it was opened"))
    looks(serving)


def test_a_waiting_run_ends_and_lends_the_event_its_labels(api, sent):
    serving, series = Announcer(Store()), unique("signed")
    plan = {"name": series, "population": "forms", "claim": "mean > 0.5"}
    run = api.new_run(deploy(recurring_audit), "PENDING", plan=plan, source="twenty-forms")
    execute(recurring_audit, run)
    [(name,)] = sql(Store().location, "SELECT name FROM audit_flows_audits")
    looks(serving)
    assert api.state(run)["type"] == "PAUSED"

    head = enter_until_ended(name).head
    looks(serving)
    assert api.state(run)["type"] == "SCHEDULED"
    execute(recurring_audit, run)
    assert (api.state(run)["name"], Audit.open(name).result().head) == ("Confirmed", head)
    assert len(sent) == 1
    [event] = eventually(lambda: api.events(name), "the event")
    assert event["resource"]["audit-flows.series"] == series


def test_a_waiting_run_ends_too_when_another_run_has_sent_the_event(api, sent):
    serving = Announcer(Store())
    plan = {"name": unique("signed"), "population": "forms", "claim": "mean > 0.5"}
    run = api.new_run(deploy(recurring_audit), "PENDING", plan=plan, source="twenty-forms")
    execute(recurring_audit, run)
    [(name,)] = sql(Store().location, "SELECT name FROM audit_flows_audits")
    looks(serving)
    run_audit(name, lambda item: True)
    looks(serving)
    assert (api.state(run)["type"], len(sent)) == ("SCHEDULED", 1)
