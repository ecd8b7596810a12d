"""Populations with a true claim, and the items that a method needs to confirm it."""

import csv
import json
from typing import NamedTuple

import numpy as np
from scipy.stats import beta

from audit_flows import stats


class Workload(NamedTuple):
    name: str
    values: np.ndarray
    threshold: float
    alternative: str = "greater"
    bounds: tuple = (0, 1)
    published: dict | None = None


def published_workloads(shared, file="workloads.json"):
    for spec in json.loads((shared / file).read_text()):
        low, high = spec["bounds"]
        if "counts" in spec:
            values = np.repeat(*zip(*spec["counts"], strict=True)).astype(float)
        elif "beta" in spec:
            values = low + (high - low) * quantiles(*spec["beta"], spec["size"])
        else:
            with (shared / spec["file"]).open() as table:
                values = np.array([float(row[spec["column"]]) for row in csv.DictReader(table)])
        yield Workload(
            spec["name"],
            values,
            spec["threshold"],
            spec["alternative"],
            (low, high),
            spec,
        )


def quantiles(a, b, size):
    return beta.ppf((np.arange(size) + 0.5) / size, a, b)


def ones(count, size):
    return (np.arange(size) < count) * 1.0


def orders(workload, runs, length, seed=0):
    """The start of each of several random orders."""
    rng, size = np.random.default_rng(seed), len(workload.values)
    for _ in range(runs):
        yield workload.values[rng.choice(size, min(size, int(length)), replace=False)]


def weighted_order(weights, rng):
    """Each draw picks an undrawn item in proportion to its weight."""
    return np.argsort(rng.exponential(size=len(weights)) / weights)


def first_crossing(crossed, x, start):
    """The first item at which `crossed(prefix)` is true, trying ever longer prefixes."""
    length = int(start) + 20
    while not (flags := crossed(x[:length])).any() and length < len(x):
        length *= 3
    return flags.argmax() + 1 if flags.any() else len(x)


def items_needed(workload, runs, typical, method="betting", **options):
    _, values, threshold, alternative, bounds, _ = workload
    options |= {"method": method, "alternative": alternative, "bounds": bounds}

    def crossed(x):
        return stats.p_values(x, len(values), threshold, **options) <= 0.05

    return np.mean(
        [first_crossing(crossed, x, 2 * typical) for x in orders(workload, runs, 40 * typical)]
    )


def informed_items(workload, runs, typical):
    """A bettor who knows the population: Wald's test for yes/no, else the best fixed stake."""
    low, high = workload.bounds

    def scaled(x):
        x = (x - low) / (high - low)
        return x if workload.alternative == "greater" else 1 - x

    values, m, N = scaled(workload.values), scaled(workload.threshold), len(workload.values)
    stakes = np.geomspace(1e-3, 0.999, 200) / m
    sample = np.sort(values)[:: max(N // 20_000, 1)]
    best = max(stakes, key=lambda stake: np.log1p(stake * (sample - m)).mean())
    yes_no, total = set(np.unique(values)) <= {0, 1}, values.sum()

    def crossed(x):
        x = scaled(x)
        before, left = np.cumsum(x) - x, N - np.arange(len(x))
        null = np.clip((N * m - before) / left, 1e-12, 1 - 1e-12)
        if yes_no:
            true = (total - before) / left
            factors = np.where(x == 1, true / null, (1 - true) / (1 - null))
        else:
            factors = 1 + np.minimum(best * N / left, 0.999 / null) * (x - null)
        return (np.cumsum(np.log(factors)) >= np.log(20)) | (before + x > N * m + 1e-9)

    return np.mean(
        [first_crossing(crossed, x, 2 * typical) for x in orders(workload, runs, 40 * typical)]
    )
