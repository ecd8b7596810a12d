"""Two-sided intervals for every column, which hold together."""

from typing import NamedTuple

import numpy as np

from audit_flows.stats.engine.method import Method
from audit_flows.stats.engine.question import Series
from audit_flows.stats.engine.segment import Segment
from audit_flows.stats.numerics.sums import Flags, Floats, Sums


class Intervals(NamedTuple):
    """A row for each column of values, and an entry for each item."""

    estimate: Floats
    lower: Floats
    upper: Floats
    emptied: Flags
    """Where the running intersection is empty, so that a wider interval stands in for it."""


def follow_intervals(method: Method, segment: Segment, sums: Sums) -> Intervals:
    question = segment.question
    columns = range(question.columns)
    # Of two categories, each one's interval is the other's mirrored: they miss together.
    together = method.joint or (question.categorical and question.columns == 2)
    alpha = question.alpha / (1 if together else question.columns)
    rising, falling = [Series(c, None) for c in columns], [Series(None, c) for c in columns]

    def limit(series: Series) -> Floats:
        part = sums.part(f"{series.plus}-{series.minus}")
        return segment.unscale(series, method.lower(segment.steps(series, part), part, alpha))

    floor = np.array([segment.floor(series) for series in rising])
    ceiling = np.maximum(0.0 - np.array([segment.floor(series) for series in falling]), floor)
    latest = np.array([limit(s) for s in rising]), 0.0 - np.array([limit(s) for s in falling])
    lower, upper, gap = intersect(latest, (floor, ceiling), sums, running=question.running)
    emptied = gap > 1e-12 * max(map(abs, question.bounds))  # more than rounding
    return Intervals(np.clip(_estimate(segment, sums), lower, upper), lower, upper, emptied)


def intersect(
    latest: tuple[Floats, Floats], certain: tuple[Floats, Floats], sums: Sums, *, running: bool
) -> tuple[Floats, Floats, Floats]:
    """Intersect with what is certain, and over time. Also gives how far the limits had crossed.

    Where that leaves nothing, the latest interval stands in, or failing that the certain one.
    """
    latest = np.maximum(latest[0], certain[0]), np.minimum(latest[1], certain[1])
    lower, upper = latest
    if running:
        lower, upper = sums.peak("lower limit", lower), sums.trough("upper limit", upper)
    gap = lower - upper
    if gap.max() > 0:
        for fallback in (latest, certain):
            empty = lower > upper
            lower, upper = np.where(empty, fallback[0], lower), np.where(empty, fallback[1], upper)
    return lower, upper, gap


def _estimate(segment: Segment, sums: Sums) -> Floats:
    """The mean of the items that can be found. NaN until one has been."""
    question = segment.question
    if question.total_weight is not None and not question.plain_estimate:
        return _des_raj(segment, sums)
    found = sums.through("found", segment.found.astype(float))
    mean = sums.through("values", segment.values) / np.where(found > 0, found, np.nan)
    if question.total_weight is None:
        return mean
    weight = question.float_weight
    return (segment.totals + (weight - segment.found_weight) * mean) / weight


def _des_raj(segment: Segment, sums: Sums) -> Floats:
    """Each draw gives an unbiased total: what is known, with its value for all the weight left.

    Any average of those that is fixed beforehand is unbiased too. This one trusts later draws
    more, by just so much that equal weights give the sample's mean.
    """
    rows = np.vstack([segment.values, segment.found])
    totals = sums.before("known", segment.weights * rows) + segment.left * rows
    size, undrawn = segment.question.float_size, segment.question.float_size - segment.t
    trust = size / (undrawn + 1) * size / np.maximum(undrawn, 0.5)
    *values, found = sums.through("totals", trust * totals)
    estimate: Floats = np.array(values) / np.where(found > 0, found, np.nan)
    return estimate
