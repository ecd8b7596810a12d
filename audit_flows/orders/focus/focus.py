"""Drawing by the plan's focus_column, or by the focus that a kind of check brings."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from audit_flows.errors import InputError
from audit_flows.orders.focus.scores import focus_in
from audit_flows.orders.order import Drawing
from audit_flows.orders.proportional import Proportional
from audit_flows.orders.weights import FocusFloor
from audit_flows.populations.columns import Columns
from audit_flows.populations.combinatorial import Combinations, Permutations

_MOST_FOCUS = 2**50  # sums of focus stay whole numbers in floating point


class Focus(Proportional):
    population_parts = ("focus",)

    def __init__(self, drawing: Drawing, columns: Columns | None = None) -> None:
        super().__init__(drawing, columns)
        if problem := _obstacle(drawing):
            raise InputError(problem)
        if columns and columns.kind in (Permutations.kind, Combinations.kind):
            raise InputError(
                f"The items of {columns.population!r} are {columns.kind}, which are never listed "
                "and have no scores. Leave focus_column out, or register a table of them."
            )

    @classmethod
    def takes(cls, drawing: Drawing) -> bool:
        """Nobody asked for a kind's own oversampling, so it is dropped where it cannot work."""
        own = drawing.focus_source is not None and not _obstacle(drawing)
        return own or drawing.plan.focus_column is not None

    @property
    def focus(self) -> NDArray[np.int64]:
        return self._read[0]

    @property
    def focus_floor(self) -> FocusFloor | None:
        return self._read[1]

    @property
    def units(self) -> NDArray[np.int64]:
        return self.focus

    @cached_property
    def _read(self) -> tuple[NDArray[np.int64], FocusFloor | None]:
        column, source = self.drawing.plan.focus_column, self.drawing.focus_source
        own = source(self.columns) if source and column is None else None
        focus, floor = focus_in(self.columns, column or "") if own is None else (own, None)
        if focus.min() < 1 or focus.sum(dtype=float) >= _MOST_FOCUS:
            raise ValueError("Each focus must be at least 1, and their total below 2**50.")
        return focus, floor


def _obstacle(drawing: Drawing) -> str | None:
    plan = drawing.plan
    if plan.contests:
        return "Contests settle how cards are drawn; leave focus_column out."
    if plan.control_share is not None:
        return (
            "An effect is the average over items that all have the same chance, so a control "
            "group cannot go with a focus_column; leave that out."
        )
    if drawing.weighted:
        other = "weight_column" if plan.weight_column else "book_column"
        return (
            f"Items are drawn in proportion to one column, so focus_column cannot go with {other}. "
            f"Keep {other} if larger items should count for more, and focus_column if all count "
            "alike."
        )
    if drawing.pool:
        return (
            f"The population {plan.population!r} holds a pool of {drawing.pool.rows:,} of its "
            f"{drawing.size:,} rows, and drawing by focus_column needs every row. Register it "
            "without keep; only the id and the score need be among its columns."
        )
    return None
