"""The risk of a wrong verdict on a lift, and its interval: exactly, and by simulation."""

import itertools
import json
from collections import Counter

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import binom

from audit_flows.kinds.lift.interval import GRID, EffectLimit, least_ratio
from audit_flows.stats.engine.monitor import Trace
from audit_flows.stats.methods.betting.effects import EffectBetting
from tests.support.effects import Trial, yes_no
from tests.support.lifts import delta_width, missed, monitor_of, true_lift
from tests.support.skewed import among_zeros, lognormal

NAN = np.nan
RECKLESS = EffectBetting(largest_gap=3, interval_gap=3, gap_power=4, largest_constant=0.95)
"""Any tuning is valid, and only this one wins often enough among a few items to show a fault."""


def trial(pairs, **more):
    return Trial(*np.array(pairs, dtype=float).T, **more)


def every_course(small):
    """Each order and each assignment, with its chance. Those that look alike come once."""
    size, share, chances = len(small.treated), small.control_share, Counter()
    orders = list(map(np.array, itertools.permutations(range(size))))
    for coins in map(np.array, itertools.product([True, False], repeat=size)):
        for order in orders:
            chance = np.where(coins, 1 - share, share).prod() / len(orders)
            chances[small.values(order, coins).tobytes()] += chance
    return [(np.frombuffer(key).reshape(3, size), chance) for key, chance in chances.items()]


def within_chance(wrong, runs, alpha):
    return wrong <= binom.ppf(0.999, runs, alpha)


def long(*values):
    return pytest.param(*values, marks=pytest.mark.long)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("small", "lift"),
    [
        (trial([(1, 1), (1, 1), (1, 0), (0, 0)]), 50),
        (trial([(NAN, 1), (1, NAN), (1, 1), (1, 1)]), -25),  # the missing are 0 and 1
        long(trial([(1, 1)] * 2 + [(1, 0)] * 3 + [(0, 0)]), 150),
        long(trial([(1, 1)] * 3 + [(0, 1)] * 2, control_share=0.25), -40),
        long(trial([(3, 2), (3, 1), (1, 1), (3, 4)], bounds=(1, 4)), 25),
        long(trial([(1, 1), (1, 0), (1, 1), (0, 0)], baseline=np.array([0.9, 0, 0.9, 0.4])), 50),
    ],
)
def test_every_order_and_assignment_at_a_tie(small, lift):
    """Either verdict on a tie is judged wrong, as it would be a hair to one side."""
    alpha, chances = 0.7, Counter()
    fresh = monitor_of(small, f"lift > {lift}%", RECKLESS, alpha=alpha)
    for values, chance in every_course(small):
        monitor = fresh.copy()
        chances["missed"] += chance * missed(monitor.advance(values), lift / 100)
        chances[monitor.verdict and monitor.verdict.outcome] += chance
        assert not monitor.certain or monitor.verdict.outcome == "refuted"
    assert chances["confirmed"] + chances["refuted"] > 0.005
    assert max(chances["confirmed"], chances["refuted"], chances["missed"]) <= alpha


@pytest.mark.slow
@pytest.mark.parametrize("claim", ["lift > 5%", long("lift < 5%")])
def test_a_control_mean_of_zero_gives_no_verdict_and_no_limit(claim):
    small = trial([(1, 0)] * 3 + [(1, NAN)])
    fresh = monitor_of(small, claim, RECKLESS, alpha=0.7)
    for values, _ in every_course(small):
        monitor = fresh.copy()
        trace = monitor.advance(values)
        assert monitor.verdict is None
        assert np.isnan(trace.estimate).all()
        assert (set(trace.lower[0]), set(trace.upper[0])) == ({-1}, {np.inf})


@pytest.mark.parametrize(("sign", "lift"), [(">", 0), (">", 25), (">", -50), ("<", 100)])
def test_a_claim_is_one_on_the_effect_with_the_controls_multiplied(sign, lift):
    found, ratio = yes_no(3000, 0.3, 0.15), 1 + lift / 100
    values = found.shuffled(np.random.default_rng(1))
    by_hand = values.copy()
    by_hand[0] *= np.where(values[1], 1, ratio)
    expected = found._replace(bounds=(0, max(ratio, 1))).monitor(f"effect {sign} 0").decide(by_hand)
    assert expected.outcome == "confirmed"
    assert monitor_of(found, f"lift {sign} {lift}%").decide(values) == expected


@pytest.mark.parametrize(("claim", "treated"), [("lift > 20%", 2), ("lift < 90%", 9)])
def test_a_missing_outcome_counts_at_its_own_arms_worst(claim, treated):
    rng = np.random.default_rng(2)
    found = Trial(rng.uniform(5, 7, 400), rng.uniform(3, 5, 400), bounds=(2, 9))
    lost = found.shuffled(rng)
    filled = lost.copy()
    lost[0, ::40], filled[0, ::40] = NAN, np.where(lost[1, ::40], treated, 11 - treated)
    verdicts = [monitor_of(found, claim).decide(it) for it in (lost, filled)]
    assert verdicts[0] == verdicts[1]
    assert verdicts[0].outcome == "confirmed"


