"""The limit that a result leads with misses with chance at most alpha, wherever the truth lies."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.stats import binom

from audit_flows.stats.engine.monitor import Monitor
from tests.support.monitors import monitor_for, result_for


def ever_misses(values, truth, claim, alpha):
    """After every value: the claim's own limit, its negation's, and the interval."""
    monitor, sign = monitor_for(len(values), claim=claim, alpha=alpha), -1 if "<" in claim else 1
    trace = monitor.advance(np.array([values], dtype=float))
    own, negation = trace.limits > np.array([[sign * truth], [-sign * truth]]) + 1e-12
    return own.any(), negation.any()


@pytest.mark.slow
@pytest.mark.parametrize("claim", ["mean > 0.3", "mean < 0.5", "mean > 0"])
@pytest.mark.parametrize("ones", [2, 4, 5, 7])
def test_in_every_order_of_a_small_population(claim, ones):
    orders = [[place in chosen for place in range(9)] for chosen in combinations(range(9), ones)]
    misses = np.mean([ever_misses(order, ones / 9, claim, 0.4) for order in orders], axis=0)
    assert (misses <= 0.4).all()


@pytest.mark.slow
@pytest.mark.parametrize("ones", [140, 146, 152, 240])
def test_on_both_sides_of_the_point_where_the_interval_takes_over(ones):
    """For a threshold of 0.25 that point is 0.375, or 150 of 400."""
    rng, runs = np.random.default_rng(ones), 400
    orders = (rng.permutation(np.arange(400) < ones) for _ in range(runs))
    misses = np.sum([ever_misses(it, ones / 400, "mean > 0.25", 0.3) for it in orders], axis=0)
    assert 0 < misses[0] <= binom.ppf(0.99, runs, 0.3)
    assert misses[1] <= binom.ppf(0.99, runs, 0.3)


@pytest.mark.parametrize("ones", [100, 140, 160, 300])
def test_below_that_point_only_the_own_limit_counts_and_above_it_only_the_interval(ones):
    """The proof's two steps. Taking the tighter adds too little risk for a quick test to see."""
    monitor, point = monitor_for(400, claim="mean > 0.25", alpha=0.3), 0.375
    plain = Monitor(replace(monitor.question, consistent_figures=False), monitor.method)
    values = np.random.default_rng(ones).permutation(np.arange(400) < ones)[None] * 1.0
    shown, raw = monitor.advance(values).limits[0], plain.advance(values)
    assert (np.minimum(shown, point) <= raw.limits[0]).all()
    assert (shown <= np.maximum(raw.lower[0], point)).all()
    assert ones < 300 or (shown > raw.limits[0]).any()


def test_an_interval_that_was_widened_past_its_width_is_explained():
    values = map(int, "00000000000000000011100101001010101111111110011111011100111111011100")
    result = result_for(2000, list(values), width=0.2)
    assert (result.outcome, result.upper - result.lower > 0.2) == ("estimated", True)
    assert "a wider one is shown" in str(result)


def test_a_limit_that_the_estimate_has_left_behind_is_not_printed():
    result = result_for(5000, [1] * 40 + [0] * 25, claim="0.3 < mean < 0.6")
    assert (result.outcome, result.limits[0].value > result.estimate) == ("refuted", True)
    assert "at least" not in str(result)
    assert "(estimate 0.615)" in str(result)


def test_an_interval_is_only_ever_widened_to_take_in_its_estimate():
    monitor = monitor_for(5000, claim="mean < 0.03")
    trace = monitor.advance(np.array([[0.0] * 80 + [1.0] * 12 + [0.0] * 8]))
    latest = monitor.latest
    assert trace.upper[0, -1] < 0.1
    assert latest.lower[0, 0] <= trace.lower[0, -1]
    assert latest.upper[0, 0] >= latest.estimate[0, 0] == pytest.approx(0.12)
