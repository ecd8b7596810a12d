"""What aiming at a sample size gives, beside a sample of that fixed size."""

import numpy as np
import pytest
from scipy.stats import norm

from audit_flows import stats
from audit_flows.stats.methods.aimed.aimed import AimedEffectBetting
from tests.support.bench import show
from tests.support.effects import yes_no
from tests.support.monitors import monitor_for
from tests.support.workloads import Workload, orders, published_workloads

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
        chance, used, width = at_sample_size(workload, n, 4000, 300)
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


@pytest.mark.parametrize("size", [100_000, 20_000])
def test_thirty_against_thirty_six_percent(size):
    trial, n, chances = yes_no(size, 0.3, 0.06), 1513, []
    for asked in ({"method": AimedEffectBetting(), "sample_size": n}, {}):
        rng = np.random.default_rng(0)
        each = [trial.monitor(**asked).decide(trial.shuffled(rng, n)) for _ in range(1500)]
        chances.append(np.mean([bool(it and it.outcome == "confirmed") for it in each]))
    show(f"30% against 36% of {size:,}, within 1,513: aimed, plain", *chances)
    assert chances[0] >= 0.65


def test_a_loose_bound_costs_no_more_than_none():
    values = np.exp(norm.ppf((np.arange(100_000) + 0.5) / 100_000))
    needed = {}
    for high in (None, 100, 10**4, 10**6, 10**9):
        fields = {"bounds": (0, high), "claim": "mean > 1.3"}
        start = monitor_for(len(values), **fields)
        each = orders(Workload("", values, 1.3), 1000, 4000)
        needed[high] = np.mean([start.copy().decide(x[None]).at for x in each])
        show(f"lognormal, mean > 1.3, up to {high}", needed[high], needed[high] / needed[None])
    assert max(needed.values()) <= 1.15 * needed[None]