@pytest.mark.slow
@pytest.mark.parametrize("fields", [{"width": 0.05}, {"sample_size": 60}, {"method": "normal"}])
def test_batches_and_saving_change_nothing(fields):
    rng = np.random.default_rng(3)
    outcomes = rng.uniform(0, 0.7, 300)
    found = Trial(outcomes * 1.3, outcomes, baseline=None if "method" in fields else outcomes)
    values, fresh = found.shuffled(rng, 150), monitor_of(found, "5% < lift < 90%", **fields)
    values[0, 17] = NAN
    whole, parts, traces = fresh.copy(), fresh.copy(), []
    expected = whole.advance(values)
    for some in np.split(values, [1, 2, 9, 70], axis=1):
        traces.append(parts.advance(some))
        parts.saved = json.loads(json.dumps(parts.saved))
    for got, wanted in zip(Trace.join(traces), expected, strict=True):
        np.testing.assert_array_equal(got, wanted)
    assert parts.verdict == whole.verdict


def least_mixture(part, values, gives):
    """Two neighbours' mixed wealth over its goal, at the effects that fit the ratio best."""

    def log_wealth(shift):
        effects = np.array([-part, 1 - part]) * shift
        return np.logaddexp.reduce(np.log([1 - part, part]) + (values - effects) / gives)

    return minimize_scalar(log_wealth).fun


@pytest.mark.slow
def test_every_ratio_below_the_limit_is_rejected_by_its_neighbours_mixed_wealth():
    rng, grid = np.random.default_rng(4), np.array(GRID)
    values = np.linspace(1, -1, len(GRID))[:, None] + rng.normal(0, 0.4, (len(GRID), 40))
    gives = np.exp(rng.normal(-1, 0.6, values.shape))
    limits = least_ratio(tuple(map(EffectLimit, values, gives)))
    assert len(set(limits)) > 30
    for case, cell, part in itertools.product(range(40), range(4), np.linspace(0.02, 0.98, 13)):
        own, other = (1 - part) * grid[cell] + part * grid[cell + 1]
        if other / own < limits[case]:
            assert least_mixture(part, *(it[cell : cell + 2, case] for it in (values, gives))) > 0


def test_limits_that_lie_on_a_line_give_its_zero():
    truths = np.array([0.2, 0.5, 0.9, 1, 1.05, 7])
    limits = [EffectLimit(own * truths - other, np.ones(6)) for own, other in GRID]
    assert least_ratio(tuple(limits)) == pytest.approx(truths)


def with_dropouts(found):
    """Those who would speak against a high lift go missing."""
    lost = np.arange(len(found.treated)) % 50 == 0
    return found._replace(
        treated=np.where(lost & (found.treated == 0), NAN, found.treated),
        untreated=np.where(lost & (found.untreated == 1), NAN, found.untreated),
    )


TIE = yes_no(400, 0.4, 0.16)  # a lift of 40%, which is far from any point of the grid


@pytest.mark.slow
@pytest.mark.parametrize(
    ("found", "fields", "runs"),
    [
        (TIE, {}, 40),
        long(TIE, {}, 1000),
        long(TIE, {"sample_size": 150}, 200),
        long(TIE, {"width": 0.6}, 500),
        long(with_dropouts(TIE), {}, 500),
        long(TIE._replace(control_share=0.15), {}, 500),
        long(TIE._replace(baseline=TIE.untreated), {}, 300),
    ],
)
def test_simulated_risk_and_coverage_at_a_tie(found, fields, runs):
    rng, alpha, counts = np.random.default_rng(5), 0.3, Counter()
    fresh = monitor_of(found, "lift > 40%", alpha=alpha, **fields)
    for _ in range(runs):
        monitor = fresh.copy()
        counts["missed"] += missed(monitor.advance(found.shuffled(rng)), 0.4)
        counts[monitor.verdict and monitor.verdict.outcome] += 1
    print(counts)
    assert counts["confirmed"]
    assert all(within_chance(counts[it], runs, alpha) for it in ("confirmed", "refuted", "missed"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("outcomes", "share", "runs", "has_upper"),
    [
        (lognormal(2000, 0.5), 0.5, 30, True),
        long(lognormal(4000, 0.25), 0.5, 500, True),
        long(lognormal(4000, 0.5), 0.1, 500, False),  # 400 controls are too few for their skew
        long(lognormal(12_000, 0.5), 0.1, 300, True),
        long(among_zeros(8000, lognormal(2400, 0.5)), 0.5, 300, True),
    ],
)
def test_the_normal_methods_risk_and_coverage_at_a_tie(outcomes, share, runs, has_upper):
    found = Trial(1.4 * outcomes, outcomes, (0, None), control_share=share)
    rng, fresh, counts = (
        np.random.default_rng(6),
        monitor_of(found, "lift > 40%", "normal"),
        Counter(),
    )
    for _ in range(runs):
        monitor = fresh.copy()
        counts["missed"] += missed(monitor.advance(found.shuffled(rng)), 0.4)
        counts[monitor.verdict and monitor.verdict.outcome] += 1
    print(counts)
    lower, upper = monitor.latest.lower, monitor.latest.upper
    assert upper - lower < 0.5 if has_upper else lower > 0.15
    assert all(within_chance(counts[it], runs, 0.05) for it in ("confirmed", "refuted", "missed"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fields", "most"), [({}, 1.9), ({"method": "normal"}, 1.7), ({"sample_size": 3000}, 1.45)]
)
def test_the_interval_is_not_much_wider_than_the_delta_methods(fields, most):
    found = yes_no(50_000, 0.3, 0.09)
    values = found.shuffled(np.random.default_rng(7), 3000)
    trace = monitor_of(found, "lift > 0", **fields).advance(values)
    arms = [values[0, values[1] == it].mean() for it in (1, 0)]
    assert trace.estimate[0, -1] == pytest.approx(arms[0] / arms[1] - 1)
    assert not missed(trace, true_lift(found))
    assert 1 < (trace.upper - trace.lower)[0, -1] / delta_width(found, 3000) < most
