"""Two-sided intervals for the means and the totals of the items that are not left out."""

import math
from copy import deepcopy

import numpy as np

from audit_flows.stats.engine.estimate import follow_estimate
from audit_flows.stats.engine.intervals import (
    Ends,
    Intervals,
    certain_limits,
    interval_alpha,
    latest_limits,
    sums_of,
)
from audit_flows.stats.engine.left_out.cells import Cell, Known, Side, cells_wanted, limit_of, recut
from audit_flows.stats.engine.left_out.segments import MeansSegment, RestSegment
from audit_flows.stats.engine.method import Method
from audit_flows.stats.engine.question import Series
from audit_flows.stats.numerics.sums import Floats, Sums


def follow_rest(method: Method, segment: RestSegment, sums: Sums) -> Intervals:
    follow = _means if isinstance(segment, MeansSegment) else _totals
    latest = follow(method, segment, sums)
    estimate = np.where(segment.none_applies, np.nan, follow_estimate(segment, sums))
    found = Intervals.of(estimate, latest, certain_limits(segment), sums, segment.question)
    sums.saved["estimates"] = found.estimate[:, -1].tolist()
    return found


def _totals(method: Method, segment: RestSegment, sums: Sums) -> Ends:
    lower, upper = latest_limits(method, segment, sums)
    if not segment.question.mirrored:
        return lower, upper
    # Alpha was not split, so it pays for only two limits. Each bounds the other label from above.
    out = sums.through("left-out weight", segment.weights * segment.left_out)
    allowance = float(segment.question.allowance(Series(0, None)))
    return lower, 1 - out / segment.question.float_weight + allowance - lower[::-1]


def _means(method: Method, segment: RestSegment, sums: Sums) -> Ends:
    assert isinstance(segment, MeansSegment)
    if segment.question.mirrored:
        lower, upper = _column(method, segment, sums, 0)
        return np.array([lower, 1 - upper]), np.array([upper, 1 - lower])
    each = np.array([_column(method, segment, sums, c) for c in range(segment.question.columns)])
    return each[:, 0], each[:, 1]


def _column(method: Method, segment: MeansSegment, sums: Sums, column: int) -> Ends:
    question, saved = segment.question, sums.part(f"cells {column}").saved
    alpha = interval_alpha(method, question)
    sides: dict[Side, Series] = {"lower": Series(column, None), "upper": Series(None, column)}
    if segment.recuts:
        known = _known(segment, sums, column)
        guesses = known.estimate, sum(known.likely) / 2, 0.0
        saved["stand-in"] = next(filter(math.isfinite, guesses))
        cells = saved.get("cells") or [_first_cell(method, segment, sums, sides)]
        wanted = cells_wanted(segment.left_out_count[0], segment.t[0], question.columns)
        saved["cells"] = cells if method.approximate else recut(cells, known, wanted)

    def limit(side: Side) -> Floats:
        series = sides[side]
        if not question.has_limit(series):
            return np.full(segment.length, -np.inf)
        own = sums_of(series, sums)
        steps = segment.marked(series, own, saved["stand-in"] * (1 if side == "lower" else -1))
        direct = segment.unscale(series, method.lower_of_rest(steps, own, alpha))
        if (copied := method.for_cells(steps, alpha)) is None:
            return direct
        plain, its_alpha = copied

        def lower(cell: Sums, end: float) -> Floats:
            filled = segment.filled(series, cell, end)
            return segment.unscale(series, plain.lower(filled, cell, its_alpha))

        return np.maximum(direct, limit_of(saved["cells"], side, lower))

    return limit("lower"), 0.0 - limit("upper")


def _bounds(segment: MeansSegment) -> tuple[float, float]:
    question = segment.question
    return (
        question.bounds[0] if question.has_floor(Series(0, None)) else -math.inf,
        question.bounds[1] if question.has_floor(Series(None, 0)) else math.inf,
    )


def _known(segment: MeansSegment, sums: Sums, column: int) -> Known:
    low, high = _bounds(segment)
    starts = ("lower limit", low), ("upper limit", high), ("estimates", math.nan)
    return Known(*(sums.saved[name][column] if name in sums.saved else it for name, it in starts))


def _first_cell(
    method: Method, segment: MeansSegment, sums: Sums, sides: dict[Side, Series]
) -> Cell:
    low, high = _bounds(segment)
    cell: Cell = {"low": low, "high": high}
    for side, series in sides.items():
        earlier = sums_of(series, sums).saved.items()
        cell[side] = {name: deepcopy(it) for name, it in earlier if name not in method.rest_sums}
    return cell
