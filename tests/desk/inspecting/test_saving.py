"""What becomes of what an inspector enters."""

from pathlib import Path

import pytest

from audit_flows import MISSING, Check
from audit_flows.audit.inspection import agreement_in
from audit_flows.audit.stored_audit import StoredAudit
from tests.support.inspectors import Screen

MONEY = {"claim": "overstatement < 1%", "book_column": "book"}


def entries(*kinds):
    with StoredAudit.open("a").reading() as transaction:
        return [it for it in transaction.ledger.entries() if it.kind in kinds]


def problems(response, status=422):
    assert response.status_code == status, response.text
    return response.json()["problems"]


def test_a_value_and_its_note_are_in_the_ledger_under_the_persons_name(start, inspector):
    start()
    person = inspector("Board 1")
    item = person.start()
    person.answer("no", note="<b>torn</b>\r\n=1+1")
    assert [(it.item, it.data) for it in entries("value", "note")] == [
        (item, {"value": 0, "by": {"who": "Board 1"}}),
        (item, {"text": "<b>torn</b>\n=1+1", "by": {"who": "Board 1"}}),
    ]
    assert f"Saved {item}: no" in person.screen.words
    assert "<b>torn</b>" in Screen(person.get(f"{person.path}/mine")).words


def test_a_double_submit_changes_nothing(start, inspector):
    audit, person = start(), inspector("A")
    person.start()
    first = person.screen
    following, head = person.answer("yes", note="fine"), audit.result().head
    assert person.answer("yes", note="fine", screen=first) == following
    assert "already entered something else" in problems(person.send("no", screen=first))[""]
    assert audit.result().head == head


@pytest.mark.parametrize("theirs", [True, False])
def test_a_value_that_comes_second_is_kept_and_tells_nothing_of_the_first(start, inspector, theirs):
    audit, person = start(), inspector("A")
    item = person.start()
    audit.record({item: theirs}, who="A sheet")
    person.answer("yes")
    assert f"Saved {item}: yes" in person.screen.words
    assert "Someone else had entered that item too" in person.screen.words
    assert [it.data for it in entries("reading")] == [{"value": 1, "who": "A"}]
    assert (len(entries("value")), bool(audit.result().doubts)) == (1, not theirs)


def test_neither_not_found_nor_later_takes_or_drops_what_was_typed(start, inspector):
    audit, person = start(), inspector("A")
    person.start()
    for action in ("not found", "later"):
        assert "clear it first" in problems(person.send("yes", action=action))[""]
    assert problems(person.send()) == {"value-1": "This needs an answer."}
    person.answer(action="not found")
    assert (audit.result().missing, audit.history()[0]["value"]) == (1, None)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("typed", "amount"), [("1,250.50", 1250.5), ("1.250,50", 1250.5), (" $1300 ", 1300)]
)
def test_an_amount_is_read_as_on_a_worksheet_and_echoed(start, inspector, typed, amount):
    audit, person = start(**MONEY), inspector("A")
    person.start()
    echo = person.post(f"{person.screen.action}/echo", {"value-1": typed}).json()
    assert echo == {"value-1": f"Understood as {amount:,}".replace(",", "\u202f")}
    assert not entries("value")
    person.answer(typed)
    assert audit.history()[0]["value"] == amount


@pytest.mark.slow
@pytest.mark.parametrize(
    ("typed", "said"),
    [("1,250", "could be 1250 or 1.25"), ("12o0", "is not a number"), ("-5", "negative")],
)
def test_a_bad_amount_is_refused_beside_its_field(start, inspector, typed, said):
    start(**MONEY)
    person = inspector("A")
    person.start()
    assert said in problems(person.send(typed, note="see the contract"))["value-1"]
    without_script = person.send(typed, note="see the contract", script=False)
    assert (said in without_script.text, without_script.status_code) == (True, 422)
    assert f'value="{typed}"' in without_script.text
    assert 'value="see the contract"' in without_script.text
    assert not entries("value", "note")


