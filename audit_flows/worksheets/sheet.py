"""A filled-in worksheet's rows and columns, apart from what people have added around them."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

from audit_flows.errors import InputError
from audit_flows.labels import NOT_FOUND
from audit_flows.tables.cells import WithUnit, id_text, tidy_number
from audit_flows.tables.column_types import ColumnSurvey, as_text, decimal_mark
from audit_flows.tables.numbers import looks_numeric, parse_number
from audit_flows.tables.table import Chunk, Table, column_key, find_column, listing, rows_named
from audit_flows.tables.totals.shapes import is_label
from audit_flows.tables.writing import unguarded
from audit_flows.values.rules import ValueRules
from audit_flows.values.values import NOT_APPLICABLE, NOT_READY, NoValue
from audit_flows.values.wording import DOES_NOT_APPLY
from audit_flows.worksheets.columns import (
    CHOICES,
    CODE,
    DESCRIPTION,
    DRAW,
    ID,
    NOT_NEEDED,
    optional_quantity,
    value_headings,
)
from audit_flows.worksheets.typed_values import typed_value


class SheetRow(NamedTuple):
    number: int
    id: str
    code: str
    cells: list[Any]


class Sheet:
    def __init__(self, table: Table, rules: ValueRules, drawn: set[str]) -> None:
        """`drawn` has the ids of the audit's draws."""
        self._table, self._rules, self._drawn = table, rules, drawn
        self.id_column = self._required(ID)
        headings = value_headings(rules)
        # Each of several people may fill in a sheet with only their own column.
        here = [
            name for name, its in headings.items() if find_column(its[0], table.columns) is not None
        ]
        self.value_columns = {
            name: self._columns(name, headings[name]) for name in here or headings
        }
        self._check, self._draw = (find_column(it, table.columns) for it in (CODE, DRAW))
        self._marks = dict.fromkeys(chain(*self.value_columns.values()), ".")
        self._chunks: list[Chunk] = list(table.chunks)
        self._leave_out_totals()
        self.ids = [row.id for row in self.rows()]
        self.problems: list[str] = []
        self._find_decimal_marks()

    def rows(self) -> Iterator[SheetRow]:
        for chunk in self._chunks:
            for index, number in enumerate(chunk.rows):
                row = chunk.row(index)
                code = "" if self._check is None else id_text(row[self._check])
                written = row[self.id_column]
                written = tidy_number(written) if isinstance(written, WithUnit) else written
                yield SheetRow(number, as_text(id_text(written)), code, row)

    def unread(self, number: int) -> str | None:
        """Describe a cell with an error or an uncomputed formula, lest it pass for a blank."""
        columns = [self.id_column, *self._marks]
        held = [column for column in columns if (number, column) in self._table.unread]
        return self._table.blank(number, held[0]) if held else None

    def is_blank(self, row: SheetRow) -> bool:
        return all(row.cells[column] in ("", None, NOT_NEEDED) for column in self._marks)

    def value(self, name: str, row: SheetRow) -> Any:
        """A value with quantities comes as a list."""
        kind, columns = self._rules.types[name], self.value_columns[name]
        if len(columns) > 1 + len(kind.labels) and row.cells[columns[-1]] in ("", None):
            columns = columns[:-1]  # the optional quantity
        whole, *parts = (typed_value(kind, row.cells[it], self._marks[it]) for it in columns)
        if all(part is NOT_READY for part in parts):
            return whole
        if whole is not NOT_READY or any(isinstance(part, NoValue) for part in parts):
            heading = self._table.columns[columns[0]]
            word = DOES_NOT_APPLY if NOT_APPLICABLE in (whole, *parts) else NOT_FOUND
            pairs = zip(columns[1:], parts, strict=True)
            empty = [self._table.columns[at] for at, part in pairs if part is NOT_READY]
            which = f" There is nothing under {listing(empty, 5)}; a 0 must be written too."
            raise InputError(
                f"fill in every quantity, or none and {word!r} under {heading!r}."
                + which * bool(empty)
            )
        return parts

    def added_columns(self, listed: Sequence[str]) -> list[int]:
        """The filled columns, that for notes included, which hold nothing that the audit gave."""
        values = list(chain(*value_headings(self._rules).values()))
        known = [DRAW, ID, CODE, DESCRIPTION, *values, *listed]
        known += [*(f"{it} ({CHOICES})" for it in values), *(f"{it} (listed)" for it in listed)]
        keys = {column_key(it) for it in known}
        added = [
            index
            for index, heading in enumerate(self._table.columns)
            if column_key(unguarded(heading)) not in keys
            and any(cell not in ("", None) for it in self._chunks for cell in it.columns[index])
        ]
        self._refuse_added_quantities([self._table.columns[index] for index in added])
        return added

    def _refuse_added_quantities(self, added: Sequence[str]) -> None:
        """Were a column meant for an optional quantity kept as notes, that would count as 0."""
        for name, (own, *others) in value_headings(self._rules).items():
            if not (optional := optional_quantity(self._rules.types[name])):
                continue
            for heading in added:
                key = column_key(heading)
                if key == column_key(optional) or key.startswith(column_key(f"{own}[")):
                    raise InputError(
                        f"{self._table.name} has the added column {heading!r}, which would not be "
                        f"counted. Put its numbers under {others[-1]!r}, or else remove it."
                    )

    def _columns(self, name: str, headings: list[str]) -> list[int]:
        absent = find_column(headings[-1], self._table.columns) is None
        left_out = absent and optional_quantity(self._rules.types[name])
        return [*map(self._required, headings[:-1] if left_out else headings)]

    def _required(self, name: str) -> int:
        index = find_column(name, self._table.columns)
        if index is None:
            raise InputError(
                f"{self._table.name} has no column {name!r}; use a worksheet from `audit-flows "
                "draw`, and keep its headings."
            )
        return index

    def _leave_out_totals(self) -> None:
        choice = self._table.file and self._table.file.totals
        if choice == "keep":
            return
        items: list[SheetRow] = []
        left_out = []
        for row in self.rows():
            if row.code or not self._is_no_item(row, items, drop=choice == "drop"):
                items.append(row)
            else:
                left_out.append(row.number)
        if left_out:
            self._chunks = [chunk.without(left_out) for chunk in self._chunks]
            self._table.notices.append(
                f"Left out {rows_named(left_out)}: a total or a note, and no item."
            )

    def _is_no_item(self, row: SheetRow, above: list[SheetRow], *, drop: bool) -> bool:
        """For a row with no check code. A count beside a total's label may look like an id."""
        draw = "" if self._draw is None else id_text(row.cells[self._draw])
        if draw and not looks_numeric(draw) and _is_caption(draw):
            return True
        if row.id:
            return row.id not in self._drawn and _is_caption(row.id)
        if drop or any(isinstance(cell, str) and _is_caption(cell) for cell in row.cells):
            return True
        if self.is_blank(row):
            return not self.unread(row.number)
        filled = [column for column in self._marks if row.cells[column] not in ("", None)]
        return len(above) > 1 and all(_adds_up(column, above, row) for column in filled)

    def _find_decimal_marks(self) -> None:
        each = self.value_columns.items()
        numeric = [c for name, its in each if not self._rules.types[name].categories for c in its]
        if not self._table.file:
            return
        surveys = [ColumnSurvey() for _ in self._table.columns]
        for column in numeric:
            for chunk in self._chunks:
                cells = [unguarded(c) if isinstance(c, str) else c for c in chunk.columns[column]]
                surveys[column].see(chunk.rows, cells)
        for column in numeric:
            try:
                self._marks[column] = decimal_mark(self._table, surveys, column)
            except InputError as error:
                self.problems.append(str(error))


def _is_caption(text: str) -> bool:
    """Such as "Total", or "Checked by:"."""
    return bool(is_label(text)) or text.endswith(":")


def _adds_up(column: int, above: list[SheetRow], row: SheetRow) -> bool:
    def number(cell: Any, decimal: str) -> float:
        found = parse_number(unguarded(cell), decimal) if isinstance(cell, str) else cell
        return found if isinstance(found, int | float) else math.nan

    for decimal in ".,":
        if math.isnan(total := number(row.cells[column], decimal)):
            continue
        parts = (number(it.cells[column], decimal) for it in above)
        if math.isclose(sum(it for it in parts if not math.isnan(it)), total):
            return True
    return False
