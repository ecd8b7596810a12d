"""A lower limit that is tightest at the last item: a hedged bet against each of a grid of totals.

The totals are cut into cells. Each cell bets against its top, which is fair against every total in
it. The limit is the bottom of the first cell whose wealth has not reached the goal, so it is too
high only if the cell that holds the true total has reached it.

Cells below the limit are dropped, and so are those above one that has lost its wealth. The rest
are halved. A half takes its wealth from the line in `betting/wealth.py`, which holds for the cell.

In place of a left-out value each cell puts its bottom, which is at most any mean in it.
"""

import math
from base64 import b64decode, b64encode

import numpy as np

from audit_flows.stats.engine.method import Steps
from audit_flows.stats.methods.aimed.cell_stakes import BLOCKS, cell_stakes
from audit_flows.stats.methods.aimed.wagers import Wagers
from audit_flows.stats.methods.betting.wealth import Wealth, log_mixture
from audit_flows.stats.numerics.sums import Flags, Floats, Sums, rows_added

_CELLS = 96
_LOST = 4e-4  # of its starting wealth
_MOST_HALVINGS = 24
_ROUNDING = 1e-12


def grid_limits(steps: Steps, wagers: Wagers, start: float, sums: Sums, since: int = 0) -> Floats:
    """The limit on the total after each item, from the index `since` on. Each cell's wealth begins
    at `start` of the goal.
    """
    saved = sums.saved
    limit, held = saved.get("limit", 0.0), saved.get("held", 0)
    # A row each for the cells' tops, log wealth over the goal, slopes and stakes.
    cells = np.zeros((4, _CELLS))
    cells[0], cells[1] = np.arange(1, _CELLS + 1) / _CELLS * steps.weight, math.log(start)
    if "cells" in saved:
        cells = np.frombuffer(b64decode(saved["cells"]), "<f8").reshape(4, -1).copy()
    lost = math.log(_LOST * start)
    limits, at = np.zeros_like(steps.x), since
    while at < len(limits) and cells.size and wagers.items[at] >= 1:
        if not held:
            limit, cells = _regridded(limit, cells, lost, *_possible(steps, wagers, at))
            if not cells.size:
                break
            cells[3] = _stakes(steps, wagers, at, cells, limit)
            held = max(int(min(wagers.items[at] / BLOCKS, steps.t[at] / 2)), 1)
        part = slice(at, min(at + held, len(limits)))
        reached = _play(steps, wagers, part, cells, limit)
        passed = np.logical_and.accumulate(reached, axis=0).sum(axis=0)
        limits[part] = np.append(limit, cells[0])[passed]
        held, at = held - (part.stop - at), part.stop
    limit_now = np.append(limit, cells[0])[_passed(cells)]
    limits[at:] = limit_now
    if not cells.size or wagers.items[-1] <= 1:  # the bets are over
        limit, cells = float(limit_now), cells[:, :0]
    saved.update(limit=limit, held=held, cells=b64encode(cells.astype("<f8").tobytes()).decode())
    return limits


def start_grid(steps: Steps, wealth: Wealth, start: float, sums: Sums) -> None:
    """Begin with what other bets have made of `start`. Their log wealth lies above its tangent."""
    tops = np.arange(1, _CELLS + 1) / _CELLS * steps.weight
    logs = wealth.heights - wealth.slopes * tops
    heights = log_mixture(logs)
    slopes = rows_added(np.exp(logs - heights) * wealth.slopes)
    cells = np.array([tops, heights + math.log(start), slopes, np.zeros(_CELLS)])
    sums.saved["cells"] = b64encode(cells.astype("<f8").tobytes()).decode()


def _passed(cells: Floats) -> int:
    """How many cells, from the lowest on, have reached the goal."""
    return int(np.logical_and.accumulate(cells[1] >= 0).sum())


def _possible(steps: Steps, wagers: Wagers, at: int) -> tuple[float, float]:
    """The least and the most that the total can be. Heavy items narrow this at a stroke."""
    if wagers.fee or steps.open_end:
        return -math.inf, math.inf
    if out := steps.left_out:
        least, scale = wagers.known[at] - out.total[at], 1 - out.weight[at] / steps.weight
        spare = (_ROUNDING + out.allowance) * steps.weight
        return (least - spare) / scale, (least + steps.left[at] + spare) / scale
    return wagers.known[at], wagers.known[at] + steps.left[at]


def _regridded(
    limit: float, cells: Floats, lost: float, least: float, most: float
) -> tuple[float, Floats]:
    for _ in range(_MOST_HALVINGS):
        cells[1, cells[0] < least] = 0
        if passed := _passed(cells):
            limit, cells = float(cells[0, passed - 1]), cells[:, passed:]
        if (last := (cells[1] < lost) | (cells[0] > most)).any():
            cells = cells[:, : last.argmax() + 1]
        if not 0 < cells.shape[1] <= _CELLS // 2:
            break
        tops, heights, slopes, _ = cells
        middles = (np.append(limit, tops[:-1]) + tops) / 2
        cells = cells.repeat(2, axis=1)
        cells[0, ::2], cells[1, ::2] = middles, heights + slopes * (tops - middles)
    return limit, cells


def _filled(
    steps: Steps, wagers: Wagers, part: slice, cells: Floats, limit: float
) -> tuple[Floats, Floats]:
    """The scores and centres, a row for each cell, once it has put in its own stand-ins."""
    score, tops = wagers.score[part], cells[0][:, None]
    if out := steps.left_out:
        bottoms = np.append(limit, cells[0, :-1])[:, None] / steps.weight
        bottoms = np.maximum(bottoms - out.allowance, 0)
        shares, stand_ins = out.parts or (out.flags, steps.x)
        score = score + shares[part] * (bottoms - stand_ins[part])
        tops = tops + out.total[part] - bottoms * out.weight[part]
    return score, wagers.centre(steps, tops, part)


def _stakes(steps: Steps, wagers: Wagers, at: int, cells: Floats, limit: float) -> Floats:
    centre = _filled(steps, wagers, slice(at, at + 1), cells, limit)[1][:, 0]
    variance, win = wagers.variance(centre, at), wagers.best_win(centre, at)
    return cell_stakes(cells[1], variance, win, wagers.items[at], wagers.worth[at])


def _play(steps: Steps, wagers: Wagers, part: slice, cells: Floats, limit: float) -> Flags:
    """Update the cells, and say for each cell and item whether it has reached the goal."""
    score, centre = _filled(steps, wagers, part, cells, limit)
    stakes = np.minimum(cells[3][:, None], wagers.largest(centre, part))
    gains, slopes = np.log1p(stakes * (score - centre)), stakes / steps.left[part]
    gains[:, 0] += cells[1]
    slopes[:, 0] += cells[2]
    heights = np.cumsum(gains, axis=1)
    reached: Flags = np.logical_or.accumulate(heights >= 0, axis=1) | (cells[1] >= 0)[:, None]
    cells[1] = np.where(reached[:, -1], 0, heights[:, -1])
    cells[2] = np.cumsum(slopes, axis=1)[:, -1]
    return reached
