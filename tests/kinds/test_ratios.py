"""Claims on one label's total over another's."""

import math
from fractions import Fraction

import pytest

from audit_flows import MISSING, NOT_APPLICABLE, Audit, AuditPlan, InputError, register_population
from tests.support.audits import finish

pytestmark = pytest.mark.usefixtures("store")
RATIO = 'total("refunds") / total("sales")'
MONEY = {"quantities": ["refunds", "sales"], "bounds": (0, 10)}


def audited(values, claim, **fields):
    register_population("rows", range(len(values)))
    plan = AuditPlan(name="audit", population="rows", claim=claim, seed="1", **fields or MONEY)
    return finish(Audit.start(plan), lambda item: values[int(item.id)], batch=len(values))


def test_it_is_the_ratio_of_the_totals_of_the_items_that_apply():
    result = audited([(1, 1), (0, 9), (0.5, 0), NOT_APPLICABLE], f"{RATIO} < 20%")
    assert (result.outcome, result.estimate, result.not_applicable) == ("confirmed", 0.15, 1)
    assert 'the ratio of "refunds" to "sales" is exactly 0.15' in str(result)


@pytest.mark.parametrize(("sign", "outcome"), [("<", "refuted"), ("<=", "confirmed")])
def test_a_tie_is_exact(sign, outcome):
    values = [(0.1, 0.7), (0.1, 0.1), (0.1, 0.1)]
    assert audited(values, f"{RATIO} {sign} 1/3").outcome == outcome


def test_a_missing_item_may_hold_any_pair():
    result = audited([(1, 4), (1, 4), MISSING], f"{RATIO} < 1")
    assert result.outcome == "inconclusive"
    assert result.lower == pytest.approx(2 / 18)
    assert result.upper == pytest.approx(12 / 8)


def test_a_denominator_of_zero_gives_an_unlimited_interval_and_no_verdict():
    result = audited([(3, 0)] * 5, f"{RATIO} > 2")
    assert (result.outcome, result.estimate, result.upper) == ("inconclusive", None, math.inf)
    assert 'but the ratio of "refunds" to "sales" does not exist' in str(result)
    assert 'Every "sales" is 0' in " ".join(result.notes)


def test_a_ratio_of_two_shares():
    result = audited(list("AAAAABBC"), 'share("A") / share("B") > 2', categories=["A", "B", "C"])
    assert (result.outcome, Fraction(result.estimate)) == ("confirmed", Fraction(5, 2))


def test_the_numerator_may_be_negative_but_not_the_denominator():
    register_population("rows", range(2))
    fields = MONEY | {"bounds": (-5, 10), "claim": f"{RATIO} < 0"}
    audit = Audit.start(AuditPlan(name="audit", population="rows", **fields))
    first, second = audit.draw(2)
    with pytest.raises(InputError, match="denominator cannot be below 0"):
        audit.record({first.id: (1, -1)})
    assert audit.record({first.id: (-4, 2), second.id: (1, 4)}).estimate == -0.5


@pytest.mark.slow
def test_the_ratio_alone_is_estimated_to_a_width():
    values = [(n % 3, 4 + n % 7) for n in range(4200)]
    register_population("rows", range(len(values)))
    plan = AuditPlan(name="audit", population="rows", claim=RATIO, width=0.06, seed="1", **MONEY)
    result = finish(Audit.start(plan), lambda item: values[int(item.id)])
    assert (result.outcome, result.claim) == ("estimated", None)
    assert result.lower < 1 / 7 < result.upper <= result.lower + 0.06
    assert result.observed < 500


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"claim": f"{RATIO} < 1"}, "needs quantities and bounds"),
        ({"claim": 'total("refunds") / total("cost") < 1', **MONEY}, "'cost'"),
        ({"claim": 'total("sales") / total("Sales") < 1', **MONEY}, "two different names"),
        ({"claim": 'total("refunds") / mean("sales") < 1', **MONEY}, "the same figure"),
        ({"claim": 'total("refunds") / 2 < 1', **MONEY}, "divided by a number"),
        ({"claim": f"{RATIO} < -1", **MONEY}, "outside the bounds"),
        ({"claim": f"{RATIO} < 1", **MONEY, "bounds": (-9, 0)}, "must be above 0"),
        ({"claim": f"{RATIO} < 1", **MONEY, "method": "hoeffding"}, "Only betting"),
        ({"claim": RATIO, **MONEY}, "no way to end"),
    ],
)
def test_a_ratio_that_makes_no_sense_is_refused(fields, said):
    with pytest.raises(InputError, match=said):
        AuditPlan(name="audit", population="rows", **fields)


def test_rounding_at_a_full_count_raises_no_alarm():
    values = [(0.1, 1), (0.2, 1), (0.3, 1), (0, 1)]
    result = audited(values, f"{RATIO} < 1", **MONEY, alpha=1e-6)
    assert (result.estimate, result.notes) == (0.15, [])
