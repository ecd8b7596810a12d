"""Whatever the predictions are worth, the guarantee holds and the estimate is unbiased.

Small populations are tried in every order, so those chances are exact. There the e-value's
expectation is checked too, which shows an unfair bet long before the verdicts would.
"""

import json
from dataclasses import replace
from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import binom

from audit_flows.stats.engine.estimate import follow_estimate
from audit_flows.stats.engine.monitor import Monitor, Trace
from audit_flows.stats.engine.question import Series
from audit_flows.stats.engine.segment import Segment
from audit_flows.stats.methods.betting.earlier_values import EarlierValues
from audit_flows.stats.methods.betting.prediction_bets import PredictionBets, PredictionTuning
from audit_flows.stats.numerics.sums import Sums
from tests.support.monitors import columns
from tests.support.predictions import afresh, predicted_monitor
from tests.support.workloads import ones, quantiles, weighted_order

LONG = pytest.mark.long
ABC = ("A", "B", "C")


def guesses(kind, values):
    """Predictions of values in [0, 1]."""
    rank = np.argsort(np.argsort(values, kind="stable"))
    few = max(len(values) // 50, 1)
    return {
        "perfect": values,
        "useless": np.random.default_rng(5).random(len(values)),
        "reversed": 1 - values,
        "constant": np.full(len(values), 0.9),
        "one outlier": np.where(rank == 0, 1, values / 20),
        "hiding the lowest": np.where(rank < few, 1, values),
        "hiding the highest": np.where(rank >= len(values) - few, 0, values),
        "some blank": np.where(rank % 3 == 0, np.nan, values),
    }[kind]


KINDS = ["perfect", "useless", "reversed", "constant", "one outlier", "some blank"]
KINDS += ["hiding the lowest", "hiding the highest"]


def every_order(values, predictions, weights):
    """Each order that can be told from the others, with its chance."""
    each = np.ones(values.shape[1]) if weights is None else weights
    items, found = np.vstack([values, predictions, each]), {}
    for order in map(list, permutations(range(len(each)))):
        chance = np.prod(each[order] / each[order][::-1].cumsum()[::-1])
        drawn = values[:, order], None if weights is None else each[order], predictions[:, order]
        found.setdefault(items[:, order].tobytes(), [drawn, 0])[1] += chance
    return found.values()


def first_verdict(monitor):
    verdict = monitor.overruled or monitor.verdict
    return verdict and verdict.outcome


def check_every_order(values, predictions, truth, wrong, weights=None, alpha=0.7, **fields):
    start = predicted_monitor(predictions, weights, alpha=alpha, **fields)
    truth, mistakes, misses, e_values = np.reshape(truth, (-1, 1)), 0, 0, 0
    for drawn, chance in every_order(values, predictions, weights):
        monitor = afresh(start)
        trace = monitor.advance(*drawn)
        mistakes += chance * (first_verdict(monitor) == wrong)
        misses += chance * ((trace.lower > truth + 1e-12) | (trace.upper < truth - 1e-12)).any()
        e_values += chance * trace.e_value
    assert max(mistakes, misses) <= alpha
    assert wrong == "refuted" or e_values.max() <= 1 + 1e-9
    return mistakes


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("values", "weights", "claim", "wrong", "missing"),
    [
        ([1, 1, 0, 0], None, "mean > 0.5", "confirmed", None),
        ([1, 0.5, 0.1, 0], None, "mean >= 0.4", "refuted", None),
        ([1, 1, 1, 0], None, "mean < 0.75", "confirmed", 0),
        ([1, 0.75, 0.5, 0], [1, 4, 2, 3], "mean > 0.5", "confirmed", None),
        pytest.param([1, 1, 1, 0, 0, 0], None, "mean > 0.5", "confirmed", None, marks=LONG),
        pytest.param([1, 1, 1, 0.5, 0.1, 0], None, "0.6 <= mean < 1", "refuted", 2, marks=LONG),
        pytest.param([1, 1, 0.5, 0, 0], [1, 4, 90, 3, 2], "mean > 0.5", "confirmed", 4, marks=LONG),
    ],
)
def test_numbers_in_every_order(kind, values, weights, claim, wrong, missing):
    values, weights = np.array(values, dtype=float), weights and np.array(weights, dtype=float)
    predictions, truth = guesses(kind, values), np.average(values, weights=weights)
    values = np.where(np.arange(len(values)) == missing, np.nan, values)
    fields = {"claim": claim, "bounds": (0, 1)}
    check_every_order(values[None], predictions[None], truth, wrong, weights, **fields)


@pytest.mark.slow
@pytest.mark.parametrize("labels", ["AABB", "BBAA", "AAAB", "CCCC", ["A", None, "C", "B"]])
@pytest.mark.parametrize(
    ("values", "claim", "wrong"),
    [
        ("AABB", "winner", "confirmed"),
        ("AABB", 'share("A") >= share("B")', "refuted"),
        (["A", "A", "B", None], 'winner is "A"', "confirmed"),
    ],
)
def test_categories_in_every_order(labels, values, claim, wrong):
    values, predictions = columns(values, ABC), columns(labels, ABC)
    check_every_order(values, predictions, [0.5, 0.5, 0], wrong, claim=claim, categories=ABC)


