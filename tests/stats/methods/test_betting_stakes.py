"""The stakes: how few items they take, with heavy items too, and that old tunings stay put."""

import json
from dataclasses import asdict
from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from audit_flows import AuditError, stats
from audit_flows.editions import EDITIONS
from audit_flows.stats.engine.monitor import Monitor, Trace
from audit_flows.stats.methods.aimed.aimed import AimedBetting
from audit_flows.stats.methods.betting.betting import Betting
from tests.support import literal_betting
from tests.support.monitors import monitor_for
from tests.support.workloads import ones, weighted_order

LIGHT = ones(12_000, 20_000)
FIRST_TUNING = {
    "width": None,
    "most_at_risk": 0.999,
    "largest_effect": 0.35,
    "effect_step": 1.7,
    "effect_power": 0.1,
    "slight_effect": 0.015,
    "spread_power": 0.7,
    "bold_share": 0.12,
    "informed_share": 0.8,
    "interval_effect": 0.7,
    "interval_step": 2.2,
    "interval_power": 0.4,
}


def weighted_monitor(weights, **fields):
    total = int(np.sum(weights))
    return monitor_for(len(weights), total, bounds=(0, 1), weight_column="w", **fields)


def mean_draws(heavy, share, runs=60, **fields):
    """Items with the values `heavy` hold this share of the weight, beside the light ones."""
    each = len(LIGHT) * share / (1 - share) / max(len(heavy), 1)
    values, weights = np.append(heavy, LIGHT), np.append([round(each)] * len(heavy), LIGHT * 0 + 1)
    rng, needed = np.random.default_rng(0), []
    for _ in range(runs):
        order = weighted_order(weights, rng)[:1500]
        verdict = weighted_monitor(weights, **fields).decide(values[None, order], weights[order])
        needed.append(verdict.at)
    return np.mean(needed)


@pytest.mark.parametrize(("rate", "most"), [(0.1, 37), (0.05, 68), (0.01, 335)])
def test_a_clean_sample(rate, most):
    p = stats.p_values(np.zeros(most), 100_000, rate, alternative="less", method="betting")
    assert p[-1] <= 0.05
    assert monitor_for(100_000, claim=f"mean < {rate}").decide(np.zeros((1, most)))


def test_a_clean_sample_of_weighted_draws():
    rng = np.random.default_rng(0)
    weights = np.ceil(rng.lognormal(8, 1.5, 100_000))
    drawn = weights[weighted_order(weights, rng)[:68]]
    assert weighted_monitor(weights, claim="mean < 5%").decide(np.zeros((1, 68)), drawn)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("heavy", "share", "threshold"),
    [
        ([0.5], 0.99, 0.5),
        ([0.5], 0.9, 0.5),
        ([0.5], 0.999999, 0.5),
        ([0.50001], 0.99, 0.5),
        ([0.49999], 0.99, 0.5),
        ([0.5] * 8, 0.99, 0.5),
        ([0, 1] * 3, 0.99, 0.5),
        ([0], 0.99, 0.005),
        ([1], 0.99, 0.995),
    ],
)
def test_heavy_items_do_not_hold_up_a_claim(heavy, share, threshold):
    assert mean_draws(heavy, share, claim=f"mean > {threshold}") <= 250


@pytest.mark.parametrize("method", ["auto", "betting"])
@pytest.mark.parametrize("heavy", [[0.5], [0.5] * 8, [0, 1] * 3])
@pytest.mark.slow
def test_heavy_items_do_not_hold_up_an_interval(heavy, method):
    alone = mean_draws([], 0, runs=5, width=0.1, method=method)
    assert mean_draws(heavy, 0.99, runs=5, width=0.001, method=method) <= 1.2 * alone


@pytest.mark.slow
@pytest.mark.parametrize(
    ("items", "mean"),
    [
        (((0.5, 600), (1, 1), (1, 2), (0, 2), (0, 1)), 0.5),
        (((1, 50), (0, 49), (1, 1), (0, 2), (0.5, 9)), 0.5),
        (((1, 9), (1, 4), (1, 3), (1, 2), (0, 2)), 0.9),
    ],
)
def test_heavy_items_in_every_order(items, mean):
    wrong = missed = 0
    e_values = np.zeros(len(items))
    for order in permutations(items):
        values, weights = np.transpose(order).astype(float)
        chance = np.prod(weights / weights[::-1].cumsum()[::-1])
        monitor = weighted_monitor(weights, claim=f"mean > {mean}", alpha=0.7)
        trace = monitor.advance(values[None], weights)
        wrong += chance * (trace.p_value.min() <= 0.7)
        missed += chance * ((trace.lower > mean + 1e-12) | (trace.upper < mean - 1e-12)).any()
        e_values += chance * trace.e_value
    assert 0 < wrong <= 0.7
    assert missed <= 0.7
    assert e_values.max() <= 1 + 1e-9


@pytest.mark.parametrize("first", [True, False])
@pytest.mark.parametrize("expected", [None, 0.55])
def test_the_wealth_with_weights(first, expected):
    rng = np.random.default_rng(2)
    weights = np.append([9000, 4000], np.ceil(rng.lognormal(1, 1, 900)))
    values = np.append([0.5, 0.45], rng.choice([0, 0.3, 1], 900, p=[0.15, 0.1, 0.75]))
    order = weighted_order(weights, rng)[:150]
    x, w = values[order], weights[order]
    question = weighted_monitor(weights, claim="mean > 0.5", expected=expected).question
    method = Betting(**FIRST_TUNING) if first else Betting().tuned(EDITIONS[-1])
    whole, stepwise = Monitor(question, method), Monitor(question, method)
    trace = whole.advance(x[None], w)
    wealth = literal_betting.claim_wealth(
        x, 902, 0.5, expected=expected, weights=list(w), W=weights.sum(), first=first
    )
    assert_allclose(trace.e_value, list(wealth), rtol=1e-6)

    steps = []
    for start in range(0, 150, 7):
        stepwise.saved = json.loads(json.dumps(stepwise.saved))
        steps.append(stepwise.advance(x[None, start : start + 7], w[start : start + 7]))
    for ours, theirs in zip(Trace.join(steps), trace, strict=True):
        assert_array_equal(ours, theirs)


def test_the_first_tuning_is_still_released_and_still_takes_its_own_time():
    first = Betting(**FIRST_TUNING)
    assert Betting().tuned(EDITIONS[0]) == first
    questions = [monitor_for(100_000, claim=f"mean < {r}").question for r in (0.1, 0.05, 0.01)]
    assert [Monitor(q, first).decide(np.zeros((1, 400))).at for q in questions] == [41, 79, 351]


def test_new_plans_get_the_latest_tuning():
    assert monitor_for(10, width=0.2).method == AimedBetting(0.2).tuned(EDITIONS[-1])
    assert monitor_for(10, width=0.2, method="betting").method == Betting().tuned(EDITIONS[-1])
    assert Betting(
        **json.loads(json.dumps(asdict(Betting().tuned(EDITIONS[-1]))))
    ) == Betting().tuned(EDITIONS[-1])


@pytest.mark.parametrize("tuning", [{"clean_share": 1.5}, {"clean_share": -1}, {"clean_rate": 0}])
def test_tuning_that_would_stake_what_it_has_not_is_refused(tuning):
    with pytest.raises(AuditError, match="out of range"):
        Betting(**tuning)
