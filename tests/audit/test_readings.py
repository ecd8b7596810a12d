"""What people enter at the desk. Every test ends in an export that must verify."""

import random
from contextlib import suppress

import pytest

from audit_flows import MISSING, Audit, AuditPlan, InputError, register_population
from audit_flows.audit import readings
from audit_flows.audit.inspection import agreement_in
from audit_flows.audit.opening import open_audit
from tests.support.exports import ledger_of, verified

YES, NO = {"value": 1.0}, {"value": 0.0}
CHECKS = {"checks": [{"name": name, "claim": "mean > 0.5"} for name in "xy"]}


class Desk:
    """One drawn item, and the calls that the desk makes on it."""

    def __init__(self, share, **fields):
        register_population("p", range(500))
        fields = fields or {"claim": "mean > 0.5"}
        self.audit = Audit.start(AuditPlan(name="a", population="p", seed="1", **fields))
        self.item = self.audit.draw(1)[0].id
        self.share(share)

    def share(self, share):
        with open_audit(self.audit).writing() as transaction:
            readings.set_inspection(transaction, "Manager", second_share=share)

    def do(self, action, values, who, *reason):
        with open_audit(self.audit).writing() as transaction:
            action(transaction, self.item, values, who, *reason)

    def enter(self, values, who):
        self.do(readings.enter, values, who)

    def change(self, values, who, reason="misread"):
        self.do(readings.change, values, who, reason)

    @property
    def draw(self):
        with open_audit(self.audit).reading() as transaction:
            return transaction.draws_of([self.item])[self.item]

    @property
    def state(self):
        with open_audit(self.audit).reading() as transaction:
            return transaction.state


@pytest.fixture(autouse=True)
def _verifies(store, tmp_path):
    yield
    verified("a", tmp_path)


def kinds():
    return [it.kind for it in ledger_of("a") if it.kind not in ("start", "draw", "inspection")]


def test_a_value_that_is_read_once_counts_at_once():
    desk = Desk(0)
    desk.enter(YES, "Board 1")
    assert (kinds(), desk.draw.by, desk.audit.result().observed) == (
        ["value"],
        {"who": "Board 1"},
        1,
    )


@pytest.mark.parametrize("values", [YES, {"value": None}], ids=["yes", "not found"])
def test_it_counts_once_two_agree(values):
    desk = Desk(1)
    desk.enter(values, "Board 1")
    assert desk.audit.result().pending == 1
    assert [readings.open_to(desk.state, desk.draw, f"Board {n}") for n in "12"] == [[], ["value"]]
    desk.enter(values, "Board 2")
    assert (desk.draw.values, desk.draw.by) == (values, {"who": "Board 1", "second": "Board 2"})
    assert agreement_in(desk.draw) == (1, 1)


def test_when_two_differ_it_waits_for_a_manager():
    desk = Desk(1)
    desk.enter(YES, "Board 1")
    desk.enter(NO, "Board 2")
    assert (desk.draw.values, desk.state.inspection.differing) == ({}, {desk.item: ["value"]})
    assert readings.open_to(desk.state, desk.draw, "Board 3") == []
    desk.enter(YES, "Board 3")  # two against one settles nothing
    assert not desk.draw.values
    with pytest.raises(InputError, match="needs a reason"):
        desk.do(readings.settle_readings, NO, "Manager", " ")
    desk.do(readings.settle_readings, NO, "Manager", "no signature")
    assert (desk.draw.values, desk.draw.by) == (NO, {"who": "Manager"})
    assert [it.words() for it in desk.draw.notes] == ["Readings settled: no signature"]
    assert (desk.state.inspection.differing, desk.audit.result().doubts) == ({}, [])
    assert agreement_in(desk.draw) == (1, 0)


@pytest.mark.parametrize(("late", "then"), [(YES, []), (NO, ["dispute"])])
def test_a_late_value_is_kept_and_disputes_if_it_differs(late, then):
    desk = Desk(0)
    desk.enter(YES, "Board 1")
    desk.enter(late, "Board 2")
    assert (kinds(), desk.draw.values) == (["value", "reading", *then], YES)
    assert len(desk.audit.result().doubts) == len(then)
    assert not desk.audit.correct(desk.item, True, reason="looked again").doubts


