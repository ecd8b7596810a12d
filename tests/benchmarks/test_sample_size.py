"""What aiming at a sample size gives, beside a sample of that fixed size."""

from itertools import count

import numpy as np
import pytest
from scipy.stats import norm

from audit_flows import stats
from audit_flows.stats.methods.aimed import boundary
from audit_flows.stats.methods.aimed.aimed import AimedEffectBetting
from tests.support.audits import planned, started_in_edition
from tests.support.bench import show, time_over
from tests.support.effects import yes_no
from tests.support.monitors import monitor_for
from tests.support.workloads import Workload, ones, orders, published_workloads

pytestmark = pytest.mark.bench


def at_sample_size(workload, n, runs, interval_runs):
    """The chance of confirming within n, the mean share of n used, and the mean width at n."""
    _, values, threshold, alternative, bounds, _ = workload
    options = {"method": "betting", "bounds": bounds, "sample_size": n}
    confirmed = np.array(
        [
            stats.p_values(x, len(values), threshold, alternative=alternative, **options) <= 0.05
            for x in orders(workload, runs, n)
        ]
    )
    used = np.where(confirmed[:, -1], confirmed.argmax(axis=1) + 1, n)
    each = orders(workload, interval_runs, n)
    limits = [np.array(stats.confidence_sequence(x, len(values), **options))[:, -1] for x in each]
    return confirmed[:, -1].mean(), used.mean() / n, np.diff(limits).mean()


def test_the_published_workloads(shared):
    show("within the sample size", "chance", "fixed", "released", "items", "width")
    table = []
    for workload in published_workloads(shared, "sample_size_workloads.json"):
        given, n = workload.published["chance"], workload.published["sample_size"]
        chance, used, width = at_sample_size(workload, n, 2000, 200)
        row = chance, given["fixed"], given["released"], used
        table.append((*row, width / workload.published["width"]["fixed"]))
        show(workload.name, *(f"{it:.3f}" for it in table[-1]))
        assert chance >= given["released"]
        assert chance >= given["fixed"] - 0.08 or not set(workload.values) <= {0, 1}
    chance, _, _, used, width = means = np.mean(table, axis=0)
    show("mean", *(f"{it:.3f}" for it in means))
    assert chance >= 0.75
    assert used <= 0.8
    assert width <= 1.12


def test_thirty_against_thirty_six_percent():
    trial, n, chances = yes_no(20_000, 0.3, 0.06), 1513, []
    for asked in ({"method": AimedEffectBetting(), "sample_size": n}, {}):
        rng = np.random.default_rng(0)
        each = [trial.monitor(**asked).decide(trial.shuffled(rng, n)) for _ in range(1000)]
        chances.append(np.mean([bool(it and it.outcome == "confirmed") for it in each]))
    show("30% against 36% of 20,000, within 1,513: aimed, plain", *chances)
    assert chances[0] >= 0.65


def test_going_past_the_sample_size():
    workload, n = Workload("", ones(11_000, 20_000), 0.5), 603
    aimed, plain = (monitor_for(20_000, claim="mean > 0.5", sample_size=it) for it in (n, None))
    items = np.array(
        [
            [it.copy().decide(x[None]).at for it in (aimed, plain)]
            for x in orders(workload, 600, 9000)
        ]
    )
    late = items[items[:, 0] > n]
    show("55% of 20,000, aimed at 603 and extended: aimed, plain", *items.mean(axis=0))
    show("the orders that were undecided at 603", *late.mean(axis=0))
    assert items[:, 0].mean() <= 1.15 * items[:, 1].mean()


def test_a_loose_bound_costs_no_more_than_none():
    values = np.exp(norm.ppf((np.arange(100_000) + 0.5) / 100_000))
    needed = {}
    for high in (None, 100, 10**6):
        fields = {"bounds": (0, high), "claim": "mean > 1.3"}
        start = monitor_for(len(values), **fields)
        each = orders(Workload("", values, 1.3), 600, 4000)
        needed[high] = np.mean([start.copy().decide(x[None]).at for x in each])
        show(f"lognormal, mean > 1.3, up to {high}", needed[high], needed[high] / needed[None])
    assert max(needed.values()) <= 1.15 * needed[None]


@pytest.mark.parametrize(
    ("items", "batch", "fields"),
    [
        (100, 1, {}),
        (600, 25, {}),
        (600, 25, {"bounds": (0, 2)}),
        (850, 425, {}),
        (3000, 500, {"claim": "mean < 0.03"}),
        (50_000, 2000, {}),
        (450, 25, {"claim": None, "width": 0.1}),
    ],
)
def test_the_time_of_an_item(items, batch, fields, store):
    """Each aimed audit searches for its boundary anew, as the first in a process does."""
    names, values = count(), np.random.default_rng(0).integers(0, 2, 10**6).tolist()
    fields = {"claim": "mean > 0.5", "alpha": 0.05, "budget": items} | fields

    def audit(edition, **aim):
        boundary._price.cache_clear()
        boundary._boundary.cache_clear()
        plan = planned(10**6, str(next(names)), **fields, **aim)
        started = started_in_edition(edition, plan)
        while drawn := started.draw(batch, past_verdict=True):
            started.record({it.id: values[int(it.id)] for it in drawn})

    aim = {} if "width" in fields else {"sample_size": items}
    what = f"{items:,} items by {batch:,}, {list(fields)[-1]}: aimed over plain"
    assert time_over(what, lambda: audit(4, **aim), lambda: audit(3), 3, 3) <= 3
