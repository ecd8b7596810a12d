"""Redraws the docs' figures and prints the stopping times: `make figures`."""

import os
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import betabinom

from audit_flows import Audit, AuditPlan, register_population, stats
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.kinds.table import check_alone
from audit_flows.stats.engine.monitor import Monitor
from tests.support.audits import finish
from tests.support.demos import plan_and_measure
from tests.support.workloads import ones

FOLDER = Path(__file__).parents[2] / "docs/figures"
STYLES = [("#1f6fb2", "-"), ("#b3470f", "--"), ("#1b7f5c", ":"), ("#8a4f9e", "-.")]
PAPER = {"survey": 123, "permutation_test": 876, "shapley": 1252, "schools": 260}
URN = np.random.default_rng(3).permutation(ones(650, 1000))


def panels(columns=1, rows=1, height=3.0):
    figure = Figure(figsize=(8, height), layout="constrained")
    return figure, np.ravel(figure.subplots(rows, columns))


def band(axes, lower, upper, style, label):
    (colour, dash), t = STYLES[style], np.arange(1, len(lower) + 1)
    axes.fill_between(t, lower, upper, color=colour, alpha=0.1, lw=0)
    axes.plot(t, lower, color=colour, ls=dash, lw=1.2, label=label)
    axes.plot(t, upper, color=colour, ls=dash, lw=1.2)
    axes.set_xlabel("items")
    axes.legend(frameon=False, fontsize=8)


def urn():
    figure, [axes] = panels()
    lower, upper = 1000 * np.array(stats.confidence_sequence(URN, 1000, method="ppr"))
    band(axes, lower, upper, 2, "green (650)")
    band(axes, 1000 - upper, 1000 - lower, 1, "red (350)")
    apart = (lower > 500).argmax() + 1
    axes.axvline(apart, color="black", lw=0.8)
    axes.set(ylabel="balls", title=f"The intervals part at ball {apart}")
    return figure


def three_colours():
    figure, panes = panels(4, height=2.5)
    x = np.random.default_rng(1).permutation(np.repeat(["red", "green", "purple"], [300, 600, 100]))
    found = stats.category_sequence(x, 1000, ["red", "green", "purple"], running_intersection=False)
    grid = np.array([(r, g) for r in range(0, 1001, 10) for g in range(0, 1001 - r, 10)])
    inside = np.array([found.contains([r, g, 1000 - r - g]) for r, g in grid])
    for axes, t in zip(panes, (10, 50, 300, 1000), strict=True):
        axes.fill([0, 1000, 0], [0, 0, 1000], color="#eeeeee")
        axes.scatter(*grid[inside[:, t - 1]].T, s=2, marker="s", color=STYLES[0][0])
        axes.plot(300, 600, "k+")
        axes.set(title=f"{t:,} balls", xlabel="red", aspect=1)
    panes[0].set_ylabel("green")
    return figure


def priors():
    figure, (left, right) = panels(2)
    for style, prior in enumerate([(1, 1), (65, 35), (4, 16)]):
        colour, dash = STYLES[style]
        left.plot(betabinom.pmf(range(1001), 1000, *prior), color=colour, ls=dash)
        lower, upper = stats.confidence_sequence(URN, 1000, method="ppr", prior=prior)
        band(right, 1000 * lower, 1000 * upper, style, f"(a, b) = {prior}")
    left.set(xlabel="green balls", ylabel="prior")
    return figure


def hoeffding_bernstein():
    figure, panes = panels(2)
    rng = np.random.default_rng(0)
    populations = {
        "Beta(10, 10)": rng.beta(10, 10, 1000),
        "half 0, half 1": rng.permutation(1000) % 2,
    }
    for axes, (name, x) in zip(panes, populations.items(), strict=True):
        for style, method in enumerate(("hoeffding", "bernstein", "betting")):
            band(axes, *stats.confidence_sequence(x, 1000, method=method), style, method)
        axes.set(title=name, ylim=(0.25, 0.75), ylabel="mean")
    return figure