@pytest.mark.parametrize("expected", [None, 0.58])
def test_one_hidden_loss_uses_a_third_of_alpha_and_no_more(expected):
    values, predictions = np.array([[1, 1, 1, 0, 0, 0.0]]), np.array([[1, 1, 1, 1, 0, 0.0]])
    fields = {"claim": "mean > 0.5", "expected": expected, "alpha": 0.6}
    assert check_every_order(values, predictions, 0.5, "confirmed", **fields) > 0.2


LARGE = {
    "balanced": ones(500, 1000),
    "rare zeros": ones(980, 1000),
    "cards": np.repeat([1, 0.5, 0], [400, 200, 400]),
    "skewed": np.round(quantiles(0.3, 4, 1000), 3),
}


def simulate(values, predictions, mean, runs, weights=None, alpha=0.1):
    """Check the chance of each kind of mistake, where the mean lies on the threshold."""
    rng, mistakes = np.random.default_rng(7), np.zeros(3)
    false, true = (
        predicted_monitor(predictions, weights, bounds=(0, 1), claim=claim, alpha=alpha)
        for claim in (f"mean > {mean}", f"mean >= {mean}")
    )
    for _ in range(runs):
        order = weighted_order(np.ones(len(values)) if weights is None else weights, rng)
        drawn = values[None, order], None if weights is None else weights[order]
        monitor = afresh(false)
        trace = monitor.advance(*drawn, predictions[None, order])
        verdict = afresh(true).decide(*drawn, predictions[None, order])
        mistakes += [
            first_verdict(monitor) == "confirmed",
            bool(verdict) and verdict.outcome == "refuted",
            ((trace.lower > mean + 1e-9) | (trace.upper < mean - 1e-9)).any(),
        ]
    assert mistakes.max() <= binom.ppf(0.9999, runs, alpha)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("population", "runs"),
    [("cards", 20), *(pytest.param(name, 500, marks=LONG) for name in LARGE)],
)
def test_large_populations(population, kind, runs):
    values = LARGE[population]
    simulate(values, guesses(kind, values), round(values.mean(), 6), runs)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["perfect", "reversed", "hiding the lowest"])
@pytest.mark.parametrize("runs", [20, pytest.param(500, marks=LONG)])
def test_large_populations_with_weights_and_missing_items(kind, runs):
    weights = np.tile(np.ceil(np.random.default_rng(0).lognormal(3, 2, 400)), 2)
    values = ones(400, 800)
    predictions = guesses(kind, values).copy()
    values[-3:] = np.nan
    simulate(values, predictions, 0.5, runs, weights)


@LONG
def test_a_tie_among_categories_that_the_predictions_call_a_win():
    values = columns("A" * 400 + "B" * 400 + "C" * 200, ABC)
    predictions = columns("A" * 415 + "B" * 385 + "C" * 200, ABC)
    start = predicted_monitor(predictions, categories=ABC, claim='winner is "A"', alpha=0.1)
    rng, confirmed = np.random.default_rng(0), 0
    for order in (rng.permutation(1000) for _ in range(2000)):
        verdict = afresh(start).decide(values[:, order], None, predictions[:, order])
        confirmed += verdict.outcome == "confirmed"
    assert 50 < confirmed <= binom.ppf(0.9999, 2000, 0.1)


def unclipped(question, values, weights, predictions):
    return follow_estimate(Segment(question, Sums({}), values, weights, predictions), Sums({}))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("weights", [None, np.array([1, 7, 2, 30, 4.0])])
def test_the_estimate_is_unbiased_at_every_sample_size(kind, weights):
    unit = np.array([1, 0.9, 0.4, 0.25, 0])
    values, predictions = 10 * unit[None] - 3, 10 * guesses(kind, unit)[None] - 3
    question = predicted_monitor(predictions, weights, bounds=(-3, 7)).question
    orders = every_order(values, predictions, weights)
    mean = sum(chance * unclipped(question, *drawn) for drawn, chance in orders)
    assert_allclose(mean, np.average(values[0], weights=weights), rtol=1e-12)


def test_estimated_shares_are_unbiased_and_add_up():
    values, predictions = columns("AAABC", ABC), columns(["A", "B", None, "B", "A"], ABC)
    question = predicted_monitor(predictions, categories=ABC).question
    found = [(unclipped(question, *d), c) for d, c in every_order(values, predictions, None)]
    assert_allclose(sum(shares * chance for shares, chance in found).T, [[0.6, 0.2, 0.2]] * 5)
    assert_allclose([shares.sum(axis=0) for shares, _ in found], 1)


