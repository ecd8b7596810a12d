"""Corrections, extensions, costs and deadlines."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from audit_flows import MISSING, Audit, AuditError, AuditPlan, register_population
from tests.support.audits import feed, finish, planned, rivest_order, sql, started
from tests.support.literal_betting import claim_wealth

pytestmark = pytest.mark.usefixtures("any_store")


@pytest.mark.slow
def test_a_correction_is_appended_and_can_reopen_and_close_the_audit(any_store):
    audit = started()
    result = finish(audit, lambda item: True, batch=1)
    first = audit.history()[0]["id"]
    before = sql(any_store, "SELECT * FROM audit_flows_ledger ORDER BY seq")
    reopened = audit.correct(first, False, reason="misread", who="the second reader")
    assert (reopened.outcome, reopened.decided_at) == ("open", None)
    assert "changed the outcome from confirmed to open" in str(reopened)
    *earlier, last = sql(any_store, "SELECT * FROM audit_flows_ledger ORDER BY seq")
    data = json.loads(last[6])
    assert earlier == before
    assert (data["old"], data["value"], data["reason"], data["who"]) == (
        1,
        0,
        "misread",
        "the second reader",
    )
    assert datetime.fromisoformat(last[2]) <= datetime.now(UTC)
    assert len(audit.draw(1)) == 1
    closed = audit.correct(first, True, reason="right after all")
    assert (closed.decided_at, closed.p_value) == (result.decided_at, result.p_value)
    assert "from open to confirmed" in str(closed)


def test_a_missing_item_found_later_is_a_correction():
    audit = started(3)
    assert feed(audit, [1, MISSING, 0]).outcome == "inconclusive"
    found = audit.history()[1]["id"]
    with pytest.raises(AuditError, match="`correct`"):
        audit.record({found: 1})
    with pytest.raises(AuditError, match="needs a reason"):
        audit.correct(found, 1, reason=" ")
    result = audit.correct(found, 1, reason="behind the cabinet")
    assert (result.outcome, result.missing) == ("confirmed", 0)


@pytest.mark.slow
def test_extending_a_spent_budget_gives_the_audit_that_had_none(cli):
    audit = started(budget=10)
    assert finish(audit).outcome == "budget_spent"
    assert "only be raised" in cli("extend", "audit", "--budget", 9).err
    assert cli("extend", "audit", "--budget", 900, "--json").json["outcome"] == "open"
    assert finish(audit).decided_at == finish(started(name="unlimited")).decided_at
    for budget in (10, 900):
        assert Audit.start(planned(budget=budget)).result().budget == 900
    with pytest.raises(AuditError, match="raise a limit with `extend`"):
        Audit.start(planned(budget=950))


def test_a_cost_budget_is_never_overspent_and_no_costly_item_is_passed_over():
    order = rivest_order("1", 50, 50)
    register_population("p", [{"cost": 5 if n == order[3] else 0.1} for n in range(1, 51)])
    fields = {"width": 0.01, "seed": "1", "cost_column": "cost", "cost_budget": 0.3}
    audit = Audit.start(AuditPlan(name="a", population="p", **fields))
    result = finish(audit)
    assert (result.outcome, result.drawn, result.cost_spent) == ("budget_spent", 3, 0.3)
    audit.extend(cost_budget=5)
    assert (finish(audit).drawn, audit.result().outcome) == (3, "budget_spent")
    audit.extend(cost_budget=5.4)
    assert [int(item.id) for item in audit.draw(9)] == order[3:5]


@pytest.mark.slow
def test_nothing_is_drawn_after_the_deadline(monkeypatch):
    now = datetime.now(UTC)
    audit = started(deadline=now + timedelta(days=1))
    [item] = audit.draw(1)

    class NextWeek(datetime):
        @classmethod
        def now(cls, zone):
            return now + timedelta(days=7)

    monkeypatch.setattr("audit_flows.audit.transaction.datetime", NextWeek)
    assert (audit.draw(1), audit.result().outcome) == ([], "open")
    assert "The deadline has passed" in str(audit.record({item.id: True}))
    assert audit.result().outcome == "budget_spent"
    audit.extend(deadline=now + timedelta(days=8))
    assert len(audit.draw(1)) == 1
    assert started(name="late", deadline="2020-01-01").result().outcome == "budget_spent"


@pytest.mark.slow
def test_stopping_before_a_costly_item_leaves_no_e_value_that_the_look_ahead_inflates():
    register_population(
        "p", [{"cost": 100 if n < 5 else 1} for n in range(20)]
    )  # errors are costly
    fields = {"claim": "mean < 0.25", "cost_column": "cost", "cost_budget": 99, "seed": "1"}
    audit = Audit.start(AuditPlan(name="a", population="p", **fields))
    result = finish(audit, lambda item: item["cost"] > 1)
    assert (result.outcome, result.e_value) == ("budget_spent", None)
    assert audit.history()[-1]["e_value"] is None
    assert audit.extend(cost_budget=9000).e_value is None
    result = audit.record({item.id: item["cost"] > 1 for item in audit.draw(1)})
    right = [int(number > 5) for number in rivest_order("1", 20, result.observed)]
    assert result.e_value == pytest.approx([*claim_wealth(right, 20, 0.75)][-1])
