"""What predictions save, what bad ones cost, and the time and state that they take."""

import json

import numpy as np
import pytest
from scipy.special import expit, ndtr

from audit_flows.stats.engine.predictions import PredictionSummary
from tests.support.bench import geometric_mean, show, time_over
from tests.support.monitors import monitor_for
from tests.support.predictions import (
    Workload,
    afresh,
    counted,
    informed_items,
    items_needed,
    orders,
    predicted_monitor,
    published_workloads,
)
from tests.support.workloads import ones, quantiles

pytestmark = pytest.mark.bench


def test_the_published_workloads(shared):
    show("items over informed", "items", "plain", "expected")
    ratios, told = [], []
    for workload in published_workloads(shared):
        informed = workload.published["informed"]
        items = items_needed(workload, 1000, informed)
        ratios.append(items / informed)
        told.append(items_needed(workload, 1000, informed, workload.values.mean()) / informed)
        show(workload.name, f"{items:,.0f}", ratios[-1], told[-1])
    show("geometric mean", "", *(f"{geometric_mean(each):.3f}" for each in (ratios, told)))
    show("worst", "", max(ratios), max(told))
    assert geometric_mean(ratios) <= 1.22
    assert max(ratios) <= 1.45
    assert geometric_mean(told) <= geometric_mean(ratios)
    assert np.divide(told, ratios).max() <= 1.05


def further_workloads():
    """Generated populations, each with about how many items it needs.

    The constants were fitted on populations of our own, but the published workloads were looked at
    when choosing among near-equal fits. These are a second check beside those.
    """

    def table(name, threshold, *counts):
        return Workload(name, *counted(counts), threshold)

    ties = (0.5, 0.5, 30_000)
    yield table("cards, margin 1%, clean", 0.5, (1, 1, 61_000), (0, 0, 59_500), ties), 600
    yield table("cards, margin 12%, clean", 0.5, (1, 1, 16_000), (0, 0, 9400), ties), 50
    slips = (1, 0.5, 150), (0.5, 0, 100), (1, 0, 40), (0, 0.5, 90)
    yield table("cards, margin 4%, slips", 0.5, (1, 1, 37_000), (0, 0, 33_000), ties, *slips), 200
    for name, threshold, right, wrong, typical in [
        ("labels, 94% right", 0.52, (16_000, 12_200), (900, 900), 250),
        ("labels, 78% right", 0.4, (2700, 3540), (860, 900), 600),
        ("labels, too strict", 0.66, (24_000, 11_000), (400, 4600), 400),
        ("labels, too lenient", 0.3, (4900, 8000), (1900, 200), 400),
        ("a rare class", 0.03, (2000, 57_200), (400, 400), 800),
        ("a screen for defects", 0.97, (78_000, 1200), (300, 500), 400),
    ]:
        counts = (1, 1, right[0]), (0, 0, right[1]), (1, 0, wrong[0]), (0, 1, wrong[1])
        yield table(name, threshold, *counts), typical

    rng = np.random.default_rng(20)
    score, noise = rng.normal(size=(2, 12_000))
    yes = (rng.random(12_000) < expit(3 * score + 1)) * 1.0
    yield Workload("probabilities", yes, expit(3 * score + 1), yes.mean() - 0.04), 400
    yield Workload("overconfident probabilities", yes, expit(7 * score + 3), yes.mean() - 0.04), 400
    marks, earlier = ndtr(0.3 + 0.5 * score), ndtr(0.25 + 0.47 * score + 0.17 * noise)
    yield Workload("marks from earlier marks", marks, earlier, marks.mean() - 0.012), 300
    amounts, earlier = 0.02 * np.exp(0.6 * np.array([score, 0.95 * score + 0.3 * noise]))
    earlier[0] = 1
    yield Workload("amounts, one wild prediction", amounts, earlier, amounts.mean() * 0.92), 400


def test_further_populations():
    show("items over informed", "plain", "informed")
    ratios = []
    for workload, typical in further_workloads():
        informed = informed_items(workload, 500, typical)
        ratios.append(items_needed(workload, 500, typical) / informed)
        show(workload.name, ratios[-1], informed)
    show("geometric mean, worst", f"{geometric_mean(ratios):.3f}", max(ratios))
    assert geometric_mean(ratios) <= 1.22
    assert max(ratios) <= 1.45


