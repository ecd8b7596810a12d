"""Reading a filled-in worksheet."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, cast

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import InputError
from audit_flows.labels import NOT_FOUND, label_key
from audit_flows.ledger import Draw
from audit_flows.tables.cells import id_text
from audit_flows.tables.column_types import ColumnSurvey, as_text, decimal_mark
from audit_flows.tables.files import FileLike, read_file
from audit_flows.tables.numbers import parse_number
from audit_flows.tables.table import Chunk, Table, find_column, listing
from audit_flows.tables.writing import unguarded
from audit_flows.values.rules import ValueRules
from audit_flows.values.value_types import ValueType
from audit_flows.values.values import MISSING, NOT_READY, Recorded
from audit_flows.worksheets.columns import CODE, ID, NOT_NEEDED, value_headings
from audit_flows.worksheets.matching import Matcher, OtherAuditError

_WORDS = {
    **dict.fromkeys((NOT_FOUND, "notfound", "missing"), MISSING),
    **dict.fromkeys(("", "later", "not ready", "pending", NOT_NEEDED), NOT_READY),
}


@dataclass
class Filled:
    values: dict[str, Any] = field(default_factory=dict)
    """The values not yet in the ledger, by item id."""
    new: int = 0
    repeated: int = 0
    blank: int = 0
    notices: list[str] = field(default_factory=list)


def read_worksheet(audit: StoredAudit, source: FileLike) -> Filled:
    """Raises one error that lists every bad row."""
    rules = audit.frozen.values
    headings = value_headings(rules)

    def is_header(row: list[str]) -> bool:
        has_value = any(find_column(its[0], row) is not None for its in headings.values())
        return has_value and find_column(ID, row) is not None

    table = read_file(source, is_header)
    sheet = _Sheet(table, rules)
    with audit.reading() as transaction:
        matcher = Matcher(audit.frozen, transaction.ledger.draws_from(), sheet.ids)

    filled, foreign = Filled(notices=table.notices), 0
    problems: list[str] = []
    found = _Found(rules)
    if absent := [it for it in headings if it not in (*sheet.value_columns, *rules.optional)]:
        filled.notices.append(f"It has no column for {listing(absent)}, so gives none of those.")
    for number, written, code, row in sheet.rows():
        if unread := sheet.unread(number):
            problems.append(f"{unread}; type what belongs there.")
            continue
        try:
            draw = matcher.match(written, code) if code or not sheet.is_blank(row) else None
        except InputError as error:
            foreign += isinstance(error, OtherAuditError)
            problems.append(f"{table.place(number, sheet.id_column)}: {error}")
            continue
        filled.blank += sheet.is_blank(row)
        for name, columns in sheet.value_columns.items() if draw else ():
            try:
                found.add(cast(Draw, draw), name, number, sheet.value(name, row))
            except InputError as error:
                words = str(error).replace("MISSING", repr(NOT_FOUND))
                words = words.removeprefix(f"value {name!r}: ")  # the column names the value
                problems.append(f"{table.place(number, columns[0])}: {words}")
    if foreign and foreign == len(sheet.ids):
        raise InputError(
            f"{table.name} is a worksheet from another audit, not from {audit.plan.name!r}; check "
            "the audit's name and the store. Nothing was recorded."
        )
    if problems := sheet.problems + problems:
        raise InputError(
            "\n  ".join(["Nothing was recorded. Mend these and try again:", *problems])
        )
    filled.values = {item: rules.given(values) for item, values in found.new.items()}
    filled.new, filled.repeated = sum(map(len, found.new.values())), found.repeated
    return filled


class _Found:
    """The values read from a sheet so far, sorted into new and repeated."""

    def __init__(self, rules: ValueRules) -> None:
        self._rules = rules
        self._seen: dict[tuple[str, str], tuple[int, Recorded]] = {}
        self.new: dict[str, dict[str, Recorded]] = {}
        self.repeated = 0

    def add(self, draw: Draw, name: str, row: int, typed: object) -> None:
        if typed is NOT_READY:
            return
        value = self._rules.recorded(name, typed)
        if _is_new(name, self._rules.types[name], self._seen, draw, row, value):
            self._rules.check_fit({name: value}, draw.cells)
            self.new.setdefault(draw.item, {})[name] = value
        else:
            self.repeated += 1


def _is_new(
    name: str,
    kind: ValueType,
    seen: dict[tuple[str, str], tuple[int, Recorded]],
    draw: Draw,
    number: int,
    value: Recorded,
) -> bool:
    first_row, first_value = seen.setdefault((draw.item, name), (number, value))
    if first_value != value:
        raise InputError(f"item {draw.item!r} has another value in row {first_row}; keep one.")
    if draw.values.get(name, value) != value:
        raise InputError(
            f"item {draw.item!r} already has the value {kind.given(draw.values[name])!r}; "
            "change it with `audit-flows correct`."
        )
    return name not in draw.values


def typed_value(kind: ValueType, cell: Any, decimal: str = ".") -> Any:
    """What a person means by what they typed. It is checked against the plan later."""
    if not isinstance(cell, str):
        return NOT_READY if cell is None else cell
    if label_key(cell) in map(label_key, kind.categories):
        return cell
    text = unguarded(cell)
    if label_key(text) in map(label_key, kind.categories):
        return text
    words = " ".join(label_key(text).replace("_", " ").replace("-", " ").split()).rstrip(".")
    if words in _WORDS and (words or not text):
        return _WORDS[words]
    number = None if kind.categories else parse_number(text, decimal)
    return text if number is None else number


class _Sheet:
    def __init__(self, table: Table, rules: ValueRules) -> None:
        self._table, self._rules = table, rules
        self.id_column = self._required(ID)
        headings = value_headings(rules)
        # Each of several people may fill in a sheet with only their own column.
        here = [
            name for name, its in headings.items() if find_column(its[0], table.columns) is not None
        ]
        self.value_columns = {
            name: [*map(self._required, headings[name])] for name in here or headings
        }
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
        """Describe a cell with an error or an uncomputed formula, lest it pass for a blank."""
        columns = [self.id_column, *self._marks]
        held = [column for column in columns if (number, column) in self._table.unread]
        return self._table.blank(number, held[0]) if held else None

    def is_blank(self, row: list[Any]) -> bool:
        return all(row[column] in ("", None, NOT_NEEDED) for column in self._marks)

    def value(self, name: str, row: list[Any]) -> Any:
        kind, columns = self._rules.types[name], self.value_columns[name]
        whole, *parts = (typed_value(kind, row[column], self._marks[column]) for column in columns)
        if all(part is NOT_READY for part in parts):
            return whole
        if whole is not NOT_READY or any(part in (MISSING, NOT_READY) for part in parts):
            heading = self._table.columns[columns[0]]
            raise InputError(
                f"fill in every quantity, or none and {NOT_FOUND!r} under {heading!r}."
            )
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
        marks = dict.fromkeys(chain(*self.value_columns.values()), ".")
        each = self.value_columns.items()
        numeric = [c for name, its in each if not self._rules.types[name].categories for c in its]
        if not self._table.file:
            return marks
        surveys = [ColumnSurvey() for _ in self._table.columns]
        for column in numeric:
            for chunk in self._chunks:
                cells = [unguarded(c) if isinstance(c, str) else c for c in chunk.columns[column]]
                surveys[column].see(chunk.rows, cells)
        for column in numeric:
            try:
                marks[column] = decimal_mark(self._table, surveys, column)
            except InputError as error:
                self.problems.append(str(error))
        return marks
