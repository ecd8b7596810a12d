"""The Dirichlet-multinomial set against a listing of the whole simplex, in exact fractions."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from audit_flows import AuditError, stats
from tests.support import literal
from tests.support.monitors import columns, monitor_for

N, LABELS, PRIOR = 15, "ABCD", (1, 2, Fraction(1, 2), 1)
X = "ABAACAABAADA"
SIMPLEX = [(*c, N - sum(c)) for c in product(range(N + 1), repeat=3) if sum(c) <= N]


@pytest.fixture(scope="module")
def ratios():
    """A row for each time, and an entry for each population."""
    seen = [[X[:t].count(label) for label in LABELS] for t in range(1, len(X) + 1)]
    return np.array([[float(literal.joint_ratio(c, s, PRIOR)) for c in SIMPLEX] for s in seen])


@pytest.mark.parametrize("running", [True, False])
def test_intervals_are_the_sets_shadows_and_membership_is_exact(ratios, running):
    found = stats.category_sequence(
        X, N, LABELS, alpha=0.3, prior=PRIOR, running_intersection=running
    )
    inside = ratios < 1 / 0.3
    lower = np.array([np.array(SIMPLEX)[row].min(axis=0) for row in inside]) / N
    upper = np.array([np.array(SIMPLEX)[row].max(axis=0) for row in inside]) / N
    if running:
        lower, upper = np.maximum.accumulate(lower), np.minimum.accumulate(upper)
        inside = np.logical_and.accumulate(inside)
    assert (found.lower.tolist(), found.upper.tolist()) == (lower.tolist(), upper.tolist())
    assert np.transpose([found.contains(counts) for counts in SIMPLEX]).tolist() == inside.tolist()


@pytest.mark.parametrize(
    ("claim", "false"),
    [
        ('share("A") > 0.6', lambda a, b, c, d: a <= 9),
        ('share("B") <= 0.4', lambda a, b, c, d: b > 6),
        ('share("A") > share("B")', lambda a, b, c, d: a <= b),
        ('share("A") >= share("C")', lambda a, b, c, d: a < c),
        ('winner is "A"', lambda a, b, c, d: a <= max(b, c, d)),
    ],
)
def test_an_e_value_is_the_least_ratio_where_the_claim_is_false(ratios, claim, false):
    monitor = monitor_for(N, categories=tuple(LABELS), claim=claim, method="ppr", prior=PRIOR)
    e = monitor.advance(columns(X, LABELS)).e_value
    least = ratios[:, [false(*counts) for counts in SIMPLEX]].min(axis=1)
    assert_allclose(e, np.minimum(least, np.exp(700)), rtol=1e-9)


def test_two_categories_are_the_yes_no_sequence():
    x = np.random.default_rng(0).integers(2, size=300)
    both = stats.category_sequence(x, 1000, [1, 0], prior=(3, 1))
    lower, upper = stats.confidence_sequence(x, 1000, method="ppr", prior=(3, 1))
    assert_allclose(both.lower, np.transpose([lower, 1 - upper]))


def test_searching_only_where_a_limit_can_rise_loses_nothing():
    x = np.random.default_rng(1).choice(5, 700, p=[0.4, 0.3, 0.2, 0.1, 0])
    every = stats.category_sequence(x, 5000, range(5), running_intersection=False)
    running = stats.category_sequence(x, 5000, range(5))
    assert (running.lower == np.maximum.accumulate(every.lower)).all()
    assert (running.upper == np.minimum.accumulate(every.upper)).all()


@pytest.mark.slow
@pytest.mark.parametrize("size", [10**6, pytest.param(10**30, marks=pytest.mark.slow)])
def test_twelve_categories_in_a_large_population(size):
    shares = np.array([30, 15, *[5.5] * 10]) / 100
    x = np.random.default_rng(2).choice(12, 1500, p=shares)
    found = stats.category_sequence(x, size, range(12))
    assert ((found.lower <= shares) & (shares <= found.upper)).all()
    assert (found.upper[-1] - found.lower[-1]).max() < 0.2
    labels = tuple(map(str, range(12)))
    monitor = monitor_for(size, categories=labels, claim='winner is "0"', method="ppr")
    monitor.advance(columns(list(map(str, x)), labels))
    assert monitor.verdict.outcome == "confirmed"


@pytest.mark.slow
@pytest.mark.parametrize("size", [10**7, 10**30])
@pytest.mark.parametrize("claim", ['winner is "A"', "winner", 'share("A") > 0.5'])
def test_a_landslide_in_a_population_too_large_for_the_table_of_factorials(size, claim):
    monitor = monitor_for(size, categories=("A", "B", "C"), claim=claim, method="ppr")
    for values in ("A", "AAAAAAAAB" * 5):
        monitor.advance(columns(values, "ABC"))
    assert monitor.verdict.outcome == "confirmed"


def test_an_unknown_label_is_refused_with_the_known_ones():
    with pytest.raises(AuditError, match=r"x\[2\]: 'mauve'.*'Red', 'Green'"):
        stats.category_sequence([" red", "GREEN", "mauve"], 9, ["Red", "Green"])


def test_quantities_share_alpha():
    x = np.random.default_rng(3).random((60, 3)) * [1, 5, 9]
    found = stats.quantity_sequence(
        x, 200, method="hoeffding", bounds=(0, 9), running_intersection=False
    )
    for k in range(3):
        expected = literal.exponential_sequence(
            "hoeffding", x[:, k].tolist(), 200, (0, 9), 0.05 / 3
        )
        assert_allclose(np.transpose([found.lower[:, k], found.upper[:, k]]), list(expected))