@pytest.mark.parametrize(("noise", "most"), [(0, 1e-9), (0.05, 0.35), (100, 1.15)])
def test_the_estimate_gains_from_good_predictions_and_loses_little_to_bad(noise, most):
    rng = np.random.default_rng(0)
    values = rng.random((1, 5000))
    predictions = np.clip(values + rng.normal(0, noise, values.shape), 0, 1)
    question = predicted_monitor(predictions, bounds=(0, 1)).question
    plain, errors = replace(question, predictions=None), []
    for order in (rng.choice(5000, 100, replace=False) for _ in range(200)):
        x, p = values[:, order], predictions[:, order]
        errors.append([unclipped(question, x, None, p), unclipped(plain, x, None, None)])
    helped, alone = np.sqrt(np.mean((np.array(errors)[..., 0, -1] - values.mean()) ** 2, axis=0))
    assert helped <= most * alone


def test_a_predicted_winner_is_confirmed_and_a_false_share_refuted_far_sooner():
    values = columns("A" * 2100 + "B" * 1900 + "C" * 1000, ABC)
    order = np.random.default_rng(0).permutation(5000)
    for claim, outcome in [("winner", "confirmed"), ('0.1 < share("B") < 0.35', "refuted")]:
        monitor = predicted_monitor(values, categories=ABC, claim=claim)
        plain = Monitor(replace(monitor.question, predictions=None), monitor.method)
        verdict = monitor.decide(values[:, order], None, values[:, order])
        assert verdict.outcome == outcome
        assert verdict.at < min(250, plain.decide(values[:, order]).at)


@st.composite
def audits(draw):
    labels = draw(st.sampled_from([None, ABC]))
    if labels:
        claims, pool, fields = (
            ["winner", 'share("A") >= 0.3'],
            [*"AAABC", None],
            {"categories": ABC},
        )
    else:
        claims, fields = ["mean > 0.4", "0.2 < mean <= 0.8"], {"bounds": (0, 1)}
        pool = [1, 1, 1, 0, 0.3, None]
    item = st.tuples(st.sampled_from(pool), st.sampled_from(pool), st.integers(1, 50))
    items = draw(st.lists(item, min_size=2, max_size=10))
    values, predictions, weights = zip(*items * draw(st.sampled_from([1, 40])), strict=True)
    weights = None if labels or draw(st.booleans()) else np.array(weights, dtype=float)
    fields |= {"claim": draw(st.sampled_from(claims)), "width": draw(st.sampled_from([None, 0.5]))}
    values, predictions = columns(values, labels), columns(predictions, labels)
    cuts = draw(st.sets(st.integers(1, len(items) - 1)))
    start = predicted_monitor(predictions, weights, alpha=0.3, **fields)
    return start, (values, weights, predictions), sorted({0, *cuts, values.shape[1]})


@pytest.mark.slow
@settings(max_examples=50)
@given(audits())
def test_cut_saved_and_restored_equals_all_at_once_to_the_last_bit(audit):
    start, drawn, cuts = audit
    whole, saved, traces = afresh(start), {}, []
    expected = whole.advance(*drawn)
    for part in map(slice, cuts, cuts[1:]):
        monitor = Monitor(start.question, start.method, json.loads(json.dumps(saved)))
        traces.append(monitor.advance(*(None if it is None else it[..., part] for it in drawn)))
        saved = monitor.saved
    for ours, theirs in zip(Trace.join(traces), expected, strict=True):
        assert_array_equal(ours, theirs)
    assert monitor.verdict == whole.verdict
    assert afresh(start).decide(*drawn) == (whole.overruled or whole.verdict)


@pytest.mark.parametrize("runs", [100, pytest.param(2000, marks=LONG)])
@pytest.mark.slow
def test_the_one_sided_limit_covers_a_mean_far_above_the_threshold(runs):
    rng, values = np.random.default_rng(5), ones(300, 500)
    predictions = np.where(rng.random(500) < 0.1, 1 - values, values)
    start, misses = predicted_monitor(predictions, claim="mean > 0.52", alpha=0.2), 0
    for order in (rng.permutation(500)[:300] for _ in range(runs)):
        trace = afresh(start).advance(values[None, order], None, predictions[None, order])
        misses += trace.limits.max() > 0.6 + 1e-9
    assert 0 < misses <= binom.ppf(0.9999, runs, 0.2)


@pytest.mark.parametrize("slope", [1.0, -1.0])
def test_rounding_in_the_mean_prediction_counts_against_the_bettor(slope):
    predictions, shifts = np.random.default_rng(0).random(30), []
    question, one = predicted_monitor(predictions, claim="mean > 0.5").question, np.ones(1)
    for prediction in predictions:
        sums = Sums({})
        segment = Segment(question, sums.part("a"), one[None], None, one[None] * prediction)
        steps = segment.steps(Series(0, None), sums.part("b"))
        past = EarlierValues(steps, sums.part("c"), follows_weight=True)
        with_predictions = PredictionBets(PredictionTuning(), 0.999, steps, steps.predicted, past)
        shifts.append(with_predictions.bets(one / 10, one / 10, one / 2, one * slope).shift.item())
    assert 0 < sum(map(Fraction, shifts)) < 1e-9
