"""Risk and coverage for ratios: over every order of small populations, and simulated on large."""

import json
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from audit_flows.stats.engine.claims import follow_claim
from audit_flows.stats.engine.monitor import Trace
from audit_flows.stats.engine.question import Series
from audit_flows.stats.methods.ratios.scores import Scores
from audit_flows.stats.numerics.sums import Sums
from tests.support.ratios import (
    above,
    below,
    classifier,
    every_order,
    quantities,
    verdict_of,
)

FOCUS = [9, 9, 9, 1, 4, 4]
# Each has its true ratio, worked out by hand.
SMALL = {
    "recall": (classifier("recall", 2, 1, 2, 1), "1/2"),
    "low recall": (classifier("recall", 1, 0, 3, 2), "1/4"),
    "F1": (classifier("f1", 3, 1, 1, 1), "3/4"),
    "F1, oversampled": (classifier("f1", 2, 1, 1, 2, oversampling=4), "2/3"),
    "the miss has the least focus": (classifier("recall", 3, 0, 1, 2).with_focus(FOCUS), "3/4"),
    "the miss is missing": (classifier("recall", 3, 0, 1, 2).with_missing([3]), "3/4"),
    "a hit is missing": (classifier("f1", 3, 0, 2, 0, 3).with_missing([0]), "3/4"),
    "quantities": (quantities([0, 0, 2, 2, 0.5], [0, 2, 2, 0, 2], 0, 2), "3/4"),
    "weighted": (classifier("recall", 2, 1, 2, 0).with_weights([1, 5, 9, 1, 1]), "3/4"),
    "a negative ratio": (quantities([-1, -1, -1, 2, 0], [1, 1, 1, 1, 0], -1, 2), "-1/4"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SMALL)
@pytest.mark.parametrize("side", [above, below])
@pytest.mark.parametrize("sample_size", [None, 4])
def test_at_a_tie_wealth_stays_fair(name, side, sample_size):
    items, truth = SMALL[name]
    mean_wealth = wrong = 0
    for chance, rows in every_order(items):
        monitor = items.monitor(answers=side(truth), alpha=0.4, sample_size=sample_size)
        found = follow_claim(monitor.method, items.segment(monitor.question, rows), Sums({}))
        mean_wealth += chance * found.e_value
        wrong += chance * (found.confirmed >= 0).any()
    assert mean_wealth.max() <= 1 + 1e-9
    assert wrong <= 0.4


@pytest.mark.slow
@pytest.mark.parametrize("name", SMALL)
@pytest.mark.parametrize("series", [Series(0, None), Series(None, 0)])
def test_a_bet_is_fair_after_any_past_and_cannot_lose_more_than_it_allows_for(name, series):
    items, truth = SMALL[name]
    question, gains_after = items.monitor().question, Counter()
    r, every = np.array([[float(Fraction(truth)) * (-1) ** (series.plus is None)]]), slice(None)
    for chance, rows in every_order(items):
        scores = Scores(items.segment(question, rows).steps(series, None), Sums({}))
        slope = scores.slope(r, every)
        gains = scores.gains(r, every, slope)[0]
        assert (gains >= -scores.worst_loss(r, every, slope)[0] - 1e-15).all()
        for t, gain in enumerate(gains):
            gains_after[rows[:, :t].tobytes()] += chance * gain
    assert max(gains_after.values()) <= 0
    assert "missing" in name or min(gains_after.values()) > -1e-9


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", [pytest.param(it, marks=[pytest.mark.long] * ("focus" not in it)) for it in SMALL]
)
@pytest.mark.parametrize(
    "aim",
    [
        pytest.param({}, id="plain"),
        pytest.param({"sample_size": 4}, id="sample size"),
        pytest.param({"width": 0.6}, marks=pytest.mark.long, id="width"),
    ],
)
def test_each_end_of_the_interval_misses_within_half_of_alpha(name, aim):
    items, truth = SMALL[name]
    misses, truth = np.zeros(2), float(Fraction(truth))
    for chance, rows in every_order(items):
        monitor = items.monitor(alpha=0.8, **aim)
        monitor.advance(rows[:, :4], items.weights_in(rows[:, :4]))
        ends = monitor.saved["intervals"]
        misses += chance * np.array(
            [ends["lower limit"][0] > truth, ends["upper limit"][0] < truth]
        )
    assert misses.max() <= 0.4


@pytest.mark.parametrize("claim", [above(0.5), above(0, False), below(1, False), below(0.5)])
def test_with_no_positives_there_is_never_a_verdict(claim):
    items = classifier("recall", 0, 8, 0, 12)
    monitor = items.monitor(answers=claim, alpha=0.9)
    trace = monitor.advance(items.shuffled(np.random.default_rng(1)))
    assert monitor.verdict is None
    assert (trace.lower == 0).all()
    assert (trace.upper == 1).all()
    assert np.isnan(trace.estimate).all()


