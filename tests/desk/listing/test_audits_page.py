"""The list of audits, over HTTP."""

import json
import time
from datetime import UTC, datetime, timedelta

import pytest

from audit_flows import Audit, AuditPlan, register_population
from audit_flows.audit import readings, summary
from audit_flows.audit.opening import open_audit
from audit_flows.desk.listing.catalogue import open_audits
from audit_flows.store.database import Store
from audit_flows.store.people import Person
from tests.releases.test_formats import REVISIONS, restore
from tests.support.audit_list import decided, failed, lines, measured, signed, tags, words
from tests.support.audits import feed, sql, started
from tests.support.desk import Visitor, link_of, open_desk
from tests.support.stores import copy_audits

pytestmark = pytest.mark.slow


@pytest.fixture
def any_manager(any_store):
    with open_desk(any_store) as desk:
        yield Visitor(link_of(desk, "Manager", "manager"))


def test_those_that_need_someone_come_first_and_say_why(any_manager):
    failed("failed")
    refuted = decided("refuted", False)
    feed(started(name="spent", budget=2), [1, 0])
    feed(signed(decided("changed")), [1])
    started(name="seedless", seed=None, seed_later=True)
    started(name="waiting")
    decided("unsigned")
    measured("scheduled", most=2)
    signed(decided("accepted", False))
    assert list(tags(any_manager).items()) == [
        ("failed", ["The last run failed"]),
        ("refuted", ["Refuted", "Not signed off"]),
        ("spent", ["Budget spent", "Not signed off"]),
        ("changed", ["Sign-off out of date"]),
        ("seedless", ["Waiting for its seed"]),
        ("waiting", ["Waiting for people"]),
        ("unsigned", ["Not signed off"]),
        ("scheduled", ["Run by a measure"]),
        ("accepted", ["Signed off"]),
    ]
    link = f"/audits/{open_audit(refuted).id}"
    assert lines(any_manager)["refuted"][:2] == (link, "mean > 0.5 in range-1000")
    assert lines(any_manager)["spent"][2:4] == ("? Budget spent", "2 items")
    assert "Need someone 6 To sign off 1 Under way 1 Done 1" in words(any_manager.get("/").text)
    assert list(tags(any_manager, show="running")) == ["scheduled"]


def test_a_row_follows_every_change(any_manager):
    audit = failed("audit", budget=3)
    assert tags(any_manager) == {"audit": ["The last run failed"]}
    audit.record({item.id: 1 for item in [*audit.pending(), *audit.draw(2)]})
    assert tags(any_manager) == {"audit": ["Budget spent", "Not signed off"]}
    audit.extend(50)
    assert tags(any_manager) == {"audit": ["Waiting for people"]}
    audit.run(lambda item: True, max_items=0)
    assert tags(any_manager) == {"audit": ["Run by a measure"]}
    audit.archive(even_if_open=True)
    assert (tags(any_manager), tags(any_manager, archived=1)) == ({}, {"audit": ["Archived"]})
    assert "Show 1 archived Every audit is archived" in words(any_manager.get("/").text)
    audit.unarchive()
    assert tags(any_manager) == {"audit": ["Run by a measure"]}
    audit.delete(even_if_open=True)
    assert "No audits yet" in any_manager.get("/").text
    started()
    assert tags(any_manager) == {"audit": ["Waiting for people"]}


def test_doubts_and_values_to_settle(manager):
    disputed, read = decided("disputed"), started(name="read")
    with open_audit(disputed).writing() as transaction:
        transaction.record({transaction.ledger.first_of("draw").item: 0}, {}, disputing=True)
    [item] = read.draw(1)
    with open_audit(read).writing() as transaction:
        readings.set_inspection(transaction, "Manager", second_share=1)
        for who, value in {"Board 1": 1, "Board 2": 0}.items():
            readings.enter(transaction, item.id, {"value": value}, who)
    with pytest.warns(UserWarning, match="none from"):
        measured("pooled", most=2).run(lambda item: item.draw > 0)
    rough = started(name="rough", method="normal", claim="mean > 5")
    rough.run(lambda item: 100 + int(item.id) % 7)
    assert tags(manager) == {
        "read": ["Values to settle", "Waiting for people"],
        "disputed": ["Values to settle", "Not signed off"],
        "pooled": ["Result in doubt", "Not signed off"],
        "rough": ["Not signed off"],
    }
    assert lines(manager)["disputed"].outcome == "✓ Confirmed, in doubt"
    assert lines(manager)["rough"].outcome == "✓ Confirmed (approximate)"


def test_a_deadline_passes_with_nobody_writing(manager):
    started(deadline=(deadline := datetime.now(UTC) + timedelta(seconds=2)))
    assert tags(manager) == {"audit": ["Waiting for people"]}
    time.sleep(max((deadline - datetime.now(UTC)).total_seconds(), 0))
    assert tags(manager) == {"audit": ["Budget spent", "Not signed off"]}


