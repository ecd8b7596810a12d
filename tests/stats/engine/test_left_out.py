"""What a monitor says once some items are not applicable."""

import json
from fractions import Fraction

import numpy as np
import pytest

from audit_flows.stats.engine.monitor import Trace
from audit_flows.stats.engine.projection import Projection
from audit_flows.stats.engine.standing import means_of, totals_of
from tests.support.left_out import OUT, advanced, with_predictions
from tests.support.monitors import monitor_for

PLANS = [
    {"claim": "0.2 < mean < 0.6"},
    {"claim": "total > 20"},
    {"claim": "mean > 0.1", "sample_size": 25},
    {"width": 0.4},
    {"claim": "mean > 0.1", "method": "bernstein"},
    {"claim": "mean > 0.1", "bounds": (0, None)},
    {"claim": "mean > 0.1", "method": "normal"},
    {"claim": "median > 0.1"},
]


def sample(size, share, seed=1):
    rng = np.random.default_rng(seed)
    pairs = zip(rng.random(size) < 0.3, rng.random(size) < share, strict=True)
    return [OUT if out else int(one) for one, out in pairs]


@pytest.mark.slow
@pytest.mark.parametrize("fields", PLANS, ids=str)
def test_batches_do_not_matter(fields):
    values = [1, 0, None, 1, *sample(36, 0.3)]
    whole, cut, traces = monitor_for(100, **fields), monitor_for(100, **fields), []
    expected = advanced(whole, values)
    for start, end in zip((0, 3, 9, 10, 11, 23), (3, 9, 10, 11, 23, 40), strict=True):
        traces.append(advanced(cut, values[start:end]))
        cut.saved = json.loads(json.dumps(cut.saved))
    for found, wanted in zip(Trace.join(traces), expected, strict=True):
        np.testing.assert_array_equal(found, wanted)
    np.testing.assert_array_equal(means_of(cut).intervals, means_of(whole).intervals)
    assert cut.verdict == whole.verdict


@pytest.mark.parametrize("fields", PLANS, ids=str)
def test_earlier_items_keep_their_numbers(fields):
    values = sample(20, 0)
    plain = monitor_for(100, **fields).advance(np.array([values], float))
    longer = advanced(monitor_for(100, **fields), [*values, OUT])
    for found, wanted in zip(longer, plain, strict=True):
        np.testing.assert_array_equal(found[..., :20], wanted)


@pytest.mark.parametrize(
    ("claim", "outcome"),
    [
        ("mean > 0.2", "refuted"),
        ("mean >= 0.2", "confirmed"),
        ("total < 0.6", "refuted"),
        ("total <= 0.6", "confirmed"),
    ],
)
def test_a_full_count_is_exact_at_a_tie(claim, outcome):
    monitor = monitor_for(5, claim=claim, bounds=(0, 1))
    advanced(monitor, [0.1, OUT, 0.2, 0.3, OUT])
    assert (monitor.verdict.outcome, monitor.certain, monitor.left_out) == (outcome, True, 2)
    assert means_of(monitor).exact == [Fraction(1, 5)]
    if "total" in claim:
        assert totals_of(monitor).exact == [Fraction(6, 10) / 5]


def test_certain_bounds_suppose_that_every_unseen_item_applies():
    monitor = monitor_for(6, claim="mean >= 0.5", alpha=1e-9)
    trace = advanced(monitor, [1, OUT, 1, OUT])
    assert trace.lower[0].tolist() == pytest.approx([1 / 6, 1 / 5, 2 / 5, 2 / 4])
    assert (monitor.verdict, monitor.certain) == (("confirmed", 4, 0), True)


@pytest.mark.parametrize(("claim", "value"), [("median > 2", 2), ("quantile(0.7) > 2", 3)])
def test_a_full_count_gives_the_quantile_of_the_rest(claim, value):
    monitor = monitor_for(7, claim=claim)
    advanced(monitor, [OUT, 4, 1, OUT, 3, 2, OUT])
    assert monitor.exact_figures == [value]
    assert monitor.verdict.outcome == ("confirmed" if value > 2 else "refuted")


