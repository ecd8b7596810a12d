"""Turning a focus_column's scores into whole numbers, with a floor under them."""

import math
import reprlib
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from audit_flows.errors import InputError
from audit_flows.orders.weights import FocusFloor
from audit_flows.populations.columns import Columns
from audit_flows.stats.engine.question import LARGEST_BOUND
from audit_flows.tables.column_types import as_number

# Both constants fix the draws of stored audits, so only a new edition may change them.
FLOOR_SHARE = 0.5
"""The floor, as a share of the mean score. A bet must survive the worst value of the item with the
least focus, so a low floor makes every bet small.
"""
FLOOR_UNITS = 1000
"""The focus of an item at the floor."""


def focus_in(columns: Columns, column: str) -> tuple[NDArray[np.int64], FocusFloor]:
    scores = np.fromiter(_scores(columns, column), dtype=float)
    given = scores[~np.isnan(scores)]
    mean = math.fsum(given) / max(len(given), 1)
    if not (floor := float(f"{FLOOR_SHARE * mean:.2g}")):  # short, since the user is told it
        raise InputError(
            f"Every score in the focus_column {column!r} is zero or blank, so it favours no item. "
            "Check the column, or leave focus_column out."
        )
    units = np.rint(np.fmax(scores, floor) / floor * FLOOR_UNITS).astype(np.int64)
    return units, FocusFloor(floor, len(scores) - int(np.count_nonzero(given >= floor)))


def _scores(columns: Columns, column: str) -> Iterator[float]:
    """Every item's score, with NaN for a blank."""
    for number, cell in enumerate(columns.cells(column), 1):
        score = as_number(cell, ".")  # a column of mixed cells leaves its numbers as text
        if score is None:
            yield math.nan
        elif isinstance(score, int | float) and 0 <= score < LARGEST_BOUND:
            yield score
        else:
            raise columns.refusal(
                number,
                column,
                f"{reprlib.repr(cell)} cannot be a focus. Make it a number of zero or more, larger "
                "for items that should be drawn sooner, or leave it blank.",
            )
