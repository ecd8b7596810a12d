"""Saying where a sheet as it is read differs from the sheet that a person sees."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator

from audit_flows.errors import InputError
from audit_flows.tables.layouts.layout import UNSAVED, Layout, cell_name
from audit_flows.tables.table import Chunk, Table, rows_named

_SHOWN = 5


def note_hidden_cells(table: Table, layout: Layout, first_column: int) -> None:
    """Have the table name its error cells, hidden rows and merged cells as it is read."""
    unread = {cell: held for cell, held in layout.unread.items() if cell[0] >= table.header_row}
    table.unread = {(row, column - first_column): held for (row, column), held in unread.items()}
    if unread:
        cells = (f"{cell_name(*cell)} ({held})" for cell, held in unread.items())
        table.notices.append(
            f"Read as blank: {_some(cells, len(unread))}.{_advice(unread.values())}"
        )
    if zeros := [cell for cell in layout.zeros if cell not in layout.unread]:
        table.notices.append(
            f"Read as 0, though their formulas may not have been worked out: "
            f"{_some((cell_name(*cell) for cell in zeros), len(zeros))}.{_advice([UNSAVED])}"
        )
    if merged := sorted(cell for cell in layout.merged if cell[0] >= table.header_row):
        table.notices.append(
            f"Merged cells start at {_some((cell_name(*c) for c in merged), len(merged))}. Each "
            "value counts in that cell only, and the rest are blank."
        )
    if unread or layout.hidden:
        table.chunks = _watched(table, table.chunks, layout)


def _watched(table: Table, chunks: Iterator[Chunk], layout: Layout) -> Iterator[Chunk]:
    lost = {row for row, _ in table.unread if row > table.header_row}
    hiding = sorted(layout.hidden, key=lambda rows: rows.stop)
    hidden: list[int] = []
    last = 0
    for chunk in chunks:
        lost.difference_update(chunk.rows)
        for row in chunk.rows:
            place = bisect_left(hiding, row + 1, key=lambda rows: rows.stop)
            if place < len(hiding) and row in hiding[place]:
                hidden.append(row)
        last = chunk.rows[-1]
        yield chunk
    # Below the table, these are formulas filled down too far. Within it, they are lost items.
    if within := sorted(row for row in lost if row < last or not last):
        cells = {cell: held for cell, held in layout.unread.items() if cell[0] in lost}
        named = _some((f"{cell_name(*cell)} ({held})" for cell, held in cells.items()), len(cells))
        raise InputError(
            f"{table.name}, {rows_named(within)}: no cell has a value: {named}. Mend the cells, or "
            f"delete the rows.{_advice(cells.values())}"
        )
    if lost:
        table.notices.append(f"Left out {rows_named(sorted(lost))}: no cell has a value.")
    if hidden:
        table.notices.append(f"Read hidden {rows_named(hidden)} like any other.")


def _some(names: Iterable[str], count: int) -> str:
    shown = ", ".join(name for _, name in zip(range(_SHOWN), names, strict=False))
    return shown + (f" and {count - _SHOWN:,} more" if count > _SHOWN else "")


def _advice(held: Iterable[str]) -> str:
    advice = " Recalculating and saving the file in a spreadsheet program works out formulas."
    return advice * (UNSAVED in held)
