"""The eight rules that make the guarantee true."""

import pytest

from audit_flows import MISSING, NOT_READY, Audit, AuditError, AuditPlan, register_population
from audit_flows.stats.methods import METHODS
from tests.support import literal
from tests.support.audits import feed, finish, planned, rivest_order, sql, started, two_in_three

pytestmark = pytest.mark.usefixtures("any_store")


def test_the_population_is_frozen():
    rows = [{"id": "a", "x": 1}, {"id": "b", "x": 2}]
    first = register_population("p", rows)
    assert register_population("p", iter(rows)) == first
    rows[0]["x"] = 9
    with pytest.raises(AuditError, match="other content"):
        register_population("p", rows)
    audit = Audit.start(AuditPlan(name="a", population="p", width=0.1))
    assert sorted(item["x"] for item in audit.draw(5)) == [1, 2]


def test_the_plan_is_frozen_with_its_seed():
    plan = planned(seed=None)
    audit = Audit.start(plan)
    assert len(audit.plan.seed) == 20
    assert audit.plan.seed.isdigit()
    audit.draw(3)
    assert Audit.start(plan).result().drawn == 3
    with pytest.raises(AuditError, match=r"alpha was 0.05, now 0.1; .*seed was"):
        Audit.start(planned(alpha=0.1, seed="other"))


def test_an_upgrade_that_changes_auto_leaves_a_running_audit_alone(monkeypatch):
    method = started().result().method
    monkeypatch.setattr(
        "audit_flows.kinds.mean.tuning.automatic_method", lambda *_: METHODS["hoeffding"]()
    )
    assert Audit.start(planned()).result().method == method != "hoeffding"


def test_the_order_depends_on_the_seed_alone():
    started(60, seed="007")
    handles = [Audit.open("audit"), Audit.open("audit")]
    items = [
        item for turn, n in enumerate([1, 7, 0, 30, 2, 99]) for item in handles[turn % 2].draw(n)
    ]
    assert [int(item.id) + 1 for item in items] == rivest_order("007", 60, 60)
    assert [item.draw for item in items] == list(range(1, 61))
    assert len({item.key for item in items}) == 60


def test_a_draw_is_committed_before_it_is_seen():
    drawn = started().draw(4)
    pending = Audit.open("audit").pending()
    assert [(i.id, i.draw, i.key, dict(i)) for i in pending] == [
        (i.id, i.draw, i.key, dict(i)) for i in drawn
    ]


def test_only_the_unbroken_prefix_counts():
    audit = started()
    first, *rest = audit.draw(40)
    result = audit.record({first.id: NOT_READY} | {item.id: True for item in reversed(rest)})
    assert (result.observed, result.pending, result.outcome, result.p_value) == (0, 1, "open", 1)
    assert audit.record({first.id: True}).observed == 40


@pytest.mark.parametrize("bad", [None, float("nan"), "7", 10.5, -1, float("inf"), [1], 10**400])
def test_a_bad_value_is_refused_and_nothing_is_recorded(bad):
    audit = started(bounds=(0, 10))
    first, second = audit.draw(2)
    with pytest.raises(AuditError, match=f"Item '{second.id}'"):
        audit.record({first.id: 3, second.id: bad})
    assert audit.result().pending == 2


def test_recording_twice_and_recording_the_undrawn():
    audit = started()
    first, second = audit.draw(2)
    head = audit.record({first.id: True}).head
    assert audit.record({int(first.id): 1}).head == head
    with pytest.raises(AuditError, match="already has the value"):
        audit.record({second.id: True, first.id: False})
    with pytest.raises(AuditError, match="'nobody' has not been drawn"):
        audit.record({second.id: True, "nobody": True})
    assert audit.result().head == head


def test_a_missing_item_is_the_worst_case_for_each_limit():
    values = [7, MISSING, 6, 8, 5, MISSING, 7] * 9
    result = feed(started(500, bounds=(0, 10), width=0.1, method="bernstein"), values)

    def sequence(stand_in):
        filled = [stand_in if value is MISSING else value for value in values]
        return list(literal.exponential_sequence("bernstein", filled, 500, (0, 10)))

    assert result.lower == pytest.approx(max(lower for lower, _ in sequence(0)))
    assert result.upper == pytest.approx(min(upper for _, upper in sequence(10)))
    assert (result.missing, result.estimate) == (18, pytest.approx(6.6))


@pytest.mark.parametrize("cache", [None, "not json", "stale"])
@pytest.mark.slow
def test_a_replay_of_the_ledger_reproduces_the_cache(any_store, cache):
    audit = started(claim="mean > 0.6")
    feed(audit, [1, 0, MISSING])
    if cache == "stale":
        [(cache,)] = sql(any_store, "SELECT cache FROM audit_flows_audits")
    feed(audit, [1, 1, 0] * 5)
    audit.draw(2)
    before = audit.result()
    sql(any_store, "UPDATE audit_flows_audits SET cache = :cache", cache=cache)
    assert Audit.open("audit").result() == before
    assert [int(item.id) + 1 for item in audit.draw(3)] == rivest_order("1", 1000, 23)[20:]


@pytest.mark.parametrize("batch", [7, 400])
@pytest.mark.slow
def test_the_verdict_is_that_of_checking_after_every_item(batch):
    values = [int((number - 1) % 3 > 0) for number in rivest_order("1", 1000, 200)]
    first = next(t for t, (low, _) in enumerate(literal.ppr_sequence(values, 1000), 1) if low > 0.5)
    result = finish(started(method="ppr"), two_in_three, batch)
    assert (result.outcome, result.decided_at) == ("confirmed", first)
