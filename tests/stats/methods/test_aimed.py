"""What aiming at a sample size or a width gains, and the state that it keeps."""

import json
import math

import numpy as np
import pytest
from scipy.stats import hypergeom, norm

from audit_flows import InputError, stats
from audit_flows.stats.engine.monitor import Monitor, Trace
from audit_flows.stats.methods.aimed.aimed import AimedBetting, AimedEffectBetting
from audit_flows.stats.methods.aimed.clean_run import clean_chance, fewest_items
from tests.support import literal_betting
from tests.support.effects import yes_no
from tests.support.monitors import monitor_for
from tests.support.predictions import predicted_monitor
from tests.support.workloads import Workload, ones, orders, quantiles

TABLE = [(0.1, 29), (0.05, 59), (0.01, 299)]


@pytest.mark.parametrize(("rate", "items"), TABLE)
@pytest.mark.parametrize("size", [1234, 10**5, 10**12])
def test_a_clean_sample_of_the_audit_tables_size_confirms(rate, items, size):
    monitor = monitor_for(size, claim=f"mean < {rate}", sample_size=items)
    assert monitor.decide(np.zeros((1, items))).outcome == "confirmed"


@pytest.mark.parametrize(("rate", "items"), TABLE)
def test_one_item_fewer_cannot_so_plain_stakes_get_all_of_alpha(rate, items):
    options, x = {"alternative": "less", "method": "betting"}, np.zeros(2 * items)
    aimed = stats.p_values(x, 10**9, rate, sample_size=items - 1, **options)
    assert np.array_equal(aimed, stats.p_values(x, 10**9, rate, **options))
    assert fewest_items(1e9, 1 - rate, 0.05) == math.ceil(math.log(0.05) / math.log(1 - rate))


@pytest.mark.parametrize(("size", "count", "items"), [(50, 40, 12), (10**6, 999_000, 3000)])
def test_the_chance_of_a_clean_run(size, count, items):
    exact = hypergeom.pmf(items, size, count, items)
    assert clean_chance(size, count / size, items) == pytest.approx(exact, rel=1e-6)


@pytest.mark.slow
def test_it_is_nearly_as_strong_as_the_exact_test():
    size, n, workload = 4000, 200, Workload("", ones(1520, 4000), 0.3)
    exact = hypergeom.sf(hypergeom.isf(0.05, size, 1200, n), size, 1520, n)
    chances = [
        np.mean(
            [
                stats.p_values(x, size, 0.3, method="betting", sample_size=aim)[-1] <= 0.05
                for x in orders(workload, 400, n)
            ]
        )
        for aim in (n, None)
    ]
    assert chances[0] > exact - 0.08 > chances[1] + 0.1


def test_the_interval_at_the_sample_size_is_nearly_the_fixed_ones():
    [x] = orders(Workload("", ones(8000, 20_000), 0), 1, 400)
    lower, upper = stats.confidence_sequence(x, 20_000, method="betting", sample_size=400)
    assert upper[-1] - lower[-1] < 1.12 * 2 * norm.isf(0.025) * math.sqrt(0.24 * 0.98 / 400)
    assert upper[99] - lower[99] < 0.4  # it narrows on the way
    trace = monitor_for(20_000, sample_size=400).advance(x[None])
    assert np.array_equal(trace.lower[0], lower)


def test_past_the_sample_size_the_bets_kept_back_can_still_confirm():
    [x] = orders(Workload("", ones(5600, 10_000), 0), 1, 4000)
    x = np.append([0, 1] * 10, x)  # the aimed bet is lost
    verdict = monitor_for(10_000, claim="mean > 0.5", sample_size=20).decide(x[None])
    assert verdict == ("confirmed", literal_betting.items_to_confirm(x, 10_000, 0.5, 0.0015), 0)


def monitors():
    rng, values = np.random.default_rng(2), quantiles(3, 2, 3000)
    x, coins = rng.permutation(values)[None], rng.integers(0, 2, (1, 3000)) * 1.0
    guesses, weights = (x + rng.normal(0, 0.1, 3000)).clip(0, 1), rng.integers(1, 9, 3000) * 1.0
    fields = {"bounds": (0, 1), "claim": "mean > 0.58", "sample_size": 150}
    weighted = monitor_for(3000, int(weights.sum()), weight_column="w", **fields)
    trial = yes_no(3000, 0.3, 0.2)
    effect = trial.monitor(method=AimedEffectBetting(), sample_size=150)
    return {
        "yes or no": (monitor_for(3000, claim="mean > 0.45", sample_size=150), [coins]),
        "missing": (monitor_for(3000, **fields), [np.where(x > 0.95, np.nan, x)]),
        "width": (monitor_for(3000, bounds=(0, 1), width=0.07), [x]),
        "weights": (weighted, [x, weights]),
        "predictions": (predicted_monitor(guesses, **fields), [x, None, guesses]),
        "both": (predicted_monitor(guesses, bounds=(0, 1), width=0.06), [x, None, guesses]),
        "effect": (effect, [trial.shuffled(rng)]),
    }


