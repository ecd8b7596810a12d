"""Reading a filled-in worksheet."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import InputError
from audit_flows.labels import label_key
from audit_flows.ledger import Draw, draws_in
from audit_flows.plan import AuditPlan
from audit_flows.tables.cells import id_text
from audit_flows.tables.column_types import ColumnSurvey, as_text, decimal_mark
from audit_flows.tables.files import FileLike, read_file
from audit_flows.tables.numbers import parse_number
from audit_flows.tables.table import Chunk, Table, find_column
from audit_flows.tables.writing import unguarded
from audit_flows.values import MISSING, NOT_READY, Recorded, from_recorded, to_recorded
from audit_flows.worksheets.columns import CODE, ID, NOT_FOUND, VALUE, quantity_columns
from audit_flows.worksheets.matching import Matcher, OtherAuditError

_WORDS = {
    **dict.fromkeys((NOT_FOUND, "notfound", "missing"), MISSING),
    **dict.fromkeys(("", "later", "not ready", "pending"), NOT_READY),
}


@dataclass
class Filled:
    values: dict[str, Any] = field(default_factory=dict)
    """The values not yet in the ledger, by item id."""
    repeated: int = 0
    blank: int = 0
    notices: list[str] = field(default_factory=list)


def read_worksheet(audit: StoredAudit, source: FileLike) -> Filled:
    """Raises one error that lists every bad row."""
    table = read_file(source, lambda row: None not in (find_column(c, row) for c in (ID, VALUE)))
    sheet = _Sheet(table, audit.plan)
    with audit.reading() as transaction:
        matcher = Matcher(audit.frozen, draws_in(transaction.ledger.by_draw()), sheet.ids)

    filled, foreign = Filled(notices=table.notices), 0
    problems: list[str] = []
    seen: dict[str, tuple[int, Recorded]] = {}
    for number, written, code, row in sheet.rows():
        if unread := sheet.unread(number):
            problems.append(f"{unread}; type what belongs there.")
            continue
        place = table.place(number, sheet.id_column)
        try:
            draw = matcher.match(written, code) if code or not sheet.is_blank(row) else None
            place = table.place(number, sheet.value_columns[0])
            value = sheet.value(row)
            if draw is None or value is NOT_READY:
                filled.blank += 1
            else:
                _note(filled, seen, audit.plan, draw, number, to_recorded(audit.plan, value))
        except InputError as error:
            foreign += isinstance(error, OtherAuditError)
            problems.append(f"{place}: {str(error).replace('MISSING', repr(NOT_FOUND))}")
    if foreign and foreign == len(sheet.ids):
        raise InputError(
            f"{table.name} is a worksheet from another audit, not from {audit.plan.name!r}; check "
            "the audit's name and the store. Nothing was recorded."
        )
    if problems := sheet.problems + problems:
        raise InputError(
            "\n  ".join(["Nothing was recorded. Mend these and try again:", *problems])
        )
    return filled


def _note(
    filled: Filled,
    seen: dict[str, tuple[int, Recorded]],
    plan: AuditPlan,
    draw: Draw,
    number: int,
    value: Recorded,
) -> None:
    first_row, first_value = seen.setdefault(draw.item, (number, value))
    if first_value != value:
        raise InputError(f"item {draw.item!r} has another value in row {first_row}; keep one.")
    if not draw.recorded:
        filled.values[draw.item] = from_recorded(plan, value)
    elif draw.value == value:
        filled.repeated += 1
    else:
        raise InputError(
            f"item {draw.item!r} already has the value {from_recorded(plan, draw.value)!r}; change "
            "it with `audit-flows correct`."
        )


def typed_value(plan: AuditPlan, cell: Any, decimal: str = ".") -> Any:
    """What a person means by what they typed. It is checked against the plan later."""
    if not isinstance(cell, str):
        return NOT_READY if cell is None else cell
    if label_key(cell) in map(label_key, plan.categories or ()):
        return cell
    text = unguarded(cell)
    if label_key(text) in map(label_key, plan.categories or ()):
        return text
    words = " ".join(label_key(text).replace("_", " ").replace("-", " ").split()).rstrip(".")
    if words in _WORDS and (words or not text):
        return _WORDS[words]
    number = None if plan.categories else parse_number(text, decimal)
    return text if number is None else number


class _Sheet:
    def __init__(self, table: Table, plan: AuditPlan) -> None:
        self._table, self._plan = table, plan
        self.id_column = self._required(ID)
        self.value_columns = [self._required(name) for name in (VALUE, *quantity_columns(plan))]
        self._check = find_column(CODE, table.columns)
        self._chunks: list[Chunk] = list(table.chunks)
        self.ids = [written for _, written, _, _ in self.rows()]
        self.problems: list[str] = []
        self._marks = self._decimal_marks()

    def rows(self) -> Iterator[tuple[int, str, str, list[Any]]]:
        for chunk in self._chunks:
            for index, number in enumerate(chunk.rows):
                row = chunk.row(index)
                code = "" if self._check is None else id_text(row[self._check])
                yield number, as_text(id_text(row[self.id_column])), code, row

    def unread(self, number: int) -> str | None:
        """Names an error or a formula with no value, which must not pass for a blank."""
        columns = [self.id_column, *self.value_columns]
        held = [column for column in columns if (number, column) in self._table.unread]
        return self._table.blank(number, held[0]) if held else None

    def is_blank(self, row: list[Any]) -> bool:
        return all(row[column] in ("", None) for column in self.value_columns)

    def value(self, row: list[Any]) -> Any:
        whole, *parts = (typed_value(self._plan, row[c], mark) for c, mark in self._marks.items())
        if all(part is NOT_READY for part in parts):
            return whole
        if whole is not NOT_READY or any(part in (MISSING, NOT_READY) for part in parts):
            raise InputError(f"fill in every quantity, or none and {NOT_FOUND!r} under {VALUE!r}.")
        return parts

    def _required(self, name: str) -> int:
        index = find_column(name, self._table.columns)
        if index is None:
            raise InputError(
                f"{self._table.name} has no column {name!r}; use a worksheet from `audit-flows "
                "draw`, and keep its headings."
            )
        return index

    def _decimal_marks(self) -> dict[int, str]:
        marks = dict.fromkeys(self.value_columns, ".")
        if self._plan.categories or not self._table.file:
            return marks
        surveys = [ColumnSurvey() for _ in self._table.columns]
        for column in marks:
            for chunk in self._chunks:
                cells = [unguarded(c) if isinstance(c, str) else c for c in chunk.columns[column]]
                surveys[column].see(chunk.rows, cells)
        for column in marks:
            try:
                marks[column] = decimal_mark(self._table, surveys, column)
            except InputError as error:
                self.problems.append(str(error))
        return marks
