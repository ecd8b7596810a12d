"""Who gets which item."""

import time
from datetime import timedelta

import pytest

from audit_flows import Audit, AuditPlan
from audit_flows.audit import readings
from audit_flows.audit.stored_audit import StoredAudit


def order_of(audit, n):
    """The same seed's draws, made without the desk."""
    twin = Audit.start(AuditPlan(**dict(audit.plan) | {"name": "twin"}))
    return [item.id for item in twin.draw(n)]


pytestmark = pytest.mark.filterwarnings("ignore:.*seed")


def test_each_person_holds_another_item_and_only_those_are_drawn(start, inspector):
    audit = start()
    people = [inspector(name) for name in "ABC"]
    assert [it.start() for it in people] == order_of(audit, 3)
    assert [it.start() for it in people] == [it.id for it in audit.pending()]  # they keep them
    assert audit.result().drawn == 3


def test_looking_at_a_page_draws_nothing(start, inspector):
    audit, person = start(), inspector("A")
    assert "Start" in person.get(f"{person.path}/inspect").text
    assert audit.result().drawn == 0


def test_items_drawn_before_go_out_first_in_draw_order(start, inspector):
    audit = start()
    drawn, person = [item.id for item in audit.draw(3)], inspector("A")
    assert [person.start(), person.answer("yes"), person.answer("yes")] == drawn
    assert audit.result().drawn == 3


@pytest.mark.slow
def test_a_hold_lapses_and_the_late_value_is_still_kept(desk, start, inspector):
    audit, slow, quick = start(), inspector("Slow"), inspector("Quick")
    desk.hold = timedelta(seconds=4)  # a busy machine must show the item before it lapses
    item = slow.start()
    desk.hold = timedelta(minutes=5)
    time.sleep(4.1)
    assert quick.start() == item
    quick.answer("yes")
    slow.answer("no")
    assert "Someone else had entered that item too" in slow.screen.words
    assert "yes counts, but another gave no" in audit.result().doubts[0]


def test_stopping_or_signing_out_frees_the_item(start, inspector):
    start()
    first, second, third = map(inspector, "ABC")
    item = first.start()
    first.post(f"{first.path}/inspect/stop")
    assert second.start() == item
    second.post("/leave")
    assert third.start() == item


@pytest.mark.slow
def test_one_person_inspects_nothing_past_the_verdict(start, inspector):
    audit, person = start(claim="mean > 0.6"), inspector("A")
    person.start()
    while person.answer("yes"):
        pass
    result = audit.result()
    assert (result.outcome, result.drawn) == ("confirmed", result.decided_at)
    assert "Nothing more is needed" in person.screen.words


def test_an_item_put_off_goes_to_others_and_comes_back(start, inspector):
    start()
    first, second = inspector("A"), inspector("B")
    item = first.start()
    assert first.answer(action="later", note="asked for the file") != item
    assert second.start() == item
    assert "asked for the file" not in second.screen.words
    refused = first.post(f"{first.path}/inspect/next", {"draw": "1"})
    assert (refused.status_code, "with someone else" in refused.text) == (409, True)
    second.answer(action="later")
    assert first.start(draw="1") == item
    assert "Your note: asked for the file" in first.screen.words


@pytest.mark.slow
def test_nobody_runs_far_ahead_of_an_item_that_holds_up_the_count(start, inspector):
    audit, person = start(), inspector("A")
    item = person.start()
    person.answer(action="later")
    while person.answer("yes"):
        pass
    assert (audit.result().drawn, audit.result().observed) == (25, 0)
    assert "The audit needs what you put off" in person.screen.words
    assert person.start(draw="1") == item
    assert person.answer("yes")
    assert audit.result().observed == 25


def test_a_board_gets_only_its_own_containers(start, inspector):
    audit = start()
    order = order_of(audit, 20)
    board = inspector("Board 1", cells={"Box": ["B"]})
    own = [it for it in order if int(it[1:]) % 3 == 1]
    assert [board.start(), board.answer("yes"), board.answer("yes")] == own[:3]
    assert audit.result().drawn == order.index(own[2]) + 1


@pytest.mark.parametrize("column", ["county", "book"])
def test_a_board_kept_by_an_absent_or_hidden_column_gets_nothing(start, inspector, column):
    audit = start(claim="mean > 1200", bounds=(0, 2000), prediction_column="book")
    board = inspector("Board 1", cells={column: ["1001"]})
    assert board.start() is None
    assert "which this audit does not show" in board.screen.words
    assert audit.result().drawn == 0


def test_a_rollout_gives_only_the_items_that_a_wave_has_enrolled(start, inspector):
    audit, person = start(claim="effect > 0", control_share=0.5), inspector("A")
    StoredAudit.open("a").draw(4)  # as a wave does, before it treats them
    assert person.start() is None
    wave = [item.id for item in audit.draw(2)]
    assert [person.start(), person.answer("yes"), person.answer("no")] == [*wave, None]
    assert audit.result().drawn == 6


def test_a_budget_a_missing_seed_and_an_archive_stop_the_desk(start, inspector):
    audit, person = start(budget=1, seed=None, seed_later=True), inspector("A")
    assert person.start() is None
    assert "no seed yet" in person.screen.words
    audit.set_seed("1")
    assert person.start()
    assert person.answer("yes") is None
    audit.extend(5)
    audit.archive(even_if_open=True)
    assert person.start() is None
    audit.unarchive()
    assert person.start()


def test_a_second_reader_is_another_person_and_sees_no_sign_of_the_first(start, inspector):
    audit, first, second = start(), inspector("A"), inspector("B")
    with StoredAudit.open("a").writing() as transaction:
        readings.set_inspection(transaction, "Manager", second_share=1)
    item = first.start()
    assert first.answer("no", note="the ink is faint") != item
    assert audit.result().observed == 0
    assert second.start() == item
    assert not [it for it in second.screen.inputs if "checked" in it]
    assert "faint" not in second.screen.html
    second.answer("no")
    assert "Someone else" not in second.screen.words
    assert [row["value"] for row in audit.history()] == [0]


@pytest.mark.slow
def test_a_cluster_goes_to_one_person(start, inspector):
    start(
        [{"id": f"{n // 3}-{n % 3}", "invoice": n // 3} for n in range(900)],
        cluster_column="invoice",
    )
    first, second = map(inspector, "AB")
    shown = [(first.start(), second.start())]
    shown += [(first.answer("yes"), second.answer("yes")) for _ in range(2)]
    invoices = [{item.partition("-")[0] for item in own} for own in zip(*shown, strict=True)]
    assert (len(invoices[0]), len(invoices[1]), invoices[0] == invoices[1]) == (1, 1, False)
