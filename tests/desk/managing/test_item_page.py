"""One item's page: finding it, correcting it and settling it."""

import re

import pytest

from audit_flows import Audit, AuditPlan, Check, register_population
from audit_flows.desk.desk import Pictures
from tests.support.audits import feed, started
from tests.support.desk import Visitor, link_of, open_desk
from tests.support.managing import (
    enter_as,
    entries,
    forms_in,
    home,
    problems,
    read_all_twice,
    send,
    words,
)


def first_item(manager):
    return manager.get(f"{home()}/items/1")


def test_an_item_is_found_by_its_id_or_a_part_of_it(manager):
    ids = ["A/1 <x>", "a/2?", "B&3"]
    register_population("rows", [{"id": it, "shelf": f"at {it}"} for it in ids], id_column="id")
    Audit.start(AuditPlan(name="audit", population="rows", width=0.01)).draw(3)
    for it in ids:
        assert f"shelfat {it}" in words(manager.get(f"{home()}/items", id=f" {it} "))
    said = words(manager.get(f"{home()}/items", id="a/"))
    assert [it in said for it in ids] == [True, True, False]
    assert "No drawn item has" in words(manager.get(f"{home()}/items", id="C\0"))
    assert manager.get(f"{home()}/items/4").status_code == 404


def test_a_correction_needs_a_change_a_good_value_and_a_reason(manager):
    feed(started(bounds=(0, 10), claim="mean > 5"), [7])
    page = first_item(manager)
    assert "nothing was corrected" in problems(send(manager, page, "/correct", {"reason": "x"}))[""]
    assert "reason" in problems(send(manager, page, "/correct", {"value-1": "8"}))
    bad = send(manager, page, "/correct", {"value-1": "11", "reason": "x"})
    assert "outside the bounds" in problems(bad)["value-1"]
    lost = {"value-1": "", "value-1-not-found": "yes", "reason": "the wrong file"}
    assert "from 7 to missing" in words(send(manager, page, "/correct", lost))
    assert [it.data for it in entries("correction")] == [
        {"old": 7, "value": None, "reason": "the wrong file", "who": "Manager"}
    ]


def test_a_stale_form_undoes_nobodys_change(manager):
    audit = started(bounds=(0, 10), claim="mean > 5")
    [item] = audit.draw(1)
    audit.record({item.id: 7})
    page = first_item(manager)
    audit.correct(item.id, 9, reason="seen again", who="Reviewer")
    stale = send(manager, page, "/correct", {"value-1": "8", "reason": "mine"})
    assert "changed since this page was shown" in problems(stale)[""]
    assert len(entries("correction")) == 1


@pytest.mark.parametrize(("answer", "entry"), [("yes", "uphold"), ("no", "correction")])
def test_a_dispute_shows_both_and_is_settled(answer, entry, manager):
    audit = started()
    [item] = audit.draw(1)
    enter_as("Board 1", item, 1.0)
    enter_as("Board 2", item, 0.0)
    page = first_item(manager)
    assert "yes, from Board 1 counts for now" in words(page)
    assert "no, from Board 2" in words(page)
    assert "value-1" in problems(send(manager, page, "/settle", {"reason": "looked"}))
    page = send(manager, page, "/settle", {"value-1": answer, "reason": "looked"})
    assert "To settle" not in words(page)
    assert [(it.data["who"], it.data["reason"]) for it in entries(entry)] == [("Manager", "looked")]
    assert (audit.result().doubts, audit.history()[0]["value"]) == ([], answer == "yes")


@pytest.mark.parametrize("readers", [1, 2])
def test_readings_are_settled(readers, manager):
    audit = started()
    [item] = audit.draw(1)
    read_all_twice()
    for number in range(readers):
        enter_as(f"Board {number + 1}", item, float(number))
    page = first_item(manager)
    assert ("waits for a second reader", "The readings differ")[readers - 1] in words(page)
    assert "reason" in problems(send(manager, page, "/settle", {"value-1": "yes"}))
    page = send(manager, page, "/settle", {"value-1": "yes", "reason": "in the margin"})
    assert "Readings settled: in the margin" in words(page)
    assert (audit.result().observed, audit.result().doubts) == (1, [])


def test_correcting_one_value_leaves_anothers_dispute(manager):
    checks = [Check(name=name, claim="mean > 0.5") for name in ("signed", "dated")]
    audit = started(claim=None, checks=checks)
    [item] = audit.draw(1)
    enter_as("Board 1", item, {"signed": 1.0, "dated": 1.0})
    enter_as("Board 2", item, {"signed": 0.0, "dated": 1.0})
    page = first_item(manager)
    assert "value-1" not in forms_in(page)[f"{home()}/items/1/correct"]
    send(manager, page, "/correct", {"value-2": "no", "reason": "no date"})
    assert [it.data["value"] for it in entries("correction")] == [{"dated": 0}]
    assert "Two answers differ" in audit.result().doubts[0]


def test_an_items_page_has_its_picture_and_folds_away_its_prediction(store, tmp_path):
    (tmp_path / "a.png").write_bytes(b"the picture")
    register_population("rows", [{"scan": "a.png", "guess": 1}] * 2)
    plan = AuditPlan(name="audit", population="rows", width=0.1, prediction_column="guess")
    Audit.start(plan).draw(1)
    with open_desk(store, pictures=Pictures("scan", tmp_path)) as desk:
        manager = Visitor(link_of(desk, "Manager", "manager"))
        assert "inspectors do not see guess1" in words(first_item(manager))
        address = re.search('class="scan" src="(.*?)"', first_item(manager).text)[1]
        assert manager.get(address).content == b"the picture"
