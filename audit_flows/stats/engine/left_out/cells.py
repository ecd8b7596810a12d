"""Limits on the rest's mean r, from a method that knows nothing of left-out items.

A lower limit stays valid if each left-out value is replaced by a number that is at most r. So the
range of r is cut into cells, each with a copy of the method's sums, and each fills in its own end.
Only the cell that holds r can cause a miss.
"""

import math
from collections.abc import Callable
from copy import deepcopy
from typing import Any, Literal, NamedTuple

import numpy as np

from audit_flows.stats.numerics.sums import Floats, Sums

Side = Literal["lower", "upper"]
Cell = dict[str, Any]
"""Its "low" and "high" ends, and the method's sums for each `Side`."""
_FEWEST, _MOST, _MOST_IN_ALL = 3, 16, 64
_EARLY_ITEMS = 10  # keeps the first few items from setting the share that is left out


class Known(NamedTuple):
    """What the earlier items say of one column's mean."""

    lower: float
    upper: float
    estimate: float
    """NaN if there is none."""

    @property
    def likely(self) -> tuple[float, float]:
        """Where later limits will lie. At an open end, the estimate stands in for the limit."""
        lower, upper, estimate = self
        return (
            lower if math.isfinite(lower) else float(np.fmin(estimate, upper)),
            upper if math.isfinite(upper) else float(np.fmax(estimate, lower)),
        )


def cells_wanted(left_out: float, items: float, columns: int) -> int:
    """A cell's width costs the more, the more values are filled in."""
    share = left_out / (items + _EARLY_ITEMS)
    return max(min(round(24 * math.sqrt(share)), _MOST, _MOST_IN_ALL // columns), _FEWEST)


def recut(cells: list[Cell], known: Known, wanted: int) -> list[Cell]:
    """Drop what is ruled out, and halve the widest cells. Each half copies its parent's sums."""
    live = [it for it in cells if it["high"] > known.lower and it["low"] < known.upper]
    if not live or known.lower >= known.upper:
        return cells
    live[0]["low"] = max(live[0]["low"], known.lower)
    live[-1]["high"] = min(live[-1]["high"], known.upper)
    low, high = known.likely
    while len(live) < 2 * wanted:  # at an open end, cells beyond the estimate are never ruled out
        ends = [(max(it["low"], low), min(it["high"], high)) for it in live]
        widths = [end - start for start, end in ends]
        widest = widths.index(max(widths))
        middle = sum(ends[widest]) / 2
        if sum(it > 0 for it in widths) >= wanted or not ends[widest][0] < middle < ends[widest][1]:
            break
        live.insert(widest + 1, deepcopy(live[widest]) | {"low": middle})
        live[widest]["high"] = middle
    return live


def limit_of(cells: list[Cell], side: Side, lower: Callable[[Sums, float], Floats]) -> Floats:
    """The least mean that its own cell has not ruled out; for "upper", of the negated series.

    `lower` gives the limit from a cell's sums and the value that it fills in.
    """
    ends = [
        (it["low"], it["high"]) if side == "lower" else (-it["high"], -it["low"]) for it in cells
    ]
    starts, stops = np.transpose(ends)[..., None]
    limits = np.array(
        [lower(Sums(it[side]), start) for it, (start, _) in zip(cells, ends, strict=True)]
    )
    # The outer cells reach on, so that there is an interval to show even after a miss.
    starts[starts.argmin()], stops[stops.argmax()] = -np.inf, np.inf
    least: Floats = np.where(limits <= stops, np.maximum(limits, starts), np.inf).min(axis=0)
    return least
