"""The guarantee for quantiles and open ends: exact on small populations, simulated on large."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import betabinom, binom, hypergeom

from tests.stats.engine.test_guarantees import ALPHA, chances
from tests.support.monitors import monitor_for

OPEN = {"bounds": (0, None)}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("values", "truth", "claim", "wrong", "fields"),
    [
        ([5] * 4 + [9e9] * 4, 5, "median > 5", "confirmed", {}),
        ([5] * 4 + [9e9] * 4, 5, "median <= 5", "refuted", {}),
        ([-7] * 3 + [5] * 4, 5, "median < 5", "confirmed", {}),
        ([1, 2, 2, 3, 3, 3], 2, "2 <= median <= 2.5", "refuted", {}),
        ([0] * 8 + [1] * 2, 0, "quantile(0.8) > 0", "confirmed", {}),
        ([0] * 7 + [1] * 2, 1, "quantile(0.8) < 1", "confirmed", {"method": "hoeffding"}),
        ([1, 1, None, 3, 3, 3], 1, "median > 1", "confirmed", {}),
        ([1, 1, None, 3, 3, 3], 3, "median < 3", "confirmed", {}),
        ([0] * 7 + [800], 100, "mean > 100", "confirmed", OPEN),
        ([0] * 7 + [801], 100.125, "mean > 100", "refuted", OPEN),
        ([0] * 4 + [3, 3, 10], 16 / 7, "total > 16", "confirmed", OPEN),
        ([0, 0, 0, None, 6, 6], 2, "mean > 2", "confirmed", OPEN),
        ([0] * 4 + [-3, -3, -10], -16 / 7, "total < -16", "confirmed", {"bounds": (None, 0)}),
    ],
)
def test_in_every_order(values, truth, claim, wrong, fields):
    assert max(chances(values, truth, wrong, claim=claim, **fields)) <= ALPHA


@pytest.mark.slow
def test_the_interval_of_a_quantile_can_miss_but_within_alpha():
    _, misses = chances([1] * 4 + [2] + [3] * 4, 2, "", alpha=0.49, claim="median > 0")
    assert 0 < misses <= 0.49


@pytest.mark.parametrize("level", [Fraction(1, 2), Fraction(9, 10)])
def test_the_interval_is_the_order_statistics_that_the_ratio_leaves(level):
    size, rank = 200, math.ceil(200 * level)
    values, lower, upper = np.random.default_rng(1).standard_cauchy(size), -np.inf, np.inf
    trace = monitor_for(size, claim=f"quantile({float(level)}) > 0").advance(values[None])
    prior = 0.5 + 30 * rank / size, 0.5 + 30 * (1 - rank / size)
    for t in range(1, size + 1):
        counts, ordered = np.arange(t + 1), [-np.inf, *sorted(values[:t]), np.inf]
        kept = counts[
            hypergeom.pmf(counts, size, rank, t) > 0.05 * betabinom.pmf(counts, t, *prior)
        ]
        lower = max(lower, ordered[kept[0]])
        upper = min(upper, ordered[kept[-1] + 1], ordered[min(rank, t + 1)])
        assert (trace.lower[0, t - 1], trace.upper[0, t - 1]) == (lower, upper)


def test_a_long_quantile_audit_keeps_few_values_and_its_coverage():
    values = np.random.default_rng(2).lognormal(size=100_000)
    monitor = monitor_for(len(values), claim="median > 0.99")
    trace = monitor.advance(values[None, :40_000])
    truth = np.quantile(values, 0.5, method="inverted_cdf")
    assert trace.lower[0, -1] <= truth <= trace.upper[0, -1] < trace.lower[0, -1] + 0.05
    assert len(str(monitor.saved)) < len(str(values[:40_000].tolist())) / 3


@pytest.mark.parametrize("runs", [60, pytest.param(1500, marks=pytest.mark.long)])
@pytest.mark.parametrize("figure", ["mean", "quantile(0.9)"])
def test_a_false_claim_about_heavy_tails_is_rarely_confirmed(figure, runs):
    rng = np.random.default_rng(3)
    values = np.rint(100 * rng.pareto(1.3, size=4000))
    truth = values.mean() if figure == "mean" else np.quantile(values, 0.9, method="inverted_cdf")
    wrong = 0
    for _ in range(runs):
        monitor = monitor_for(4000, claim=f"{figure} > {truth:.5f}", alpha=0.2, **OPEN)
        wrong += monitor.decide(rng.permutation(values)[None]).outcome == "confirmed"
    assert 0 < wrong <= binom.ppf(0.999, runs, 0.2)
