"""A worksheet's notes: those in its column for them, and the columns that people have added."""

import json
import re
import zipfile
from typing import Any

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import InputError
from audit_flows.ledger import Draw, Note
from audit_flows.tables.cells import WithUnit
from audit_flows.tables.header import unnamed
from audit_flows.tables.locations import local_path
from audit_flows.tables.table import Table, column_key, find_column, listing, rows_named
from audit_flows.tables.writing import unguarded
from audit_flows.values.noted import NewNote, note_text
from audit_flows.worksheets.columns import listed_column, note_heading
from audit_flows.worksheets.sheet import Sheet, SheetRow

_FOR_REMARKS = re.compile(r"(note|comment|remark)s?")
_ROW_NUMBERS = ("column 1", "Unnamed: 0")  # how a DataFrame's index is headed once it is saved


class SheetNotes:
    """Gathers the notes row by row. `finish` then adds to the table's notices."""

    def __init__(self, audit: StoredAudit, table: Table, sheet: Sheet) -> None:
        self._audit, self._table = audit, table
        self._listed = audit.population.summary.columns
        self._heading = note_heading(audit.frozen.values, self._listed)
        self._own = find_column(self._heading, table.columns)
        self._columns = sheet.added_columns(self._listed)
        if 0 in self._columns and _numbers_the_rows(table, sheet):
            self._columns.remove(0)
            table.notices.append("Passed over the first column, which only numbers the rows.")
        self.rows: list[tuple[SheetRow, Draw]] = []
        self._kept: set[int] = set()
        self.new: dict[str, list[NewNote]] = {}
        self.repeated = 0

    def any_in(self, row: SheetRow) -> bool:
        return any(_as_typed(row.cells[column]) for column in self._columns)

    def take(self, row: SheetRow, draw: Draw) -> list[str]:
        """Gives the row's problems. A note that the item has, from anyone, is not new."""
        self.rows.append((row, draw))
        problems = []
        for column in self._columns:
            try:
                note = NewNote(note_text(_as_typed(row.cells[column])), self._heading_of(column))
            except InputError as error:
                problems.append(f"{self._table.place(row.number, column)}: {error}")
                continue
            if _gist(note) in map(_gist, draw.notes):
                self.repeated += 1
            elif note.text and note not in self.new.get(draw.item, ()):
                self.new.setdefault(draw.item, []).append(note)
                self._kept.add(column)
        return problems

    def finish(self) -> None:
        table = self._table
        if added := [table.columns[it] for it in sorted(self._kept - {self._own})]:
            columns = f"column{'s' * (len(added) > 1)} {listing(added, 8)}"
            table.notices.append(f"Kept the added {columns} as notes on the items.")
        for name in self._listed:
            if _FOR_REMARKS.fullmatch(column_key(name)):
                self._say_if_typed_over(name)
        if _has_comments(table):
            table.notices.append(
                "Left out the workbook's pop-up comments. To keep one, type it under "
                f"{self._heading!r}."
            )

    def _heading_of(self, column: int) -> str | None:
        heading = self._table.columns[column]
        if column == self._own or heading == unnamed(column + 1):
            return None
        return note_text(unguarded(heading))

    def _say_if_typed_over(self, name: str) -> None:
        """A population's own column of remarks looks like the place for one's own."""
        columns = self._table.columns
        column = listed_column(name, columns, self._audit.frozen.values)
        if column is None:
            return
        with self._audit.reading() as transaction:
            items = self._audit.items(transaction, (draw for _, draw in self.rows))
        if changed := [
            row.number
            for (row, _), item in zip(self.rows, items, strict=True)
            if _as_typed(row.cells[column]).split() not in ([], _as_typed(item.get(name)).split())
        ]:
            self._table.notices.append(
                f"Left out what was typed under {columns[column]!r} in {rows_named(changed)}: that "
                f"is the population's own column. To keep it, put it under {self._heading!r}."
            )


def _gist(note: Note | NewNote) -> tuple[list[str], str]:
    """Saving a sheet in another program may change its spaces, and its headings' case."""
    return note.text.split(), column_key(note.heading or "")


def _as_typed(cell: Any) -> str:
    """A workbook makes numbers and ticks of what looks like them. Its dates are text already."""
    if isinstance(cell, str):
        return unguarded(cell)
    if isinstance(cell, WithUnit):
        return f"{100 * cell:.12g}%" if cell.unit == "%" else f"{cell:.15g} {cell.unit}"
    if isinstance(cell, bool):
        return str(cell).upper()
    return "" if cell is None else json.dumps(cell, ensure_ascii=False, default=str)


def _numbers_the_rows(table: Table, sheet: Sheet) -> bool:
    cells = [_as_typed(row.cells[0]) for row in sheet.rows()]
    distinct = len(set(cells)) == len(cells)
    return table.columns[0] in _ROW_NUMBERS and distinct and all(map(str.isdecimal, cells))


def _has_comments(table: Table) -> bool:
    if not (table.file and zipfile.is_zipfile(path := local_path(table.file.path))):
        return False
    with zipfile.ZipFile(path) as workbook:
        return any(name.startswith("xl/comments") for name in workbook.namelist())
