"""Deciding, from all of a column's cells, whether it holds numbers and how they are written."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from audit_flows.errors import InputError
from audit_flows.tables.cells import tidy_number
from audit_flows.tables.numbers import CANDIDATES, currency_in, parse_number
from audit_flows.tables.table import Table

Converter = Callable[[list[Any]], list[Any]]
Cell = tuple[int, str]

# Whole columns are matched at once, joined by newlines: several times faster than cell by cell.
_INTEGERS = re.compile(r"(?:-?(?:0|[1-9][0-9]{0,17})\n)*+")
_DECIMALS = re.compile(r"(?:-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]+)?\n)*+")
_SURELY_A_POINT = re.compile(r"^-?(?:(?:0|[0-9]{4,})\.[0-9]+|[0-9]+\.(?![0-9]{3}$)[0-9]+)$", re.M)
_CODE = re.compile(r"0[0-9]+")
_FORCED_TEXT = re.compile(r'="(.*)"')  # how exports keep a spreadsheet from dropping zeros
_BLANKS = frozenset(("", "-", "--", "\u2013", "\u2014", "na", "n/a", "#n/a", "nan", "null", "none"))
_BOOLEANS = {"true": True, "false": False}


@dataclass
class ColumnSurvey:
    """What a column's cells have shown so far."""

    numbers: int = 0
    others: int = 0
    first_other: Cell | None = None
    only_with: dict[str, Cell] = field(default_factory=dict)
    """For a decimal mark, the first cell that is a number with that mark alone."""
    two_ways: dict[str, Cell] = field(default_factory=dict)
    """For a mark, the first cell in which it could be decimal or could group thousands."""
    codes: bool = False
    """Leading zeros: these digits are a code, not an amount."""
    booleans: bool = True
    currencies: set[str] = field(default_factory=set)
    """The symbols and codes that its numbers are written with."""

    @property
    def numeric(self) -> bool:
        return not self.codes and self.numbers > 0 and self.numbers >= self.others

    def see(self, rows: Sequence[int], cells: list[Any]) -> None:
        try:
            joined = "\n".join(cells) + "\n"
        except TypeError:  # a workbook's numbers need no reading, only the text among them
            self.numbers += sum(type(cell) in (int, float) for cell in cells)
            self.others += sum(type(cell) is bool for cell in cells)
            cells = [cell if isinstance(cell, str) else "" for cell in cells]
            joined = "\n".join(cells) + "\n"

        if joined.count("\n") == len(cells) and _DECIMALS.fullmatch(joined):
            sure = _SURELY_A_POINT.search(joined) if "." not in self.only_with else None
            if sure:
                self.only_with["."] = rows[cells.index(sure.group())], sure.group()
            if "." in self.only_with or "." not in joined:
                self.numbers += len(cells)
                return
        self._see_each(rows, cells, set(CANDIDATES.findall("\n".join(set(cells)))))

    def _see_each(self, rows: Sequence[int], cells: list[str], candidates: set[str]) -> None:
        if not candidates and not self.booleans and self.first_other:
            self.others += len(cells) - sum(cells.count(blank) for blank in ("", "NA", "n/a"))
            return
        first_rows = dict(zip(reversed(cells), reversed(rows), strict=True))
        for cell, count in Counter(cells).items():
            if cell in candidates and self._see_number((first_rows[cell], cell)):
                self.numbers += count
            elif cell.casefold() not in _BLANKS:
                self.others += count
                self.first_other = self.first_other or (first_rows[cell], cell)
                self.booleans = self.booleans and cell.casefold() in _BOOLEANS

    def _see_number(self, cell: Cell) -> bool:
        text = cell[1]
        point, comma = parse_number(text, "."), parse_number(text, ",")
        if point is None and comma is None:
            return False
        if point is None or comma is None:
            self.only_with.setdefault("," if point is None else ".", cell)
        elif point != comma:
            self.two_ways.setdefault("," if "," in text else ".", cell)
        self.codes = self.codes or bool(_CODE.fullmatch(text))
        if currency := currency_in(text):
            self.currencies.add(currency)
        return True


def converter(
    table: Table, surveys: Sequence[ColumnSurvey], index: int, *, amounts: bool
) -> Converter:
    """How to turn a column's cells into values. Notes on the table what it assumed.

    `amounts` is whether the user has said that the column holds them.
    """
    survey = surveys[index]
    if survey.numeric or amounts:
        if survey.first_other:
            row, text = survey.first_other
            table.notices.append(
                f"Column {table.columns[index]!r} holds numbers, but {survey.others:,} of its "
                f"cells stay text, the first in row {row}: {text[:40]!r}."
            )
        decimal = decimal_mark(table, surveys, index)
        return lambda cells: _numbers(cells, decimal)
    if survey.booleans and survey.others and not survey.numbers:
        return lambda cells: [_BOOLEANS.get(str(cell).casefold()) for cell in cells]
    return _texts


def decimal_mark(table: Table, surveys: Sequence[ColumnSurvey], index: int) -> str:
    if table.file and table.file.decimal:
        return table.file.decimal
    survey = surveys[index]
    if len(survey.only_with) == 2:
        (row, text), (other_row, other) = sorted(survey.only_with.values())
        raise InputError(
            f"{table.place(other_row, index)}: {other!r} has another decimal mark than {text!r} in "
            f"row {row}. Write them alike, or give --decimal, which leaves the others as text."
        )
    if survey.only_with or not survey.two_ways:
        return next(iter(survey.only_with), ".")
    elsewhere = {mark for other in surveys if other.numeric for mark in other.only_with}
    if len(elsewhere) == 1:
        return elsewhere.pop()

    row, text = min(survey.two_ways.values())
    # Where decimals take commas, spreadsheets separate the columns with semicolons.
    if table.delimiter == "," and "," in survey.two_ways:
        table.notices.append(
            f"Read commas in column {table.columns[index]!r} as separating thousands, as in "
            f"{text!r}. If they mark decimals, give --decimal ','."
        )
    elif table.delimiter == ";" or "," in survey.two_ways:
        raise InputError(
            f"{table.place(row, index)}: {text!r} could be {parse_number(text, '.')} or "
            f"{parse_number(text, ',')}. Give the decimal mark: --decimal '.' or --decimal ','."
        )
    return "."


def as_text(cell: object) -> str:
    text = str(cell)
    forced = _FORCED_TEXT.fullmatch(text) if text.startswith('="') else None
    return forced[1] if forced else text


def _texts(cells: list[Any]) -> list[Any]:
    try:
        if '="' not in "".join(cells):
            return [cell or None for cell in cells]
    except TypeError:
        pass
    return [as_text(cell) or None for cell in cells]


def _numbers(cells: list[Any], decimal: str) -> list[Any]:
    try:
        joined = "\n".join(cells) + "\n"
        if _INTEGERS.fullmatch(joined):
            return list(map(int, cells))
        if decimal == "." and _DECIMALS.fullmatch(joined):
            return [tidy_number(it) if it.is_integer() else it for it in map(float, cells)]
    except (TypeError, ValueError):
        pass
    return [as_number(cell, decimal) for cell in cells]


def as_number(cell: Any, decimal: str) -> Any:
    """The cell's number; None if it is blank, and the cell itself if it is neither."""
    if not isinstance(cell, str):
        return cell
    number = parse_number(cell, decimal)
    if number is None:
        return None if cell.casefold() in _BLANKS else cell
    return number
