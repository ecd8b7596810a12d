from fractions import Fraction

import pytest

from audit_flows import AuditError, AuditPlan
from audit_flows.kinds.table import read_claim


def plan(**fields):
    return AuditPlan(**{"name": "a", "population": "p", "claim": "mean > 0.5", **fields})


@pytest.mark.parametrize(
    ("text", "statements"),
    [
        ("mean > 0.5", [((0, None), "1/2", True)]),
        ("  MEAN>=.5 ", [((0, None), "1/2", False)]),
        ("mean <= 3%", [((None, 0), "-3/100", False)]),
        ("mean ≥ -2e1", [((0, None), "-20", False)]),
        ("0.29 < mean", [((0, None), "29/100", True)]),
        ("total < 50_000", [((None, 0), "-500", True)]),
        ("0.4 < mean <= 0.6", [((None, 0), "-3/5", False), ((0, None), "2/5", True)]),
        ('share(" b ") > 0.5', [((1, None), "1/2", True)]),
        ("share('A') < share('C > D')", [((2, 0), "0", True)]),
        ('winner is "b"', [((1, 0), "0", True), ((1, 2), "0", True)]),
    ],
)
def test_claims_become_statements(text, statements):
    [answer] = read_claim(text).answers(["A", "B", "C > D"], Fraction(100))
    assert list(answer) == [(series, Fraction(t), strict) for series, t, strict in statements]


@pytest.mark.parametrize(
    "text",
    [
        *("", "mean", "mean >", "mean = 0.5", "mean > half", "mode > 1", "1 > 0", "mean > nan"),
        *("mean > 1,000", "0.6 < mean < 0.4", "0.4 < mean > 0.6", "total < 3%", "mean > mean"),
        *("mean > 1e999999", "mean > 0.5 and mean < 0.7", "__import__('os')", "winner is A"),
    ],
)
def test_a_claim_that_does_not_parse_is_quoted_back(text):
    with pytest.raises(AuditError, match="claim") as caught:
        plan(claim=text)
    assert repr(text) in str(caught.value)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"alpha": 0}, "alpha is 0"),
        ({"alpha": 5}, "between 0 and 1"),
        ({"alpha": float("nan")}, "alpha"),
        ({"claim": "mean > 25"}, "outside the bounds.*give bounds"),
        ({"claim": "mean > 201", "bounds": (-200, 200)}, "-200 to 200"),
        ({"bounds": (1, 0)}, "the lower first"),
        ({"bounds": (0, float("nan"))}, "bounds"),
        ({"claim": None}, "a claim, a width or both"),
        ({"width": 0}, "width"),
        ({"budget": 0}, "budget"),
        ({"seed": 7}, "seed"),
        ({"name": " a"}, "cannot be a name"),
        ({"method": "magic"}, "choose from"),
        ({"method": "ppr", "bounds": (0, 2)}, "cannot take bounded"),
        ({"method": "hoeffding", "prior": (1, 1)}, "takes no prior"),
        ({"method": "ppr", "prior": (1, -1)}, "positive"),
        ({"method": "hoeffding", "tuned_for": 0}, "1 or more"),
        ({"cost_budget": 5}, "both or neither"),
        ({"claim": "winner"}, "needs categories"),
        ({"categories": ["A", "a "]}, "differ"),
        ({"categories": ["A", "B"]}, r'share\("A"\)'),
        ({"categories": ["A", "B"], "claim": 'share("C") > 0.5'}, "use 'A', 'B'"),
        ({"quantities": ["A", "B"], "claim": "winner"}, "need bounds"),
        ({"budjet": 5}, "no 'budjet'"),
    ],
)
def test_a_bad_plan_says_why(fields, message):
    with pytest.raises(AuditError, match=message):
        plan(**fields)


def test_a_plan_is_frozen_and_survives_json():
    original = plan(bounds=(-1, 1), seed="007", deadline="2030-01-01T09:00+02:00")
    assert AuditPlan.model_validate_json(original.model_dump_json()) == original
    assert original.deadline.isoformat() == "2030-01-01T07:00:00+00:00"
    with pytest.raises(ValueError, match="frozen"):
        original.alpha = 0.5


def test_labels_and_methods_are_read_leniently():
    assert (
        plan(categories=["Zoe\u0308", "B"], claim='winner is "zo\u00eb"', method="PPR").method
        == "ppr"
    )
