"""Cells to the right of the last heading: notes in the margin, or cells that have slipped."""

from collections.abc import Sequence
from typing import Any

from audit_flows.errors import InputError
from audit_flows.tables.cells import id_text
from audit_flows.tables.numbers import looks_numeric
from audit_flows.tables.table import Table


class Margin:
    """`room` is how many cells the header row has, blank ones included."""

    def __init__(self, table: Table, room: int, sample: Sequence[Sequence[str]]) -> None:
        self._table, self._room = table, room
        self.rows: list[int] = []
        """Those that have a note."""
        width = len(table.columns)
        plain = [row for row in sample if not any(row[width:])] or sample
        last = [row[width - 1] for row in plain if len(row) >= width and row[width - 1]]
        self._ends_in_numbers = 2 * sum(map(looks_numeric, last)) > len(last)
        self._ends_in_text = bool(last) and not any(map(looks_numeric, last))

    def note(self, number: int, row: Sequence[Any], extent: int) -> None:
        """Takes a row that reaches to column `extent`, and refuses it unless that is a note."""
        table = self._table
        if len(row) <= self._room and not self._slipped(row):
            self.rows.append(number)
            return
        raise InputError(
            f"{table.place(number)}, column {extent}: {row[extent - 1]!r} lies beyond the last "
            f"heading, {table.columns[-1]!r}. If the row's cells have slipped, move them back, or "
            "quote a cell that holds the delimiter. Otherwise give the column a heading."
        )

    def _slipped(self, row: Sequence[Any]) -> bool:
        """Whether the cell just outside is what the last column should hold."""
        width = len(self._table.columns)
        last, outside = id_text(row[width - 1]), id_text(row[width])
        if looks_numeric(outside):
            return self._ends_in_numbers
        return bool(outside) and self._ends_in_text and looks_numeric(last)