def test_an_amount_far_from_the_book_is_queried_once(start, inspector):
    audit, person = start(**MONEY), inspector("A")
    person.start()
    asked = person.send("12.50").json()
    assert "12.50 is far from the book amount" in asked["problems"]["value-1"]
    assert "125,000.00 is far" in problems(person.send("125000", **asked["fill"]))["value-1"]
    person.answer("12.50", **asked["fill"])
    assert audit.history()[0]["value"] == 12.5


def test_some_values_can_be_saved_and_the_rest_put_off(start, inspector):
    checks = [
        Check(name="signed", claim="mean > 0.99"),
        Check(name="days", claim="mean < 1", bounds=(0, 99)),
    ]
    audit, person = start(claim=None, checks=checks), inspector("A")
    item = person.start()
    assert problems(person.send({"value-1": "yes"})) == {"value-2": "This needs an answer."}
    both = {"value-2": "3", "value-2-not-found": "yes"}
    assert "keep one" in problems(person.send(both, action="later"))["value-2"]
    asked = person.send({"value-1": "yes"}, action="later").json()
    assert ("Later again" in asked["problems"][""], entries("value")) == (True, [])
    person.answer({"value-1": "yes"}, action="later", **asked["fill"])
    assert (person.start(draw="1"), person.screen.asked) == (item, ["value-2"])
    person.answer({"value-2-not-found": "yes"})
    assert [it.data["value"] for it in entries("value")] == [{"signed": 1}, {"days": None}]
    assert audit.result().checks["days"].missing == 1


def test_a_change_is_a_correction_with_a_reason(start, inspector):
    audit, person = start(), inspector("A")
    person.start()
    first = person.screen
    person.answer("yes")
    assert problems(person.change(first, "no")) == {"reason": "Say why the value changes."}
    assert "Nothing has changed" in problems(person.change(first, "yes"))[""]
    assert "is saved" in person.change(first, "no", reason="wrong key").text
    assert "is saved" in person.change(first, "no", note="page 2").text
    [correction] = entries("correction")
    assert {
        "value": 0,
        "old": 1,
        "reason": "wrong key",
        "who": "A",
    }.items() <= correction.data.items()
    assert [it.data["text"] for it in entries("note")] == ["page 2"]
    assert audit.history()[0]["value"] == 0


def test_an_inspector_cannot_undo_a_managers_correction(start, inspector):
    audit, person = start(), inspector("A")
    item, first = person.start(), person.screen
    person.answer("yes")
    audit.correct(item, MISSING, reason="the wrong file was pulled", who="Manager")
    assert "not found" not in Screen(person.get(f"{person.path}/mine")).words
    person.change(first, "no", reason="looked again")
    assert "missing counts, but another gave no" in audit.result().doubts[0]


def test_an_inspector_cannot_overturn_a_managers_ruling(start, inspector):
    audit, person = start(), inspector("A")
    item, first = person.start(), person.screen
    person.answer("yes")
    StoredAudit.open("a").record({item: False}, {"measure": "f"}, disputing=True)
    assert not audit.correct(item, True, reason="it is signed", who="Manager").doubts
    person.change(first, "no", reason="looked again")
    assert "yes counts, but another gave no" in audit.result().doubts[0]


def test_a_changed_answer_is_no_second_reading(start, inspector):
    start()
    one, other = inspector("A"), inspector("B")
    one.start()
    first = one.screen
    one.post(f"{one.path}/inspect/stop")
    other.start()
    one.answer("yes")
    other.answer("no")
    one.change(first, "no", reason="B told me")
    with StoredAudit.open("a").reading() as transaction:
        draw = next(transaction.ledger.draws_from())
    assert (len(draw.readings), agreement_in(draw).compared) == (2, 0)


def test_a_lost_store_is_said_plainly_and_the_entry_can_be_sent_again(store, start, inspector):
    audit, person = start(), inspector("A")
    person.start()
    away = Path(store).rename(f"{store}.away")
    said = problems(person.send("yes", note="kept"), 503)[""]
    assert ("cannot reach its store" in said, store in said) == (True, False)
    assert 'value="kept"' in person.send("yes", note="kept", script=False).text
    assert not Path(store).exists()
    away.rename(store)
    person.answer("yes", note="kept")
    assert audit.result().observed == 1
