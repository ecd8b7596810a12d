"""The chance of a wrong verdict, and of ever missing the truth, is at most alpha.

Small populations are tried in every order, so those chances are exact. Alpha is large there, since
at 5% so few items could hardly ever mislead, and a broken method would pass.
"""

from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from scipy.stats import binom

from audit_flows import stats
from tests.support.monitors import EXACT_METHODS, columns, monitor_for
from tests.support.workloads import ones, quantiles

ALPHA = 0.4
ABC = ("A", "B", "C")


@cache
def every_order(values):
    if not values:
        return [()]
    firsts = {value: index for index, value in enumerate(values)}
    return [
        (value, *rest)
        for value, index in firsts.items()
        for rest in every_order(values[:index] + values[index + 1 :])
    ]


def first_verdict(monitor):
    verdict = monitor.overruled or monitor.verdict
    return verdict and verdict.outcome


def chances(values, truth, wrong, alpha=ALPHA, **fields):
    orders, mistakes, misses = every_order(tuple(values)), 0, 0
    means = np.reshape(truth, (-1, 1))
    for order in orders:
        monitor = monitor_for(len(values), alpha=alpha, **fields)
        trace = monitor.advance(columns(order, fields.get("categories")))
        mistakes += first_verdict(monitor) == wrong
        misses += ((trace.lower > means + 1e-12) | (trace.upper < means - 1e-12)).any()
    return Fraction(mistakes, len(orders)), Fraction(int(misses), len(orders))


YES_NO = [1] * 4 + [0] * 4
BOUNDED = {"bounds": (-1, 3)}
LABELS = {"categories": ABC}
PAIRS = {"quantities": ("A", "B"), "bounds": (0, 1)}
PAIR_VALUES = [(1, 0)] * 3 + [(0, 1)] * 3 + [(0.5, 0.5)]
CASES = [
    (YES_NO, 0.5, "mean > 0.5", "confirmed", {}),
    (YES_NO, 0.5, "mean >= 0.5", "refuted", {}),
    (YES_NO, 0.5, "total < 4", "confirmed", {}),
    ([1] * 2 + [0] * 10, 1 / 6, "total <= 2", "refuted", {}),
    (YES_NO, 0.5, "0.5 < mean < 1", "confirmed", {}),
    (YES_NO, 0.5, "0.49 <= mean <= 0.5", "refuted", {}),
    ([1, 1, 1, None, 0, 0, 0], 3 / 7, "total > 3", "confirmed", {}),
    ([1, 1, 1, None, 0, 0, 0], 4 / 7, "total >= 4", "refuted", {}),
    ([3, 3, -1, -1, -1, 0.6], 0.6, "mean > 0.6", "confirmed", BOUNDED),
    ([3, 3, -1, -1, -1, 0.6], 0.6, "mean <= 0.6", "refuted", BOUNDED),
    ("AAABBC", [1 / 2, 1 / 3, 1 / 6], 'share("A") > 0.5', "confirmed", LABELS),
    ("AAABBC", [1 / 2, 1 / 3, 1 / 6], 'winner is "A"', "refuted", LABELS),
    ("AAABBB", [1 / 2, 1 / 2, 0], 'share("A") >= share("B")', "refuted", LABELS),
    ("AAABBB", [1 / 2, 1 / 2, 0], 'winner is "A"', "confirmed", LABELS),
    ("AAAABBBB", [1 / 2, 1 / 2], "winner", "confirmed", {"categories": ("A", "B")}),
    ([*"AAABB", None], [1 / 2, 1 / 2, 0], "winner", "confirmed", LABELS),
    (PAIR_VALUES[:6], [0.5, 0.5], "winner", "confirmed", PAIRS),
    (PAIR_VALUES[1:], [5 / 12, 7 / 12], 'total("A") > 2.5', "confirmed", PAIRS),
]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "values", "truth", "claim", "wrong", "fields"),
    [
        pytest.param(method, *case, marks=[pytest.mark.slow] * (method != "betting"))
        for method in EXACT_METHODS
        for case in CASES
        if method != "ppr" or "bounds" not in case[-1]
    ],
)
def test_in_every_order(method, values, truth, claim, wrong, fields):
    assert max(chances(values, truth, wrong, claim=claim, method=method, **fields)) <= ALPHA


