"""Predictions in the array functions: the formulas, what they save, and what is refused."""

import json
from dataclasses import asdict

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import brentq

from audit_flows import AuditError, stats
from audit_flows.editions import EDITIONS
from audit_flows.stats.methods.betting.betting import Betting
from tests.support import literal_predictions
from tests.support.predictions import Workload, afresh, counted, items_needed, predicted_monitor
from tests.support.workloads import weighted_order

N = 900
RNG = np.random.default_rng(3)
YES = (RNG.random(N) < 0.62) * 1.0
SCORES = RNG.beta(3, 2, N)
CARDS = RNG.choice([0, 0.5, 1], N, p=[0.35, 0.2, 0.45])
AMOUNTS = RNG.beta(2, 60, N)
POPULATIONS = {
    "good labels": (YES, np.where(RNG.random(N) < 0.07, 1 - YES, YES), 0.52),
    "reversed labels": (YES, np.where(RNG.random(N) < 0.1, YES, 1 - YES), 0.5),
    "useless labels": (YES, RNG.permutation(YES), 0.45),
    "cards": (np.where(np.arange(N) == 40, 0, CARDS), CARDS, 0.5),
    "scores": (SCORES, np.clip(0.8 * SCORES + RNG.normal(0.1, 0.05, N), 0, 1), 0.55),
    "an outlier": (AMOUNTS, np.where(np.arange(N) == 70, 1, AMOUNTS * 1.1), 0.027),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", POPULATIONS)
@pytest.mark.parametrize("told", [False, True])
def test_the_wealth_against_a_claim(name, told):
    values, predictions, m = POPULATIONS[name]
    x, expected = values[:150], values.mean() if told else None
    wealth = list(literal_predictions.claim_wealth(x, predictions, m, expected=expected))
    found = stats.e_values(x, N, m, method="betting", expected=expected, predictions=predictions)
    assert max(wealth) > 10
    assert_allclose(found, wealth, rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("name", POPULATIONS)
def test_each_limit_is_where_the_wealth_reaches_its_goal(name):
    values, predictions, _ = POPULATIONS[name]

    def root(x, p):
        def excess(m):
            return np.log(literal_predictions.interval_wealth(x[:80], p, m) / 40)

        return brentq(excess, x.mean() - 0.3, x.mean() + 0.05, xtol=1e-9)

    lower, upper = stats.confidence_sequence(
        values[:80], N, method="betting", predictions=predictions, running_intersection=False
    )
    roots = root(values, predictions), 1 - root(1 - values, 1 - predictions)
    assert (lower[-1], upper[-1]) == pytest.approx(roots, abs=1e-6)


def test_audits_and_array_functions_agree_across_segments():
    rng = np.random.default_rng(0)
    p = rng.uniform(10, 20, 9000)
    x = np.clip(p + rng.normal(0, 1, 9000), 10, 20).round(2)
    p[::50], p[7] = np.nan, 99
    trace = predicted_monitor(p, bounds=(10, 20), claim="mean < 15.1").advance(
        x[None], None, p[None]
    )
    options = {"method": "betting", "bounds": (10, 20), "predictions": p}
    assert_array_equal(stats.confidence_sequence(x, 9000, **options), np.vstack(trace[1:3]))
    assert_array_equal(stats.p_values(x, 9000, 15.1, alternative="less", **options), trace.p_value)
    assert ((trace.limits[0] > -15.1) == (trace.p_value <= 0.05)).all()
    assert trace.lower[0, -1] == trace.upper[0, -1] == pytest.approx(x.mean())


@pytest.mark.parametrize("guess", [0, 0.7, 5, np.nan])
def test_predictions_that_are_all_alike_change_nothing(guess):
    for function, threshold in ((stats.e_values, [0.5]), (stats.confidence_sequence, [])):
        given = function(YES[:200], N, *threshold, method="betting", predictions=[guess] * N)
        assert_allclose(given, function(YES[:200], N, *threshold, method="betting"), rtol=1e-12)


def test_a_blank_is_the_mean_of_the_others_and_the_bounds_hold_the_rest():
    def e_values(*first):
        predictions = [*first, *[1, 0] * 20]
        return stats.e_values([1, 0, 1, 1], 43, 0.3, method="betting", predictions=predictions)

    assert_allclose(e_values(np.inf, -3, None), e_values(1, 0, 0.5), rtol=1e-9)


def test_a_comparison_of_clean_cards_takes_little_more_than_it_must():
    cards = Workload("", *counted([(1, 1, 23_000), (0, 0, 21_000), (0.5, 0.5, 6000)]), 0.5)
    fewest = np.log(20) / -np.log1p(-0.02)
    assert fewest <= items_needed(cards, 20, fewest) <= 1.12 * fewest


def test_a_heavy_item_with_a_wrong_prediction_leaves_the_others_their_use():
    x, p = counted([(1, 1, 10_450), (0, 1, 550), (1, 0, 450), (0, 0, 8550)])
    x, p, weights = np.append(x, 0.5), np.append(p, 0.6), np.append(0 * x + 1, 2e6)
    start = predicted_monitor(p, weights, bounds=(0, 1), claim="mean > 0.5")
    rng, needed = np.random.default_rng(0), []
    for drawn in (weighted_order(weights, rng)[:2000] for _ in range(40)):
        needed.append(afresh(start).decide(x[None, drawn], weights[drawn], p[None, drawn]).at)
    assert np.mean(needed) <= 300  # about 700 without predictions


def test_good_predictions_narrow_an_interval():
    values, predictions, _ = POPULATIONS["scores"]
    widths = [
        np.ptp(stats.confidence_sequence(values[:400], N, method="betting", predictions=p), 0)[-1]
        for p in (None, predictions)
    ]
    assert widths[1] < 0.6 * widths[0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("x", [[0] * 60, [1] * 60, [0, 1] * 30, [0.5] * 60])
@pytest.mark.parametrize(
    "p", [[1, 0] * 30, [0] * 59 + [1], [1] + [0] * 59, [0, 1e-11] * 30, [1, 1 - 1e-11] * 30]
)
def test_awkward_data_gives_sound_numbers(x, p):
    lower, upper = stats.confidence_sequence(x, 60, method="betting", predictions=p)
    assert ((lower <= np.mean(x)) & (np.mean(x) <= upper)).all()
    for threshold in (0, 1e-300, 0.5, 1):
        for alternative in ("greater", "less"):
            options = {"method": "betting", "alternative": alternative, "predictions": p}
            e = stats.e_values(x, 60, threshold, **options)
            assert np.isfinite(e).all()
            assert threshold != np.mean(x) or e.max() < 20


def test_no_values_give_empty_results():
    assert stats.p_values([], 2, 0.5, method="betting", predictions=[0, 1]).shape == (0,)
    assert stats.confidence_sequence([], 2, method="auto", predictions=[0, 1]).lower.shape == (0,)


@pytest.mark.parametrize(
    ("predictions", "method", "message"),
    [
        ([1, 0], "betting", r"shape \(2,\), but N is 3.*every item"),
        ([[1, 0, 1]], "betting", "shape"),
        (0.5, "betting", "shape"),
        ([1, "cat", 0], "betting", "only numbers.*cat"),
        *[([1, 0, 1], m, f"{m} method takes no pred") for m in ("ppr", "hoeffding", "bernstein")],
    ],
)
def test_predictions_that_cannot_be_used_are_refused(predictions, method, message):
    with pytest.raises(AuditError, match=message):
        stats.p_values([1, 0], 3, 0.5, method=method, predictions=predictions)
    with pytest.raises(AuditError, match=message):
        stats.confidence_sequence([1, 0], 3, method=method, predictions=predictions)


def test_the_tuning_is_saved_with_the_method_and_checked():
    tuning = json.loads(json.dumps(asdict(Betting().tuned(EDITIONS[-1]))))
    assert Betting(**tuning) == Betting().tuned(EDITIONS[-1])
    assert Betting(**tuning | {"predictions": {"caution": 2}}) != Betting().tuned(EDITIONS[-1])
    for bad in ({"trusting_share": 1.5}, {"caution": -1}, {"doubt": float("nan")}):
        with pytest.raises(AuditError, match="out of range"):
            Betting(predictions=bad)


def test_predictions_that_differ_by_little_more_than_rounding_do_no_harm():
    rng = np.random.default_rng(0)
    x, slight = (rng.random(4000) < 0.55) * 1.0, 1e-10 * rng.random(10**6)
    aided, plain = (
        (stats.p_values(x, 10**6, 0.5, method="betting", predictions=p) > 0.05).sum()
        for p in (slight, None)
    )
    assert aided <= 1.15 * plain < 4000