def test_an_audit_of_too_many_checks_to_save_a_summary(store, manager):
    register_population("sites", [{"site": f"s{n % 25}"} for n in range(500)])
    audit = Audit.start(AuditPlan(name="wide", population="sites", claim="mean > 0.5", by="site"))
    assert lines(manager)["wide"].items == "0 items"
    feed(audit, [1, 1])
    signed(audit)
    assert sql(store, "SELECT summary FROM audit_flows_audits") == [(None,)]
    with Store().writing():  # the page does not wait for a writer
        assert lines(manager)["wide"].items == "2 items"


def test_a_summary_of_another_layout_is_not_believed(store, manager):
    decided("audit")
    [(saved,)] = sql(store, "SELECT summary FROM audit_flows_audits")
    other = json.dumps([summary._LAYOUT - 1, "refuted", *json.loads(saved)[2:]])
    sql(store, "UPDATE audit_flows_audits SET summary = :it", it=other)
    assert lines(manager)["audit"].outcome == "✓ Confirmed"


@pytest.mark.parametrize("revision", REVISIONS)
def test_a_migrated_store(any_store, revision):
    restore(any_store, revision)
    names = [name for (name,) in sql(any_store, "SELECT name FROM audit_flows_audits")]
    with open_desk(any_store) as desk:
        found = lines(Visitor(link_of(desk, "Manager", "manager")))
    assert sorted(found) == sorted(names)
    assert found["betting"][2:] == ("○ Open", "1 item", ["Waiting for people"])


def test_an_audit_that_cannot_be_read_hides_no_other(store, manager):
    started(name="newer"), started(name="fine")
    sql(store, "UPDATE audit_flows_audits SET summary = NULL")
    newer = "UPDATE audit_flows_ledger SET data = replace(data, :old, :new) WHERE audit_id = 1"
    sql(store, newer, old='"edition":', new='"edition":9')
    assert tags(manager) == {"newer": ["Cannot be read"], "fine": ["Waiting for people"]}


def test_a_search_is_text(manager):
    for name in ("100% Café", "a_b", "axb", "STRASSE", "<b>'\\"):
        started(name=name)
    started(77, "other", claim="total < 33")
    searches = {
        "% ca": ["100% Café"],
        "CAFE\N{COMBINING ACUTE ACCENT}": ["100% Café"],
        "cafe": ["100% Café"],
        "a_b": ["a_b"],
        "straße": ["STRASSE"],
        "<b>'\\": ["<b>'\\"],
        "range-77": ["other"],
        " 33  Total ": ["other"],
        "a%b": [],
        "\0": [],
    }
    assert {it: list(lines(manager, q=it)) for it in searches} == searches
    page = manager.get("/audits", q='"><i>').text
    assert ("No audit has" in page, "<i>" in page) == (True, False)


def test_pages_hold_every_audit_once(store, manager):
    started(name="n0")
    copy_audits(store, [f"n{n}" for n in range(1, 120)])
    pages = [list(lines(manager, page=page, q="n")) for page in (1, 2, 3, 4)]
    assert [*pages[0], *pages[1], *pages[2]] == [f"n{n}" for n in reversed(range(120))]
    assert pages[3] == pages[2]
    assert 'rel="next" href="/audits?q=n&amp;page=2"' in manager.get("/audits", q="n").text
    for bad in ({"page": "0"}, {"page": "x"}, {"page": "9" * 5000}, {"show": "x"}):
        assert manager.get("/audits", **bad).status_code == 404


def test_a_manager_of_some_audits_learns_nothing_of_the_others(desk):
    started(name="ours"), decided("late-2026-03-01"), decided("late-2026-03-02")
    kept = Visitor(link_of(desk, "Kept", "manager", ["ours", "late", "secret-2026-03-01"]))
    decided("secret-2026-03-01")
    queries = [{}, {"q": "secret"}, {"q": "hidden"}, {"archived": 1}, {"show": "attention"}]
    before = [kept.get("/audits", **it).text for it in queries]
    failed("hidden"), decided("secret-2026-03-02", False), decided("hidden too").archive()
    assert [kept.get("/audits", **it).text for it in queries] == before
    assert set(lines(kept)) == {"ours", "late", "secret-2026-03-01"}
    none = Visitor(link_of(desk, "Early", "manager", ["to come"]))
    assert "None of your audits is here" in none.get("/audits").text


def test_the_open_audits_of_an_inspector(desk):
    started(name="first"), started(name="second"), measured("scheduled", most=1), decided("ended")
    started(name="shelved").archive(even_if_open=True)
    anyone, kept = Person("Board 1", "inspector"), Person("Board 2", "inspector", ("first",))
    assert open_audits(desk.store, anyone, 9) == [(2, "second"), (1, "first"), (3, "scheduled")]
    assert open_audits(desk.store, anyone, 1) == [(2, "second")]
    assert open_audits(desk.store, kept, 9) == [(1, "first")]
