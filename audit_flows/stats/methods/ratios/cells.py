"""A lower limit on a ratio: the least ratio that its own bettor has not ruled out.

The ratios are cut into cells, and all those of a cell place the bets that suit its top. Log wealth
is then concave within a cell, so lies above the line between its two ends, which is all that is
kept. The limit is too high only if the true ratio's own wealth has reached the goal.

Cells below the limit are dropped, and so are those far above the values. The rest are halved.
"""

import math
from base64 import b64decode, b64encode
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from audit_flows.stats.methods.ratios.scores import Past, Scores
from audit_flows.stats.numerics.sums import Floats, Sums

_CELLS = 40
_FAR_ABOVE = 24  # squared standard errors
_FAR_OUT = 1e9  # stands in for an infinite bound, in units of the largest terms' ratio
_MOST_HALVINGS = 8


class Bettor(NamedTuple):
    stakes: Callable[[Past, Floats, int], Floats]
    """From each cell's past and log wealth over the goal, its stake from this item on."""
    held: Callable[[int], int]
    """For how many items to hold the stakes. 0 ends the bets."""
    most_at_risk: float


def cell_limits(scores: Scores, bettor: Bettor, start: float, sums: Sums) -> Floats:
    """The limit after each item. Every ratio's wealth begins at `start` of the goal."""
    saved, steps = sums.saved, scores.steps
    limit, held = saved.get("limit", steps.bounds[0]), saved.get("held", 0)
    # A row each for the cells' bottoms and tops, log wealth over the goal at both, and stakes.
    cells = _first_cells(scores, start) if "cells" not in saved else _decoded(saved["cells"])
    limits, at = np.empty_like(steps.x), 0
    while at < len(limits) and cells.size:
        if not held:
            cells = _regridded(scores, cells, limit, at)
            if not cells.size or not (held := bettor.held(at)):
                cells = cells[:, :0]
                break
            cells[4] = bettor.stakes(_past(scores, cells[1], at), cells[3], at)
        part = slice(at, min(at + held, len(limits)))
        limits[part] = _play(scores, bettor, part, cells, limit)
        limit, held, at = float(limits[part.stop - 1]), held - (part.stop - at), part.stop
    limits[at:] = limit
    saved.update(held=held, cells=b64encode(cells.astype("<f8").tobytes()).decode())
    if math.isfinite(limit):
        saved["limit"] = limit
    return limits


def _decoded(text: str) -> Floats:
    return np.frombuffer(b64decode(text), "<f8").reshape(5, -1).copy()


def _first_cells(scores: Scores, start: float) -> Floats:
    """Evenly spaced for ratios near that of the largest terms, and ever wider beyond."""
    low, high = scores.steps.bounds
    unit = float(scores.largest_terms[0] / scores.largest_terms[1]) or 1.0
    ends = np.clip([low, high], -_FAR_OUT * unit, _FAR_OUT * unit)
    edges = np.linspace(ends[0], ends[1], _CELLS + 1)
    if high - low > 4 * unit:
        first, last = ends / (unit + np.abs(ends))
        squeezed = np.linspace(first, last, _CELLS + 1)
        edges[1:-1] = (unit * squeezed / (1 - np.abs(squeezed)))[1:-1]
    wealth = np.full(_CELLS, math.log(start))
    return np.array([edges[:-1], edges[1:], wealth, wealth, np.zeros(_CELLS)])


def _past(scores: Scores, ratios: Floats, at: int) -> Past:
    r, part = ratios[:, None], slice(at, at + 1)
    past = scores.past(r, part, scores.worst_loss(r, part, scores.slope(r, part)))
    return Past(*(it.reshape(-1) for it in past))


def _regridded(scores: Scores, cells: Floats, limit: float, at: int) -> Floats:
    for _ in range(_MOST_HALVINGS):
        past = _past(scores, cells[0], at)
        spread = past.squares + past.best * np.abs(past.total) * scores.most_boost
        far = (past.total < 0) & (past.total**2 > _FAR_ABOVE * spread)
        cells = cells[:, (cells[1] > limit) & ~np.logical_or.accumulate(far)]
        if not 0 < cells.shape[1] <= _CELLS // 2:
            break
        bottom, top, at_bottom, at_top, _ = cells
        # A very wide cell is cut near its smaller end, since the ratio is likelier to be there.
        near, wide = np.minimum(np.abs(bottom), np.abs(top)), top - bottom
        share = np.where(bottom * top > 0, np.minimum(2 * near / wide, 0.5), 0.5)
        share = np.where(top < 0, 1 - share, share)
        middle = bottom + share * wide
        if not ((bottom < middle) & (middle < top)).all():  # floats can get no finer
            break
        cells = cells.repeat(2, axis=1)
        cells[1, ::2] = cells[0, 1::2] = middle
        cells[3, ::2] = cells[2, 1::2] = at_bottom + share * (at_top - at_bottom)
    return cells


def _play(scores: Scores, bettor: Bettor, part: slice, cells: Floats, limit: float) -> Floats:
    """Update the cells' wealth, and give the limit after each item."""
    bottom, top = cells[0][:, None], cells[1][:, None]
    slope = scores.slope(top, part)
    loss = scores.worst_loss(top, part, slope)  # the top loses most
    stakes = np.minimum(cells[4][:, None], bettor.most_at_risk / loss)
    gains = np.array([scores.gains(end, part, slope) for end in (bottom, top)])
    logs = np.log1p(np.maximum(stakes * gains, -bettor.most_at_risk))
    logs[:, :, 0] += cells[2:4]
    at_bottom, at_top = np.cumsum(logs, axis=2)
    # A cell is ruled out for good once both its ends have reached the goal.
    out = np.logical_or.accumulate(np.minimum(at_bottom, at_top) >= 0, axis=1)
    out |= (np.minimum(cells[2], cells[3]) >= 0)[:, None]
    cells[2], cells[3] = (np.where(out[:, -1], 0, it[:, -1]) for it in (at_bottom, at_top))

    passed = np.logical_and.accumulate(out, axis=0).sum(axis=0)
    first, items = np.minimum(passed, len(top) - 1), np.arange(len(passed))
    above, below = np.maximum(at_bottom[first, items], 0), np.minimum(at_top[first, items], 0)
    crossing = cells[0, first] + above / (above - below + 1e-300) * (cells[1] - cells[0])[first]
    limits = np.where(above > 0, crossing, np.append(limit, cells[1])[passed])
    limits = np.where(passed == len(top), cells[1, -1], limits)
    return np.maximum.accumulate(np.maximum(limits, limit))
