"""Items to a verdict, as ratios to a bettor who knows the population."""

from itertools import islice

import numpy as np
import pytest

from audit_flows.orders.sampler import WeightedSampler
from tests.support.bench import geometric_mean, show
from tests.support.monitors import monitor_for
from tests.support.workloads import (
    Workload,
    informed_items,
    items_needed,
    ones,
    orders,
    published_workloads,
    quantiles,
)

pytestmark = pytest.mark.bench


def test_the_published_workloads(shared):
    show("items over informed", "plain", "true", "3x far", "1/3 far")
    table = []
    for workload in published_workloads(shared):
        informed, threshold = workload.published["mean_items"]["informed"], workload.threshold
        gap = workload.values.mean() - threshold
        guesses = [np.clip(threshold + gap * times, *workload.bounds) for times in (1, 3, 1 / 3)]
        needed = [items_needed(workload, 1000, informed, expected=e) for e in (None, guesses[0])]
        needed += [items_needed(workload, 200, informed, expected=e) for e in guesses[1:]]
        table.append(np.divide(needed, informed))
        show(workload.name, *table[-1])
    means, worst = [geometric_mean(column) for column in np.transpose(table)], np.max(table, axis=0)
    show("geometric mean", *(f"{mean:.3f}" for mean in means))
    show("worst", *worst)
    assert means[0] <= 1.17
    assert worst[0] <= 1.40
    assert worst[1] <= 1.12
    assert max(worst[2:]) <= 1.8


def further_workloads():
    """Generated populations, each with about how many items it needs.

    The constants were fitted on populations of our own, but the published workloads were looked at
    when choosing among near-equal fits. These are a second check beside those.
    """
    yield Workload("club of 200, 62%", ones(124, 200), 0.5), 70
    yield Workload("jury pool of 450, 80% over two thirds", ones(360, 450), 2 / 3), 60
    yield Workload("state of 3 million, 53%", ones(1_590_000, 3_000_000), 0.5), 1700
    yield Workload("city of 400,000, 51.5%", ones(206_000, 400_000), 0.5), 6500
    yield Workload("uptake 14% over 10%, of 80,000", ones(11_200, 80_000), 0.1), 400
    yield Workload("defects 0.1% under 0.5%, of a million", ones(1000, 10**6), 0.005, "less"), 1300
    yield Workload("no errors under 5%, of 700", ones(0, 700), 0.05, "less"), 60
    yield Workload("skewed losses, of 30,000", quantiles(0.4, 6, 30_000), 0.075, "less"), 350
    yield Workload("skewed gains, of 2,000", quantiles(0.7, 4, 2000), 0.12), 200
    yield Workload("tight scores, of 250,000", quantiles(40, 25, 250_000), 0.605), 200
    yield Workload("U-shaped, of 9,000", quantiles(0.4, 0.3, 9000), 0.52), 300
    yield (
        Workload("three-way, of 60,000", np.repeat([1, 0, 0.5], [19_000, 16_000, 25_000]), 0.5),
        1400,
    )


def test_further_populations():
    show("items over informed", "plain", "informed")
    ratios = []
    for workload, typical in further_workloads():
        informed = informed_items(workload, 600, typical)
        ratios.append(items_needed(workload, 600, typical) / informed)
        show(workload.name, ratios[-1], informed)
    show("geometric mean, worst", f"{geometric_mean(ratios):.3f}", max(ratios))
    assert geometric_mean(ratios) <= 1.22
    assert max(ratios) <= 1.40


def items_to_width(values, width, method):
    """The method "not aimed" is what `auto` plays where it cannot aim."""
    bounds = None if set(values) <= {0, 1} else (0, 1)
    if bounds and method == "ppr":
        return np.inf
    needed = []
    for x in orders(Workload("", values, 0), 40, len(values)):
        named = "auto" if method == "not aimed" else method
        monitor = monitor_for(len(values), bounds=bounds, width=width, method=named)
        monitor.method = monitor.method.plain if method == "not aimed" else monitor.method
        while not monitor.verdict:
            monitor.advance(x[None, monitor.observed : monitor.observed + 1000])
        needed.append(monitor.verdict.at)
    return np.mean(needed)


def test_auto_reaches_a_width_soonest():
    methods = ("auto", "not aimed", "betting", "ppr", "bernstein", "hoeffding")
    show("items to a width", *methods)
    populations = {
        "half of 1,000": ones(500, 1000),
        "half of 20,000": ones(10_000, 20_000),
        "2% of 20,000": ones(400, 20_000),
        "Beta(3, 2), 3,000": quantiles(3, 2, 3000),
        "Beta(0.5, 8), 20,000": quantiles(0.5, 8, 20_000),
    }
    most = {("half of 20,000", 0.1): 470, ("Beta(3, 2), 3,000", 0.03): 700}
    for name, values in populations.items():
        for width in (0.3, 0.1, 0.03):
            needed = [items_to_width(values, width, method) for method in methods]
            show(f"{name}, width {width}", *(f"{items:,.0f}" for items in needed))
            assert needed[0] <= min(1.05 * min(needed), 1.03 * needed[1])
            assert needed[0] <= most.get((name, width), np.inf)


def test_weighted_draws_on_the_real_invoices(shared):
    book, true = np.loadtxt(
        shared / "data/invoices.csv", delimiter=",", skiprows=1, usecols=(1, 2)
    ).T
    cents, needed = np.rint(book * 100).astype(np.int64), []
    for seed in range(500):
        order = np.array(list(islice(WeightedSampler(str(seed), cents), 1500))) - 1
        fields = {"bounds": (0, 1), "claim": "mean < 3%", "weight_column": "book"}
        monitor = monitor_for(len(book), int(cents.sum()), **fields)
        needed.append(monitor.decide((1 - true / book)[None, order], cents[order] * 1.0).at)
    show("invoices to show an overstatement under 3%, weighted", np.mean(needed))
    assert np.mean(needed) <= 240