@pytest.mark.slow
@pytest.mark.parametrize("aim", [{"sample_size": 3}, {"sample_size": 5}, {"width": 0.3}], ids=str)
@pytest.mark.parametrize(("values", "truth", "claim", "wrong", "fields"), CASES)
def test_aimed_in_every_order(aim, values, truth, claim, wrong, fields):
    """Every item is counted, as if the audit were extended past its sample size."""
    assert max(chances(values, truth, wrong, claim=claim, **aim, **fields)) <= ALPHA


@pytest.mark.parametrize("expected", [None, 0.9])
def test_betting_spends_most_of_its_alpha_and_no_more(expected):
    orders = every_order((1,) * 5 + (0,) * 5)
    options = {"method": "betting", "alpha": ALPHA, "expected": expected}
    confirmed = np.mean([stats.p_values(x, 10, 0.5, **options)[-1] <= ALPHA for x in orders])
    assert 0.6 * ALPHA < confirmed <= ALPHA


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        *({"method": it} for it in EXACT_METHODS),
        {"method": "betting", "sample_size": 5, "alpha": ALPHA},
    ],
    ids=str,
)
def test_p_values_and_e_values_are_valid_at_every_level(options):
    orders = every_order((1,) * 3 + (0,) * 7)
    e = np.array([stats.e_values(x, 10, 0.3, **options) for x in orders])
    assert (e.mean(axis=0) <= 1 + 1e-9).all()
    p = np.sort([stats.p_values(x, 10, 0.3, **options)[-1] for x in orders])
    assert (np.arange(1, len(p) + 1) / len(p) <= p + 1e-9).all()


@pytest.mark.parametrize("aim", [{}, {"sample_size": 3}], ids=str)
def test_weighted_draws_in_every_order(aim):
    items = ((1, 1), (1, 2), (1, 2), (0, 4), (0, 1))  # value, weight: the weighted mean is 0.5
    mistakes = misses = total = 0
    for order in every_order(items):
        values, weights = np.transpose(order).astype(float)
        chance = np.prod(weights / weights[::-1].cumsum()[::-1])
        chance *= 2  # the two alike items, either way round
        monitor = monitor_for(5, 10, claim="mean > 0.5", weight_column="w", alpha=0.6, **aim)
        trace = monitor.advance(values[None], weights)
        total += chance
        mistakes += chance * (first_verdict(monitor) == "confirmed")
        misses += chance * ((trace.lower > 0.5).any() or (trace.upper < 0.5).any())
    assert total == pytest.approx(1)
    assert 0.1 < mistakes <= 0.6
    assert misses <= 0.6


LARGE = {
    "balanced": ones(500, 1000),
    "rare ones": ones(20, 1000),
    "rare zeros": ones(980, 1000),
    "skewed": np.round(quantiles(0.3, 4, 1000), 3),
}


@pytest.mark.parametrize("population", LARGE)
@pytest.mark.parametrize("missing", [0, 3])
@pytest.mark.parametrize(
    "runs", [pytest.param(50, marks=pytest.mark.slow), pytest.param(2000, marks=pytest.mark.long)]
)
def test_betting_on_large_populations_with_the_mean_on_the_threshold(population, missing, runs):
    rng, values, alpha = np.random.default_rng(7), LARGE[population].copy(), 0.1
    mean = round(values.mean(), 6)
    values[np.argsort(values)[:missing]] = np.nan  # missing items need not be typical
    confirmed = refuted = missed = 0
    for _ in range(runs):
        x = rng.permutation(values)[None]
        false = monitor_for(1000, bounds=(0, 1), claim=f"mean > {mean}", alpha=alpha)
        true = monitor_for(1000, bounds=(0, 1), claim=f"mean >= {mean}", alpha=alpha)
        trace = false.advance(x)
        confirmed += first_verdict(false) == "confirmed"
        true.decide(x)
        refuted += first_verdict(true) == "refuted"
        missed += (trace.lower > mean + 1e-9).any() or (trace.upper < mean - 1e-9).any()
    assert max(confirmed, refuted, missed) <= binom.ppf(0.999, runs, alpha)