@pytest.mark.parametrize(
    "fields",
    [
        {"claim": "mean >= 0.5"},
        {"claim": "total <= 2"},
        {"claim": "median >= 1"},
        {"claim": "mean >= 1", "method": "normal"},
        {"sample_size": 2},
        {"width": 0.9},
    ],
    ids=str,
)
def test_with_no_item_that_applies_there_is_no_figure_and_no_verdict(fields):
    monitor = monitor_for(4, **fields)
    advanced(monitor, [OUT] * 4)
    means = means_of(monitor)
    assert (monitor.verdict, monitor.certain, means.exact) == (None, False, None)
    np.testing.assert_array_equal(means.intervals, [[np.nan, *monitor.question.bounds]])


def test_nor_does_a_foregone_verdict_stand():
    monitor = monitor_for(4, claim="total <= 2")
    monitor.settle_beforehand(True)
    advanced(monitor, [OUT] * 4)
    assert (monitor.verdict, monitor.certain) == (None, False)


def test_a_total_is_that_of_zeros_in_their_place():
    values = sample(30, 0.3)
    found = advanced(monitor_for(100, claim="total > 10"), [1, *values])
    zeros = advanced(monitor_for(100, claim="total > 10"), [1, *(it == 1 for it in values)])
    for own, wanted in zip(found, zeros, strict=True):
        np.testing.assert_array_equal(own, wanted)


def test_after_a_left_out_item_a_mean_has_a_one_sided_limit_only_from_its_verdict():
    monitor = monitor_for(100, claim="mean > 0.5")
    limits = advanced(monitor, [1, 1, OUT, *[1] * 9]).limits[0]
    at = monitor.verdict.at
    assert np.isfinite(limits).tolist() == [t < 3 or t >= at for t in range(1, 13)]
    assert 0.5 <= limits[at - 1] < limits[-1] < 1


def test_with_predictions_it_has_none():
    predictions = np.arange(100) % 2 * 0.2 + 0.7
    monitor = with_predictions(monitor_for(100, claim="mean > 0.5"), predictions)
    values = np.array([[np.nan] + [1.0] * 14])
    trace = monitor.advance(values, None, predictions[None, :15], left_out=np.isnan(values[0]))
    assert monitor.verdict.outcome == "confirmed"
    assert np.isinf(trace.limits).all()


def test_a_clean_sample_needs_one_more_item_for_a_void_one():
    """0.95 ** 59 is just under 5%, and 0.95 ** 58 is over it."""
    monitor = monitor_for(10**6, claim="mean > 0.95", sample_size=59)
    advanced(monitor, [1] * 20 + [OUT] + [1] * 45)
    assert monitor.verdict == ("confirmed", 60, 0)


def test_the_normal_method_is_that_of_the_rest_alone():
    rng = np.random.default_rng(2)
    values = [OUT if rng.random() < 0.4 else rng.normal() for _ in range(200)]
    with_them, alone = (monitor_for(10**4, claim="mean > 0", method="normal") for _ in range(2))
    advanced(with_them, values)
    advanced(alone, [it for it in values if it != OUT])
    assert np.isfinite(means_of(alone).intervals).all()
    assert means_of(with_them).intervals == pytest.approx(means_of(alone).intervals)


@pytest.mark.slow
@pytest.mark.parametrize(("share", "most"), [(0.05, 1.15), (0.5, 1.4)])
@pytest.mark.parametrize("aimed", [False, True])
def test_intervals_are_nearly_as_narrow_as_for_the_rest_alone(share, most, aimed):
    def width(values):
        aim = {"sample_size": len(values)} if aimed else {}
        monitor = monitor_for(20 * len(values), claim="mean > 0.1", **aim)
        trace = advanced(monitor, values)
        assert len(json.dumps(monitor.saved)) < 25_000
        return (trace.upper - trace.lower)[0, -1]

    samples = [sample(600, share, seed) for seed in range(2)]
    alone = sum(width([it for it in each if it != OUT]) for each in samples)
    assert sum(map(width, samples)) < most * alone


def test_a_projection_expects_more_items_to_be_left_out():
    def more(values):
        monitor = monitor_for(10**5, claim="mean > 0.7")
        advanced(monitor, values)
        out = np.array([it == OUT for it in values])
        seen = np.array([[np.nan if it == OUT else it for it in values]])
        return Projection(monitor.question, seen, None, None, 2000, out).items_to_end(monitor)

    assert 1.5 < more([1, OUT, 1, OUT, 1, OUT, 1, OUT, 0, OUT]) / more([1, 1, 1, 1, 0]) < 3
