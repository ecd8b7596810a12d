"""Aimed stakes keep the risk at alpha, before the sample size and after it.

They use nearly all of alpha, so a fault would show. test_guarantees.py and
test_effect_guarantees.py try them in every order of small populations.
"""

import itertools
from collections import Counter

import numpy as np
import pytest
from scipy.stats import binom, hypergeom

from audit_flows import stats
from audit_flows.stats.engine.method import Steps
from audit_flows.stats.methods.aimed import grid
from audit_flows.stats.methods.aimed.aimed import AimedBetting
from audit_flows.stats.numerics.sums import Sums
from tests.support.monitors import monitor_for
from tests.support.predictions import predicted_monitor
from tests.support.workloads import ones, quantiles, weighted_order

SIZE, N = 1000, 120
RUNS = [pytest.param(60, marks=pytest.mark.slow), pytest.param(1000, marks=pytest.mark.long)]
LARGE = {
    "balanced": ones(500, SIZE),
    "rare ones": ones(40, SIZE),
    "rare zeros": ones(950, SIZE),
    "skewed": np.round(quantiles(0.3, 4, SIZE), 3),
    "far below the bound": np.round(quantiles(1, 9, SIZE), 3) / 1000,
}
WAYS = ["plain", "missing", "weights", "predictions", "weak predictions", "width"]
WAYS += ["width, predictions", "width, weak predictions"]


def at_a_tie(values, how, rng, alpha):
    """A monitor with a claim that is only just false, the truth, and a function for an order."""
    weights = np.ceil(rng.lognormal(2, 1, SIZE)) if how == "weights" else np.ones(SIZE)
    truth = np.average(values, weights=weights)
    fields = {"bounds": (0, 1), "claim": f"mean > {truth + 1e-12:.13f}", "alpha": alpha}
    fields |= {"width": 3 * values.std() / N**0.5} if "width" in how else {"sample_size": N}
    guesses = np.where(rng.random(SIZE) < 0.1, rng.permutation(values), values)
    seen = values.copy()
    if how == "missing":
        seen[np.argsort(values)[:10]] = np.nan  # missing items need not be typical
    if "weak" in how:
        guesses = (values + rng.random(SIZE) * values.max()) / 2
    if "predictions" in how:
        return predicted_monitor(guesses, **fields), truth, (seen[None], None, guesses[None])
    if how == "weights":
        monitor = monitor_for(SIZE, int(weights.sum()), weight_column="w", **fields)
        return monitor, truth, (seen[None], weights, None)
    return monitor_for(SIZE, **fields), truth, (seen[None], None, None)


@pytest.mark.parametrize("population", LARGE)
@pytest.mark.parametrize("how", WAYS)
@pytest.mark.parametrize("runs", RUNS)
def test_at_a_tie_and_extended_to_four_times_the_sample_size(population, how, runs):
    rng, alpha, wrong = np.random.default_rng(5), 0.1, Counter()
    runs //= 3 if "width" in how else 1  # past its width, each item is a block of its own
    fresh, truth, arrays = at_a_tie(LARGE[population], how, rng, alpha)
    for _ in range(runs):
        order = weighted_order(np.ones(SIZE) if arrays[1] is None else arrays[1], rng)[: 4 * N]
        trace = fresh.copy().advance(*(it if it is None else it[..., order] for it in arrays))
        wrong["confirmed"] += trace.p_value.min() <= alpha
        wrong["limit"] += (trace.limits[0] > truth + 1e-9).any()
        wrong["interval"] += ((trace.lower > truth + 1e-9) | (trace.upper < truth - 1e-9)).any()
    assert max(wrong.values()) <= binom.ppf(0.999, runs, alpha), wrong


def test_yes_no_values_spend_nearly_all_of_alpha_and_no_more():
    """Exactly, over every way in which six of twelve items can be ones."""
    places = itertools.combinations(range(12), 6)
    orders = [np.isin(np.arange(12), it) * 1.0 for it in places]
    options = {"method": "betting", "alpha": 0.2, "sample_size": 7}
    starts = Counter(tuple(x[:7]) for x in orders)
    passed = {x: stats.p_values(x, 12, 0.5, **options)[-1] <= 0.2 for x in starts}
    assert 0.12 < sum(starts[x] * passed[x] for x in starts) / len(orders) <= 0.2


def test_the_aimed_bet_is_exactly_fair_whatever_comes_next():
    values, method = np.array([0.0, 0.1, 0.3, 0.3, 0.8, 1.0, 1.0, 0.5]), AimedBetting()
    options = {"method": method.name, "alpha": 0.3, "sample_size": 6}
    for drawn in ([], [5], [5, 2], [4, 6, 1]):
        before = stats.e_values(values[drawn], 8, 0.5, **options)[-1] if drawn else 0.97
        rest = [it for it in range(8) if it not in drawn]
        after = [stats.e_values(values[[*drawn, it]], 8, 0.5, **options)[-1] for it in rest]
        # The bets that were kept back show only once the aimed one has lost.
        assert before - 1e-6 <= np.mean(after) <= before + 0.03


def grid_limits_for(x, size, risk):
    t = np.arange(1.0, len(x) + 1)
    steps = Steps(x, t, np.cumsum(x) - x, size + 1 - t, size, size, sample_size=len(x))
    return grid.grid_limits(steps, AimedBetting().wagers(steps, Sums({}), risk), risk, Sums({}))


@pytest.mark.slow
@pytest.mark.parametrize("cells", [2, 4, 96])
@pytest.mark.parametrize("count", [1100, 1337])
def test_the_grid_covers_a_truth_between_its_points(cells, count, monkeypatch):
    """Exactly: each run of seven yes/no values has its hypergeometric chance."""
    monkeypatch.setattr(grid, "_CELLS", cells)
    size, n, risk, missed, on_a_point = 3001, 7, 0.2, 0.0, False
    for x in map(np.array, itertools.product([0.0, 1.0], repeat=n)):
        k = int(x.sum())
        limits = grid_limits_for(x, size, risk)
        chance = hypergeom.pmf(k, size, count, n) / (binom.pmf(k, n, 0.5) * 2**n)
        missed += chance * (limits > count).any()
        on_a_point |= (limits == count).any()
    assert not on_a_point
    assert (0.05 if cells == 96 else 0) < missed <= risk


@pytest.mark.parametrize("runs", RUNS)
def test_the_grid_at_a_sample_size_of_hundreds(runs):
    values, rng, runs = quantiles(2, 3, 5003), np.random.default_rng(1), 5 * runs
    each = (grid_limits_for(rng.choice(values, 300, replace=False), 5003, 0.1) for _ in range(runs))
    missed = sum((limits > values.sum()).any() for limits in each)
    assert binom.ppf(0.001, runs, 0.07) <= missed <= binom.ppf(0.999, runs, 0.1)
