"""Every kind works on a pool, with the figures of the whole table, or is refused with a remedy."""

import pytest

from audit_flows import Audit, AuditPlan, InputError, estimate_items, register_population
from tests.conformance.cases import BY_ID, KINDS, ORDERS, SIZE, given, planned, true_value
from tests.conformance.life_cycle import (
    FIRST_SHEET,
    assert_reported_and_verified,
    checks_in,
    fill_in_a_sheet,
)
from tests.support.audits import rivest_order
from tests.support.pools import lowest

KEEP = 150
NEED_EVERY_ROW = [
    name for name, it in KINDS.items() if it.name or it.of_a_model or "book_column" in it.fields
]
POOLED = [
    pytest.param(name, marks=[pytest.mark.slow] * (name != "yes or no"))
    for name in KINDS
    if name not in NEED_EVERY_ROW
]
STATISTICS = {"outcome", "decided_at", "size", "estimate", "lower", "upper", "p_value", "certain"}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The rollouts")
@pytest.mark.parametrize("kind", POOLED)
def test_from_start_to_verify(kind, store, tmp_path, cli):
    case = KINDS[kind]
    plan, files = planned(case, tmp_path, keep=KEEP)
    audit = Audit.start(plan)
    lost, other, *_ = items = fill_in_a_sheet(case, audit, tmp_path, cli)
    if true_value(case, other) == case.wrong:
        other = items[2]
    audit.correct(other.id, given(case, case.wrong), reason="a slip")
    for item in (lost, other):
        audit.correct(item.id, given(case, true_value(case, item)), reason="seen again")
    expected = estimate_items(plan.name, **{"runs": 3} | (case.supposed or {}))
    assert (expected.size, expected.pool, expected.horizon) == (SIZE, KEEP, KEEP)

    items += audit.draw(SIZE, past_verdict=True)
    result = audit.record({it.id: true_value(case, it) for it in items[FIRST_SHEET:]})
    pool = lowest(BY_ID, "8", KEEP)
    assert [it.id for it in items] == [pool[n - 1] for n in rivest_order("7", KEEP, KEEP)]
    assert (result.outcome, result.size, result.pool) == ("confirmed", SIZE, KEEP)
    assert not result.exact
    assert_reported_and_verified(result, files, tmp_path, cli)

    if not plan.control_share:  # another population has other coins
        register_population("whole", range(SIZE))
        whole = Audit.start(AuditPlan(name="whole", population="whole", **case.fields))
        pairs = zip(whole.draw(KEEP), items, strict=True)
        alike = whole.record({its.id: true_value(case, ours) for its, ours in pairs})
        for one, another in zip(checks_in(result), checks_in(alike), strict=True):
            stated = another.model_dump(include=STATISTICS)
            assert one.model_dump(include=STATISTICS) == pytest.approx(stated)


@pytest.mark.parametrize("kind", NEED_EVERY_ROW)
def test_a_kind_that_needs_every_row_is_refused(kind, store, tmp_path):
    with pytest.raises(InputError, match=r"(without|leave out) keep"):
        Audit.start(planned(KINDS[kind], tmp_path, keep=KEEP)[0])


@pytest.mark.parametrize("order", [it for it in ORDERS if ORDERS[it]])
def test_an_order_that_needs_every_row_is_refused(order, store, tmp_path):
    with pytest.raises(InputError, match=f"({'|'.join(ORDERS[order])}).* without keep"):
        Audit.start(planned(KINDS["number"], tmp_path, keep=KEEP, **ORDERS[order])[0])


@pytest.mark.parametrize("kind", ["yes or no", "number", "category", "effect"])
def test_predictions_are_refused(kind, store, tmp_path):
    plan, _ = planned(KINDS[kind], tmp_path, keep=KEEP, prediction_column=KINDS[kind].guess)
    with pytest.raises(InputError, match=r"of every row.* without keep"):
        Audit.start(plan)