@pytest.mark.parametrize(
    "name", ["yes or no", "missing", "width", "weights", "predictions", "both", "effect"]
)
def test_the_figures_are_the_same_however_the_values_are_batched(name):
    fresh, arrays = monitors()[name]

    def part(start, end):
        return [it if it is None else it[..., start:end] for it in arrays]

    whole, saved, traces = fresh.copy().advance(*part(0, 200)), {}, []
    for start, end in zip([0, 1, 2, 19, 149, 150], [1, 2, 19, 149, 150, 200], strict=True):
        monitor = type(fresh)(fresh.question, fresh.method, json.loads(json.dumps(saved)))
        traces.append(monitor.advance(*part(start, end)))
        saved = monitor.saved
    for at_once, in_parts in zip(whole, Trace.join(traces), strict=True):
        np.testing.assert_array_equal(at_once, in_parts)
    confirmed = whole.p_value <= 0.05
    threshold = [float(it.threshold) for answer in fresh.question.answers for it in answer]
    assert not threshold or np.array_equal(confirmed, whole.limits[0] >= threshold[0])


def test_the_state_does_not_grow_with_the_items():
    x, sizes = np.random.default_rng(0).integers(0, 2, (1, 8000)) * 1.0, []
    monitor = monitor_for(10**6, claim="mean > 0.5", sample_size=10_000)
    for part in np.split(x, [100, 1000], axis=1):
        monitor.advance(part)
        sizes.append(len(json.dumps(monitor.saved)))
    assert max(sizes) < 16_000


@pytest.mark.slow
def test_a_width_takes_fewer_items():
    fresh = monitor_for(20_000, width=0.1)
    each = list(orders(Workload("", ones(10_000, 20_000), 0), 4, 900))
    aimed, plain = (
        np.mean([Monitor(fresh.question, method).decide(x[None]).at for x in each])
        for method in (fresh.method, fresh.method.plain)
    )
    assert aimed < 0.85 * plain


def test_a_loose_bound_takes_about_as_few_items_as_none():
    values = np.exp(norm.ppf((np.arange(20_000) + 0.5) / 20_000) / 2)
    each = list(orders(Workload("", values, 0), 10, 1500))

    def needed(high):
        fresh = monitor_for(20_000, bounds=(0, high), claim="mean > 1")
        return np.mean([fresh.copy().decide(x[None]).at for x in each])

    assert needed(10**6) < 1.15 * needed(None)


def test_a_tiny_alpha_is_aimed_at_too():
    [x], options = orders(Workload("", ones(6000, 10_000), 0), 1, 1500), {"alpha": 1e-9}
    aimed, plain = (
        np.diff(
            stats.confidence_sequence(x, 10_000, method="betting", sample_size=n, **options), axis=0
        )
        for n in (1500, None)
    )
    assert aimed[0, -1] < 0.95 * plain[0, -1]


@pytest.mark.filterwarnings("error")
def test_extreme_values_give_numbers():
    p = stats.p_values([1e-170] + [0.9] * 40, 1000, 0.5, method="betting", sample_size=50)
    assert p[-1] <= 0.05
    open_end = monitor_for(10**30, bounds=(0, None), claim="mean > 1", sample_size=50)
    assert open_end.advance(np.array([[1e18]])).e_value[0] < 1e20
    assert not monitor_for(100, width=1e-200).decide(np.ones((1, 9)))


@pytest.mark.parametrize("sample_size", [0, 2.5, "30", 10**7 + 1, math.nan])
def test_a_sample_size_that_is_no_count(sample_size):
    with pytest.raises(InputError, match="whole number from 1 to 10,000,000"):
        stats.confidence_sequence([1], 100, method="betting", sample_size=sample_size)


def test_a_method_with_no_stakes_names_its_own_option():
    with pytest.raises(InputError, match="cannot aim at a sample_size; give it tuned_for"):
        stats.p_values([1], 100, 0.5, method="bernstein", sample_size=30)


@pytest.mark.parametrize("tuning", [{"kept_back": 1.5}, {"patience": 1}, {"haste": -1}])
def test_tuning_that_would_stake_what_it_has_not_is_refused(tuning):
    with pytest.raises(InputError, match="out of range"):
        AimedBetting(aim=tuning)


@pytest.mark.slow
@pytest.mark.parametrize("aim", [{"width": 0.12}, {"sample_size": 250}], ids=str)
def test_weak_probabilities_do_no_worse_than_no_predictions(aim):
    rng = np.random.default_rng(8)
    chances = rng.beta(2, 5, (1, 6000))
    x, orders = (rng.random(6000) < chances) * 1.0, [rng.permutation(6000)[:250] for _ in range(30)]

    def mean_width(fresh, given):
        traces = (fresh.copy().advance(x[:, it], None, given(it)) for it in orders)
        return np.mean([it.upper[0, -1] - it.lower[0, -1] for it in traces])

    helped = mean_width(predicted_monitor(chances, **aim), lambda it: chances[:, it])
    assert helped < mean_width(monitor_for(6000, **aim), lambda _: None)
