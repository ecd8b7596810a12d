"""Rows of a worksheet that are recorded as they stand, but look like a slip."""

from collections.abc import Mapping
from typing import Any

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.ledger import Draw
from audit_flows.tables.numbers import parse_number
from audit_flows.tables.table import Table, rows_named
from audit_flows.tables.writing import unguarded
from audit_flows.values.values import Recorded
from audit_flows.worksheets.columns import listed_column
from audit_flows.worksheets.sheet import SheetRow

_ROUNDING = 0.5  # a spreadsheet may save a number as it shows it, with no decimals
_REMEDY = "If a value is wrong, correct it."


def slip_notices(
    frozen: FrozenPlan,
    table: Table,
    rows: list[tuple[SheetRow, Draw]],
    new: Mapping[str, Mapping[str, Recorded]],
) -> list[str]:
    """`new` has the values that the sheet adds, by item."""
    rows, notices = [(row, draw) for row, draw in rows if draw.item in new], []
    queries = {
        row.number: query
        for row, draw in rows
        for kind in frozen.kinds
        if kind.value.is_value(value := new[draw.item].get(kind.value_name))
        and (query := kind.query(value, draw.cells))
    }
    if queries:
        first = f"{'' if len(queries) == 1 else 'in the first, '}{next(iter(queries.values()))}"
        notices.append(f"Look again at {rows_named(list(queries))}: {first} {_REMEDY}")
    for name in dict.fromkeys(it for kind in frozen.kinds for it in kind.shown_columns):
        column = listed_column(name, table.columns, frozen.values)
        if column is not None and (
            changed := [
                it.number for it, draw in rows if _differs(it.cells[column], draw.cells[name])
            ]
        ):
            notices.append(
                f"Left out what was typed under {table.columns[column]!r} in "
                f"{rows_named(changed)}: that is the population's own column, and only the value "
                f"counts. {_REMEDY}"
            )
    return notices


def _differs(cell: Any, listed: float) -> bool:
    each = [parse_number(unguarded(cell), it) for it in ".,"] if isinstance(cell, str) else [cell]
    numbers = [it for it in each if isinstance(it, int | float)]
    return bool(numbers) and all(abs(it - listed) > _ROUNDING for it in numbers)