def bardenet_maillard():
    figure, [axes] = panels()
    N, n, t, log = 1000, 200, np.arange(1, 1000), np.log(4 / 0.05)
    early = n * (N - t) / (t * (N - n)) * np.sqrt(log * (1 - (n - 1) / N) / (2 * n))
    margin = np.where(t <= n, early, np.sqrt(log * (1 - n / N) * (1 + 1 / n) / (2 * n)))
    x = np.random.default_rng(2).permutation(ones(500, N))[:-1]
    options = {"method": "hoeffding", "tuned_for": n, "running_intersection": False}
    band(axes, *stats.confidence_sequence(x, N, **options), 0, "hoeffding, tuned for 200")
    band(axes, x.cumsum() / t - margin, x.cumsum() / t + margin, 1, "Bardenet-Maillard, n = 200")
    axes.set(ylim=(0, 1), ylabel="mean")
    return figure


def miscoverage(runs=1000, N=10_000):
    figure, panes = panels(2)
    rng = np.random.default_rng(0)
    methods = ("hoeffding", "bernstein", "betting", "ppr")
    cases = [("uniform", rng.random(N), methods[:3]), ("half 0, half 1", ones(N // 2, N), methods)]
    for axes, (name, values, able) in zip(panes, cases, strict=True):
        for (colour, dash), method in zip(STYLES, able, strict=False):
            missed = np.zeros(N)
            for _ in range(runs):
                lower, upper = stats.confidence_sequence(rng.permutation(values), N, method=method)
                missed += np.logical_or.accumulate(
                    np.maximum(lower - values.mean(), values.mean() - upper) > 1e-12
                )
            axes.plot(np.arange(1, N + 1), missed / runs, color=colour, ls=dash, label=method)
            print(f"miscoverage, {name}, {method}: {missed[-1] / runs:.3f}")
        axes.axhline(0.05, color="black", lw=0.8)
        axes.set(
            title=name,
            xlabel="items",
            ylabel="chance of a miss so far",
            xscale="log",
            ylim=(0, 0.06),
        )
        axes.legend(frameon=False, fontsize=8, loc="center left")
    return figure


def stopping_times(runs=500):
    figure, panes = panels(4, height=2.3)
    for axes, (name, theirs) in zip(panes, PAPER.items(), strict=True):
        plan, measure = plan_and_measure(name)
        audit, value = Audit.start(plan), check_alone(plan).value
        values = value.columns([value.recorded(measure(item)) for item in audit.draw(10**4)])
        times = {}
        for method in (plan.method, "auto"):
            changes = (
                {} if method != "auto" else {"name": name, "method": method, "tuned_for": None}
            )
            frozen = StoredAudit.start(plan.model_copy(update=changes)).frozen
            times[method] = [decided_at(frozen, values, seed) for seed in range(runs)]
            print(name, method, np.percentile(times[method], [5, 50, 95]).round())
        print(f"  {theirs} exceeds {np.mean(np.less(times[plan.method], theirs)):.0%} of ours")
        if plan.quantities:
            print(
                "  until the intervals part:", np.percentile(parted_at(values, runs), [5, 50, 95])
            )
        axes.hist(times[plan.method], bins=25, color=STYLES[0][0], alpha=0.6)
        axes.axvline(theirs, color="black", ls="--")
        axes.set(title=name.replace("_", " "), xlabel="items", yticks=[])
    return figure


def decided_at(frozen, values, seed):
    monitor = Monitor(frozen.checks[0].question, frozen.checks[0].method)
    shuffled = values[:, np.random.default_rng(seed).permutation(values.shape[1])]
    while not monitor.decide(shuffled[:, monitor.observed : monitor.observed + 400]):
        pass
    return monitor.verdict.at


def parted_at(values, runs):
    orders = (np.random.default_rng(seed).permutation(values.T) for seed in range(runs))
    paths = (
        stats.quantity_sequence(x, len(x), method="bernstein", bounds=(0, 200)) for x in orders
    )
    return [(path.winner >= 0).argmax() + 1 for path in paths]


def readme():
    register_population("invoices", range(20_000))
    plan = AuditPlan(name="signed", population="invoices", claim="mean > 95%", seed="2026")
    audit = Audit.start(plan)
    finish(audit, lambda invoice: int(invoice.id) % 100 > 0, 5)
    figure = audit.plot()
    figure.set_size_inches(8, 3.2)
    return figure


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        os.environ["AUDIT_FLOWS_STORE"] = f"{folder}/store.db"
        drawers = (readme, urn, three_colours, priors, hoeffding_bernstein, bardenet_maillard)
        for draw in (*drawers, miscoverage, stopping_times):
            draw().savefig(FOLDER / f"{draw.__name__.replace('_', '-')}.png", dpi=100)
