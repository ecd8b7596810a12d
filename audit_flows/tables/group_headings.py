"""Rows that only name the group below them, in a report that is grouped by vendor or account."""

from collections.abc import Iterable
from typing import Any

from audit_flows.tables.numbers import looks_numeric
from audit_flows.tables.table import Chunk

_MOST = 100_000


class GroupHeadings:
    def __init__(self) -> None:
        self._lone: dict[int, tuple[int, str]] = {}
        """By row, the column and the text of its only cell."""

    def see(self, chunk: Chunk) -> None:
        width = len(chunk.columns)
        if width < 2 or len(self._lone) > _MOST or all(chunk.columns[-1]):
            return
        if sum("" not in cells for cells in chunk.columns) > 1:
            return
        for number, row in zip(chunk.rows, zip(*chunk.columns, strict=True), strict=True):
            if row.count("") == width - 1:
                column, cell = next(it for it in enumerate(row) if it[1] != "")
                if column < width - 1 and isinstance(cell, str) and not looks_numeric(cell):
                    self._lone[number] = column, cell

    def found(self, chunks: Iterable[Chunk], totals: dict[int, list[Any]]) -> set[int]:
        """Those that a total names, and those to the left of all that the items hold."""
        lone = {number: it for number, it in self._lone.items() if number not in totals}
        if not lone:
            return set()
        others, indent = {*lone, *totals}, 1 + max(column for column, _ in lone.values())
        last = 0
        for chunk in (chunk.without(others) for chunk in chunks):
            filled = (i for i in range(indent) if chunk.columns[i].count("") < len(chunk.rows))
            indent, last = next(filled, indent), chunk.rows[-1] if chunk.rows else last
        cells = (cell for row in totals.values() for cell in row if isinstance(cell, str))
        named = {name for cell in cells for name in _names_in(cell)}
        return {
            number
            for number, (column, name) in lone.items()
            if number < last and (column < indent or name in named)
        }


def _names_in(label: str) -> list[str]:
    """What "Total for Acme", "Total Acme" or "Acme Total" may be the total of."""
    return [label.split(" ", 1)[-1], label.split(" ", 2)[-1], label.rsplit(" ", 1)[0]]
