"""Two-sided intervals for every column, which hold together."""

from typing import NamedTuple

import numpy as np

from audit_flows.stats.block import Block
from audit_flows.stats.method import Method
from audit_flows.stats.question import Series
from audit_flows.stats.sums import Flags, Floats, Sums


class Intervals(NamedTuple):
    """A row for each column of values, and an entry for each item."""

    estimate: Floats
    lower: Floats
    upper: Floats
    emptied: Flags
    """Where the running intersection is empty, so that the latest interval stands in for it."""


def follow_intervals(
    method: Method, block: Block, sums: Sums, *, running_intersection: bool = True
) -> Intervals:
    columns = range(block.question.columns)
    alpha = block.question.alpha / len(columns)
    rising, falling = [Series(c, None) for c in columns], [Series(None, c) for c in columns]

    def limit(series: Series) -> Floats:
        part = sums.part(f"{series.plus}-{series.minus}")
        return block.unscale(series, method.lower(block.steps(series, part), part, alpha))

    floor = np.array([block.floor(series) for series in rising])
    ceiling = np.maximum(0.0 - np.array([block.floor(series) for series in falling]), floor)
    lower = np.maximum([limit(series) for series in rising], floor)
    upper = np.minimum(0.0 - np.array([limit(series) for series in falling]), ceiling)

    latest = _unless_empty((lower, upper), (floor, ceiling))
    if running_intersection:
        lower, upper = sums.peak("lower", lower), 0.0 - sums.peak("upper", -upper)
    rounding = 1e-12 * max(map(abs, block.question.bounds))
    emptied = lower > upper + rounding
    lower, upper = _unless_empty((lower, upper), latest)
    lower, upper = np.clip(lower, floor, ceiling), np.clip(upper, floor, ceiling)
    return Intervals(np.clip(_estimate(block, sums), lower, upper), lower, upper, emptied)


def _unless_empty(
    interval: tuple[Floats, Floats], fallback: tuple[Floats, Floats]
) -> tuple[Floats, Floats]:
    empty = interval[0] > interval[1]
    return np.where(empty, fallback[0], interval[0]), np.where(empty, fallback[1], interval[1])


def _estimate(block: Block, sums: Sums) -> Floats:
    """What is known, with the sample's mean for the rest. NaN until an item has been found."""
    found = sums.through("found", block.found.astype(float))
    mean = sums.through("values", block.values) / np.where(found > 0, found, np.nan)
    if block.question.total_weight is None:
        return mean
    weight = block.question.float_weight
    return (block.totals + (weight - block.found_weight) * mean) / weight
