"""Leaving an item out at the desk: never by a slip, and only where the check allows it."""

import pytest

from audit_flows import NOT_APPLICABLE, Check
from tests.support.audits import feed, started
from tests.support.desk import link_of
from tests.support.exports import verified
from tests.support.inspectors import Inspector
from tests.support.managing import forms_in, home, problems, read_all_twice, send, words

pytestmark = pytest.mark.slow

NUMBER = {"claim": "mean > 1", "bounds": (0, 9)}
TICK, LOST = {"value-1-not-applicable": "yes"}, {"value-1-not-found": "yes"}
BUTTON = {"action": "not applicable", "note": "stamped void"}


def inspector(desk, name="A"):
    person = Inspector(link_of(desk, name), "audit")
    person.start()
    return person


def test_the_button_needs_a_note_and_no_value(desk, manager):
    audit, person = started(**NUMBER), inspector(desk)
    assert "Say why" in problems(person.send(action="not applicable", note="!"))["note"]
    assert "clear it first" in problems(person.send("3", **BUTTON))[""]
    assert audit.result().observed == 0
    item = person.item
    person.answer(**BUTTON)
    assert f"Saved {item}: not applicable" in person.screen.words
    page = words(manager.get(home()))
    assert "Not applicable1" in page
    assert "stamped void" in page.partition("neither for nor against")[2]


def test_each_value_has_a_tick(desk):
    checks = [Check(name="a", **NUMBER), Check(name="b", claim="mean > 0.5")]
    audit, person = started(claim=None, checks=checks), inspector(desk)
    for also, problem in ((LOST, "marked both"), ({"value-1": "3"}, "has a value")):
        assert problem in problems(person.send(TICK | also | {"value-2": "yes"}))["value-1"]
    assert "clear it first" in problems(person.send(TICK, action="not found"))[""]
    person.answer(TICK | {"value-2": "yes"})
    assert [it.not_applicable for it in audit.result().checks.values()] == [1, 0]


def test_it_is_neither_offered_nor_taken_for_an_effect(desk):
    started(claim="effect > 0", control_share=0.5).draw(4)
    person = inspector(desk)
    assert "applicable" not in person.screen.html
    assert "may change which items apply" in problems(person.send(**BUTTON))[""]


def test_a_second_reader_who_differs_is_settled_by_a_manager(desk, manager, tmp_path):
    audit = started(**NUMBER)
    read_all_twice()
    inspector(desk).answer(**BUTTON)
    inspector(desk, "B").answer(action="not found")
    assert verified("audit", tmp_path).result.observed == 0
    page = manager.get(f"{home()}/items/1")
    assert "not applicable, from A" in words(page)
    assert send(manager, page, "/settle", TICK | {"reason": "void"}).status_code == 200
    assert audit.result().not_applicable == verified("audit", tmp_path).result.not_applicable == 1


def test_a_managers_correction_starts_from_the_tick(manager):
    feed(audit := started(**NUMBER), [NOT_APPLICABLE])
    page = manager.get(f"{home()}/items/1")
    fields = forms_in(page)[action := f"{home()}/items/1/correct"]
    assert (fields["value-1"], fields.pop("value-1-not-applicable")) == ("", "yes")
    page = manager.post(action, fields | {"value-1": "4", "reason": "not void"})
    assert "from not applicable to 4" in words(page)
    assert audit.result().not_applicable == 0