@pytest.mark.parametrize(("cell", "then"), [("yes", []), ("no", ["dispute"])])
def test_a_worksheet_may_overtake_a_reading(cli, tmp_path, cell, then):
    desk = Desk(1)
    desk.enter(YES, "Board 1")
    (tmp_path / "s.csv").write_text(f"id,value\n{desk.item},{cell}\n")
    assert cli("record", "a", tmp_path / "s.csv").code == 0
    assert kinds() == ["reading", "value", *then]
    assert len(desk.audit.result().doubts) == len(then)


def test_changing_ones_own_value_is_a_correction():
    desk = Desk(0)
    desk.enter(YES, "Board 1")
    with pytest.raises(InputError, match="already entered something else"):
        desk.enter(NO, "Board 1")
    with pytest.raises(InputError, match="needs a reason"):
        desk.change(NO, "Board 1", "")
    desk.change(NO, "Board 1")
    assert (kinds(), desk.draw.values) == (["value", "correction"], NO)


def test_a_changed_reading_can_agree_but_does_not_raise_the_agreement():
    desk = Desk(1)
    desk.enter(YES, "Board 1")
    desk.enter(NO, "Board 2")
    desk.change(NO, "Board 1")
    assert (desk.draw.values, desk.state.inspection.differing) == (NO, {})
    assert agreement_in(desk.draw) == (1, 0)


def test_one_reader_cannot_change_what_two_agreed_or_a_manager_corrected():
    desk = Desk(1)
    desk.enter(YES, "Board 1")
    desk.enter(YES, "Board 2")
    desk.change(NO, "Board 1")
    assert (desk.draw.values, len(desk.audit.result().doubts)) == (YES, 1)
    desk.audit.correct(desk.item, MISSING, reason="the wrong file", who="Manager")
    desk.change(YES, "Board 1")
    assert (desk.draw.values, len(desk.audit.result().doubts)) == ({"value": None}, 1)


def test_each_named_value_counts_or_waits_by_itself():
    desk = Desk(1, **CHECKS)
    desk.enter({"x": 1.0, "y": 1.0}, "Board 1")
    desk.enter({"x": 1.0, "y": 0.0}, "Board 2")
    assert (desk.draw.values, desk.state.inspection.differing) == ({"x": 1.0}, {desk.item: ["y"]})
    assert agreement_in(desk.draw) == (2, 1)
    desk.do(readings.settle_readings, {"y": 0.0}, "Manager", "undated")
    assert (desk.draw.values, desk.audit.result().pending) == ({"x": 1.0, "y": 0.0}, 0)


@pytest.mark.parametrize("share", [0, 1])
def test_a_double_submit_adds_nothing(share):
    desk = Desk(share)
    for action, values, who in [
        (desk.enter, YES, "Board 1"),
        (desk.enter, NO, "Board 2"),
        (desk.change, NO, "Board 1"),
    ]:
        action(values, who)
        head = desk.state.head
        action(values, who)
        assert desk.state.head == head


def test_a_reading_still_waits_once_the_share_is_lowered():
    desk = Desk(1)
    desk.enter(YES, "Board 1")
    desk.share(0)
    desk.enter(NO, "Board 2")
    assert not desk.draw.values


def test_about_the_share_asked_for_is_read_twice():
    desk = Desk(0.25)
    desk.audit.draw(399)
    with open_audit(desk.audit).reading() as transaction:
        draws = transaction.ledger.draws_from()
        chosen = sum(readings.is_read_twice(transaction.state, it) for it in draws)
    assert abs(chosen - 100) < 30  # the standard deviation is 8.7


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_whatever_people_do_in_any_order_verifies(seed):
    desk, rng = Desk(0.5, **CHECKS), random.Random(seed)
    items = [desk.item, *(item.id for item in desk.audit.draw(19))]
    actions = [
        *[desk.enter, desk.change] * 3,
        lambda values, who: desk.do(readings.settle_readings, values, who, "seen"),
        lambda values, who: desk.audit.record({desk.item: given(values)}, who=who),
        lambda values, who: desk.audit.correct(desk.item, given(values), reason="seen", who=who),
        lambda values, who: desk.share(rng.choice([0, 0.5, 1])),
    ]
    given = open_audit(desk.audit).frozen.values.given
    for _ in range(200):
        desk.item = rng.choice(items)
        values = {name: rng.choice([1.0, 1.0, 0.0, None]) for name in rng.choice(["x", "y", "xy"])}
        with suppress(InputError):
            rng.choice(actions)(values, f"Board {rng.randint(1, 3)}")
    assert {"reading", "value", "dispute", "correction"} <= set(kinds())
