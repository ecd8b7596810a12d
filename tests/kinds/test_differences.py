"""Claims on the difference between two labels' means, shares or totals."""

from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest

from audit_flows import MISSING, Audit, AuditPlan, InputError, estimate_items, register_population
from audit_flows.audit.opening import open_audit
from audit_flows.ledger import Draw
from tests.support.audits import finish, planned, started
from tests.support.exports import verified

PAIR = {"quantities": ["a", "b"], "bounds": (0, 1)}
VOTES = {"categories": ["A", "B", "C"]}


def counted(values, **fields):
    audit = started(len(values), **fields)
    items = audit.draw(len(values), past_verdict=True)
    return audit.record({it.id: values[int(it.id)] for it in items})


def test_it_is_the_audit_of_each_items_own_difference(store):
    def b_less_a(item):
        return int(item.id) % 4 / 8

    pair = started(name="pair", claim='mean("B") > mean("a") + 0.125', **PAIR)
    plain = finish(started(claim="mean > 0.125", bounds=(-1, 1)), b_less_a)
    found = finish(pair, lambda it: {"a": 0.5, "b": 0.5 + b_less_a(it)})
    for field in ("outcome", "decided_at", "p_value", "lower", "estimate", "upper"):
        assert getattr(found, field) == getattr(plain, field)
    assert 'the mean of "b" minus that of "a" is' in str(found)
    assert found.question["Question"].endswith('"a" is above 0.125')
    assert found.question["A value is"] == "a number from 0 to 1 for each of 'a', 'b'"


@pytest.mark.parametrize(("sign", "outcome"), [(">", "refuted"), (">=", "confirmed")])
@pytest.mark.parametrize(
    ("values", "margin"),
    [
        ([(0.1, 0.3), (0.7, 0.9)], 0.2),
        ([(1 / 3, 0.001), (0.001, 0.9), (0.9, 1e-9), (1e-9, 1 / 3)], 0),
    ],
)
def test_a_tie_is_exact(store, values, margin, sign, outcome):
    result = counted(values, claim=f'mean("b") - mean("a") {sign} {margin}', **PAIR)
    assert (result.outcome, result.certain, result.estimate) == (outcome, True, margin)


def test_totals_and_ranges_of_categories(store):
    result = counted("AAAAABBCCC", claim='2 < total("A") - total("B") < 4', **VOTES)
    assert (result.outcome, result.total.estimate, result.intervals) == ("confirmed", 3, {})
    assert "the difference in totals is exactly 3" in str(result)


def test_a_missing_item_counts_at_its_worst(store):
    result = counted([*"AAAB", MISSING], claim='share("A") - share("B") > 0.2', **VOTES)
    assert result.outcome == "inconclusive"
    assert (result.lower, result.upper) == pytest.approx((0.2, 0.6))


def test_a_lead_with_no_margin_is_as_it_was(store):
    result = counted("AAAB", claim='share("A") > share("B")', **VOTES)
    assert (list(result.intervals), result.lead.estimate) == (["A", "B", "C"], 0.5)


@pytest.mark.parametrize(
    ("word", "end"), [("share", {"width": 0.3}), ("total", {"sample_size": 60})]
)
def test_a_bare_difference_is_estimated(store, tmp_path, word, end):
    audit = started(claim=f'{word}("A") - {word}("B")', **VOTES, **end)
    result = finish(audit, lambda it: "AAABC"[int(it.id) % 5])
    assert result.outcome == "estimated"
    assert result.lower < 0.4 < result.upper
    assert word == "share" or result.total.lower < 400 < result.total.upper
    verified("audit", tmp_path)


@pytest.mark.slow
def test_the_risk_at_a_tie_over_every_order(store):
    fields = {"claim": 'share("A") - share("B") > 1/6', "alpha": 0.4, **VOTES}
    [check] = open_audit(planned(6, **fields)).frozen.checks
    orders, wrong = set(permutations("AAABBC")), 0
    for order in orders:
        draws = [Draw(n, "", n, None, {check.kind.value_name: it}) for n, it in enumerate(order)]
        trace = check.monitor().advance(*check.kind.observe(check, draws))
        wrong += trace.p_value.min() <= 0.4
    assert 0 < Fraction(int(wrong), len(orders)) <= 0.4


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({}, "needs categories or quantities"),
        ({"quantities": ["a", "c"], "bounds": (0, 1)}, "'b' is not a known label"),
        (PAIR | {"claim": 'share("b") - share("a") > 0'}, "needs categories"),
        (PAIR | {"claim": 'mean("b") - mean("a") > 2'}, "can only be -1 to 1"),
        (PAIR | {"bounds": (0, 2), "claim": 'mean("b") > mean("a") + 5%'}, "a ratio"),
        (PAIR | {"claim": 'total("b") - total("a")', "width": 0.5}, "divide the width"),
        (PAIR | {"expected": 3}, "within -1 to 1"),
        ({"categories": ["a", "b"], "method": "ppr"}, "cannot test"),
        ({"categories": ["a", "b"], "prior": "threshold"}, "cannot test"),
    ],
)
def test_what_makes_no_sense_is_refused(store, fields, words):
    with pytest.raises(InputError, match=words):
        started(**{"claim": 'mean("b") - mean("a") > 0'} | fields)


@pytest.mark.parametrize("expected", [0.2, {"A": 50, "B": 30, "C": 20}])
def test_expected_is_the_difference_or_a_figure_for_each_label(store, expected):
    plan = planned(claim='share("A") - share("B") > 0.1', expected=expected, **VOTES)
    assert open_audit(plan).frozen.checks[0].question.expected == (0.2,)
    assert 50 < estimate_items(plan, runs=20).median < 800


@pytest.mark.slow
def test_predicted_labels_save_items_and_agree_by_label(store):
    rng = np.random.default_rng(1)
    votes = rng.choice([*"ABCD"], 3000, p=[0.45, 0.35, 0.1, 0.1])
    guesses = np.where(votes == "D", "C", votes)
    register_population("votes", [{"id": n, "guess": str(it)} for n, it in enumerate(guesses)])
    fields = {"claim": 'share("A") - share("B") > 0.04', "categories": [*"ABCD"], "seed": "1"}
    plan = AuditPlan(name="a", population="votes", prediction_column="guess", **fields)
    expected = estimate_items(plan, agreement=0.99, runs=20)
    assert expected.median < expected.median_without_predictions / 2
    aided = finish(Audit.start(plan), lambda item: votes[int(item.id)])
    assert 0.75 < aided.predictions.agreement < 1
    assert aided.predictions.predicted == pytest.approx(
        np.mean(votes == "A") - np.mean(votes == "B")
    )


@pytest.mark.parametrize(
    ("fields", "listed", "passed"),
    [
        (PAIR | {"claim": 'mean("b") - mean("a") >= 0.2'}, [0.2, 0.3], [0.1, 0.3]),
        (VOTES | {"claim": 'share("A") - share("B") > -0.1'}, "B", "C"),
    ],
)
def test_an_item_whose_own_difference_fails_is_listed(store, fields, listed, passed):
    [check] = open_audit(planned(**fields)).frozen.checks
    [listing] = check.kind.listings(check)
    rows = [
        listing.row(Draw(1, "", 1, None, {check.kind.value_name: it})) for it in (listed, passed)
    ]
    assert list(map(bool, rows)) == [True, False]