def test_a_denominator_that_may_be_zero_leaves_the_interval_unlimited():
    items = quantities([1, 1, 1, 1, 1, 1], [0, 0, 0, 0, 2, 2], 0, 2)
    trace = items.monitor().advance(items.rows)
    assert np.isinf(trace.upper[0, :4]).all()
    assert trace.upper[0, 4] <= 7 / 2
    assert trace.lower[0, -1] == trace.upper[0, -1] == 6 / 4


@pytest.mark.parametrize(("strict", "outcome"), [(True, "refuted"), (False, "confirmed")])
def test_a_tie_is_exact(strict, outcome):
    items = quantities([0.1, 0.1, 0.1], [0.7, 0.2, 0.1], 0, 1)
    monitor = items.monitor(answers=above(0.3, strict), alpha=1e-9)
    monitor.advance(items.rows)
    assert (monitor.verdict.outcome, monitor.certain) == (outcome, True)


@pytest.mark.slow
@pytest.mark.parametrize("aim", [{}, {"sample_size": 90}, {"width": 0.3}])
def test_batches_and_saving_change_nothing(aim):
    items = classifier("f1", 40, 10, 8, 70, oversampling=3).with_missing([1, 55, 100])
    rows = items.shuffled(np.random.default_rng(2))
    whole, monitor, parts = items.monitor(answers=above(0.6), **aim), None, []
    for some in np.split(rows, [1, 2, 17, 40, 41, 99], axis=1):
        saved = json.loads(json.dumps(monitor.saved)) if monitor else {}
        monitor = type(whole)(whole.question, whole.method, saved)
        parts.append(monitor.advance(some))
    for expected, found in zip(whole.advance(rows), Trace.join(parts), strict=True):
        np.testing.assert_array_equal(found, expected)
    assert monitor.verdict == whole.verdict


def hidden_misses():
    focus = np.repeat([20, 20, 1, 3], [320, 80, 80, 1520])
    return classifier("recall", 320, 80, 80, 1520).with_focus(focus)


LARGE = {
    "recall": lambda: classifier("recall", 320, 80, 80, 1520),
    "F1, oversampled": lambda: classifier("f1", 320, 80, 80, 1520, oversampling=5),
    "misses with the least focus": hidden_misses,
    "half the misses missing": lambda: hidden_misses().with_missing(range(400, 440)),
    "quantities": lambda: quantities([0, 1, 0.5, 0.1] * 500, [1, 0, 1, 0] * 500, 0, 1),
}


@pytest.mark.parametrize("name", LARGE)
@pytest.mark.parametrize("sample_size", [None, 600])
@pytest.mark.parametrize(
    "runs",
    [pytest.param(120, marks=pytest.mark.slow), pytest.param(4000, marks=pytest.mark.long)],
)
def test_the_simulated_risk_at_a_tie(name, sample_size, runs):
    """Every one of these has the ratio 0.8."""
    items, rng, alpha = LARGE[name](), np.random.default_rng(3), 0.2
    verdicts = [
        items.monitor(answers=above(0.8), alpha=alpha, sample_size=sample_size).decide(
            items.shuffled(rng)[:, :1500]
        )
        for _ in range(runs)
    ]
    wrong = sum(bool(it and it.outcome == "confirmed") for it in verdicts)
    assert wrong <= runs * alpha + 2.5 * (runs * alpha * (1 - alpha)) ** 0.5
    assert wrong > runs * alpha / 4 or "missing" in name


@pytest.mark.long
@pytest.mark.parametrize("name", LARGE)
@pytest.mark.parametrize("aim", [{}, {"sample_size": 400}, {"width": 0.2}])
def test_the_simulated_coverage(name, aim):
    items, rng, runs, alpha = LARGE[name](), np.random.default_rng(4), 200, 0.3
    missed = 0
    for _ in range(runs):
        trace = items.monitor(alpha=alpha, **aim).advance(items.shuffled(rng)[:, :500])
        missed += trace.lower.max() > 0.8 or trace.upper.min() < 0.8
    assert missed <= runs * alpha + 2.5 * (runs * alpha * (1 - alpha)) ** 0.5


@pytest.mark.slow
def test_a_true_claim_is_confirmed_long_before_a_full_count():
    items, rng = LARGE["recall"](), np.random.default_rng(5)
    verdicts = [
        verdict_of(items.monitor(answers=above(0.65)), items.shuffled(rng)) for _ in range(30)
    ]
    assert np.median([it.at for it in verdicts if it.outcome == "confirmed"]) < 500
