"""Which items are key."""

import numpy as np

from audit_flows.checks.coverage import Subset, selecting_columns
from audit_flows.orders.order import Drawing
from audit_flows.populations.columns import Columns
from audit_flows.stats.numerics.sums import Flags


def has_key_items(drawing: Drawing) -> bool:
    return bool(drawing.plan.key_items) or any(it.key_items.runs for it in drawing.earlier)


def chosen_items(drawing: Drawing, columns: Columns) -> Flags:
    """A flag for each item, whether or not it can be drawn. Earlier audits' key items stay so."""
    rule = drawing.plan.key_items
    chosen = meeting([Subset(where=rule)], columns) if rule else np.zeros(columns.size, dtype=bool)
    for audit in drawing.earlier:
        chosen[audit.key_items.indices()] = True
    return chosen


def meeting(subsets: list[Subset], columns: Columns) -> Flags:
    """Which items are in any of the subsets. Each must have a column."""
    names = selecting_columns(subsets)
    rows = (
        dict(zip(names, row, strict=True)) for row in zip(*map(columns.cells, names), strict=True)
    )
    return np.fromiter((any(it.holds(row) for it in subsets) for row in rows), dtype=bool)