def test_bad_predictions_cost_little():
    show("items over those with no predictions", "shuffled", "hopeful", "noise", "reversed", "same")
    for name, values, threshold, typical in [
        ("55% over half", ones(11_000, 20_000), 0.5, 700),
        ("70% over half", ones(14_000, 20_000), 0.5, 50),
        ("1% of errors under 3%", ones(19_800, 20_000), 0.97, 400),
        ("no errors under 5%", ones(20_000, 20_000), 0.95, 70),
        ("Beta(3, 2) over 0.57", quantiles(3, 2, 3000), 0.57, 300),
    ]:
        rng, size = np.random.default_rng(1), len(values)
        hopeful = rng.random(size) < min(3 * values.mean() - 2 * threshold, 0.995)
        guesses = rng.permutation(values), hopeful * 1.0, rng.random(size), 1 - values
        none, *needed = (
            items_needed(Workload(name, values, predictions, threshold), 400, typical)
            for predictions in (None, *guesses, np.full(size, 0.9))
        )
        show(name, *np.divide(needed, none))
        assert max(needed) <= 1.15 * none


def test_the_published_bad_predictions_cost_little(shared):
    for workload in list(published_workloads(shared))[-2:]:
        none = items_needed(workload._replace(predictions=None), 1000, 600)
        ratio = items_needed(workload, 1000, 600) / none
        show(f"{workload.name}: items over those with none", ratio)
        assert ratio <= 1.15


def items_to_width(x, p, width):
    """Without the predictions, and with them."""
    plain, helped = monitor_for(len(x), width=width), predicted_monitor(p, width=width)
    needed = [
        [
            afresh(plain).decide(x[None, i]).at,
            afresh(helped).decide(x[None, i], None, p[None, i]).at,
        ]
        for i in orders(len(x), 100, 200)
    ]
    return np.mean(needed, axis=0)


@pytest.mark.parametrize(("count", "width"), [(10_000, 0.1), (2000, 0.1), (400, 0.03)])
def test_useless_predictions_hardly_delay_a_width(count, width):
    x = ones(count, 20_000)
    without, with_them = items_to_width(x, np.random.default_rng(1).permutation(x), width)
    show(f"{count:,} of 20,000 to a width of {width}: without, useless", without, with_them)
    assert with_them <= 1.15 * without


def test_film_reviews_to_a_width(shared):
    [(_, x, p, *_)] = [it for it in published_workloads(shared) if it.name.startswith("film")]
    without, with_them = items_to_width(x, p, 0.04)
    show("film reviews to a width of 0.04: without, with", without, with_them)
    assert with_them <= without / 2


@pytest.mark.parametrize("batch", [1, 100, 20_000])
def test_time_and_state_an_item(batch):
    rng = np.random.default_rng(0)
    p = rng.beta(3, 2, (1, 100_000))
    x = np.clip(p + rng.normal(0, 0.1, p.shape), 0, 1)
    fields = {"bounds": (0, 1), "claim": "mean > 0.595"}
    plain, helped = monitor_for(100_000, **fields), predicted_monitor(p, **fields)

    def run(start, count):
        monitor = afresh(start)
        for at in range(0, count, batch):
            given = p[:, at : at + batch] if start is helped else None
            monitor.advance(x[:, at : at + batch], None, given)
        return len(json.dumps(monitor.saved))

    count = min(50 * batch, 20_000)
    what = f"batches of {batch:,}, over those with none"
    time = time_over(f"{what}: time", lambda: run(helped, count), lambda: run(plain, count), 9)
    state = run(helped, count) / run(plain, count)
    show(f"{what}: state", state)
    assert max(time, state) <= 3
    assert run(helped, 5 * count) <= 1.1 * run(helped, count)


def test_summarising_a_million_predictions():
    p = np.random.default_rng(0).random((1, 10**6))
    parts = [(p[:, start : start + 10_000], None) for start in range(0, 10**6, 10_000)]
    what = "summary of a million predictions, over a running sum"
    assert time_over(what, lambda: PredictionSummary.of(parts, (0, 1)), p.cumsum) <= 50
