"""Deciding, from all of a column's cells, whether it holds numbers and how they are written."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from audit_flows.errors import InputError
from audit_flows.tables.cells import tidy_number
from audit_flows.tables.codes import SAMPLE, Spellings
from audit_flows.tables.earlier_rules import by_earlier_rules
from audit_flows.tables.headings import names_quantity
from audit_flows.tables.numbers import (
    candidates_in,
    currency_in,
    parse_amount,
    parse_number,
    side_of,
)
from audit_flows.tables.sides import SideMarks
from audit_flows.tables.table import Table

Converter = Callable[[list[Any]], list[Any]]
Parser = Callable[[str, str], float | None]
Cell = tuple[int, str]

# Whole columns are matched at once, joined by newlines: several times faster than cell by cell.
_INTEGERS = re.compile(r"(?:-?(?:0|[1-9][0-9]{0,17})\n)*+")
_DECIMALS = re.compile(r"(?:-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]+)?\n)*+")
_SURELY_A_POINT = re.compile(r"^-?(?:(?:0|[0-9]{4,})\.[0-9]+|[0-9]+\.(?![0-9]{3}$)[0-9]+)$", re.M)
_CODE = re.compile(r"0[0-9]+")
_COULD_BE_A_CODE = re.compile(r"[1-9][0-9]*[.,][0-9]+|0[0-9]+[.,][0-9]+")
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
    padded: set[str] = field(default_factory=set)
    """The marks of such cells that end in a zero, as 1.250 does."""
    small_whole: bool = False
    """Whether a cell is like 310. Beside that, 1.250 is hardly a number with three decimals."""
    codes: bool = False
    """These digits are a code, not an amount, as leading zeros show."""
    spellings: Spellings = field(default_factory=Spellings)
    sides: SideMarks = field(default_factory=SideMarks)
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
            self.sides.unmarked |= any(type(cell) in (int, float) and cell for cell in cells)
            cells = [cell if isinstance(cell, str) else "" for cell in cells]
            joined = "\n".join(cells) + "\n"

        if joined.count("\n") == len(cells) and _DECIMALS.fullmatch(joined):
            sure = _SURELY_A_POINT.search(joined) if "." not in self.only_with else None
            if sure:
                self.only_with["."] = rows[cells.index(sure.group())], sure.group()
            if "." in self.only_with or "." not in joined:
                self.numbers += len(cells)
                self.sides.unmarked = True
                if len(self.spellings.sample) < SAMPLE and "." in joined:
                    self.spellings.sample.update(cells)
                return
        self._see_each(rows, cells, candidates_in(set(cells)))

    def settle(self, heading: str, *, amounts: bool) -> list[str]:
        """Decide, once every cell has been seen, what only looks like a number. Gives notices.

        `amounts` is whether the user has said that the column holds them.
        """
        if (first := self.sides.first) and not self.sides.are_signs:
            marked = self.sides.counts.total()
            self.numbers, self.others = self.numbers - marked, self.others + marked
            self.first_other = min(first, self.first_other or first)
            self.booleans = False
        notices = [self.sides.notice(heading) if self.numeric or self.sides.unclear else None]
        if self.numeric and not amounts and not by_earlier_rules():
            self.codes = bool(self.spellings.code(heading))
            notices.append(self.spellings.notice(heading))
        return list(filter(None, notices))

    def _see_each(self, rows: Sequence[int], cells: list[str], candidates: set[str]) -> None:
        if not candidates and not self.booleans and self.first_other:
            self.others += len(cells) - sum(cells.count(blank) for blank in ("", "NA", "n/a"))
            return
        first_rows = dict(zip(reversed(cells), reversed(rows), strict=True))
        for cell, count in Counter(cells).items():
            if cell in candidates and self._see_number((first_rows[cell], cell), count):
                self.numbers += count
            elif cell.casefold() not in _BLANKS:
                self.others += count
                self.first_other = self.first_other or (first_rows[cell], cell)
                self.booleans = self.booleans and cell.casefold() in _BOOLEANS

    def _see_number(self, cell: Cell, count: int) -> bool:
        text = cell[1]
        point, comma = parse_amount(text, "."), parse_amount(text, ",")
        if point is None and comma is None:
            return False
        if point is None or comma is None:
            self.only_with.setdefault("," if point is None else ".", cell)
        elif point != comma:
            self.two_ways.setdefault(mark := "," if "," in text else ".", cell)
            if re.search("[.,][0-9]{2}0", text):
                self.padded.add(mark)
        elif 0 < abs(point) < 1000:
            self.small_whole = True
        if side := side_of(text):
            self.sides.see(cell, side, count)
        elif point or comma:
            self.sides.unmarked = True
        self.spellings.see(text)
        self.codes = self.codes or bool(_CODE.fullmatch(text))
        if currency := currency_in(text):
            self.currencies.add(currency)
        return True


def converter(
    table: Table, surveys: Sequence[ColumnSurvey], index: int, *, amounts: bool
) -> Converter:
    """How to turn a column's cells into values. Notes on the table what it assumed."""
    survey = surveys[index]
    if survey.numeric or amounts:
        if survey.first_other:
            row, text = survey.first_other
            table.notices.append(
                f"Column {table.columns[index]!r} holds numbers, but {survey.others:,} of its "
                f"cells stay text, the first in row {row}: {text[:40]!r}."
            )
        decimal = decimal_mark(table, surveys, index)
        parse = parse_amount if survey.sides.are_signs else parse_number
        return lambda cells: _numbers(cells, decimal, parse)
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
    lent = next(iter(elsewhere)) if len(elsewhere) == 1 else None
    # Where decimals take commas, spreadsheets separate the columns with semicolons.
    unusual = (pair := (table.delimiter, lent)) in ((";", "."), (",", ","))
    grouped = survey.small_whole and (lent or ".") in survey.padded
    doubted = (unusual or grouped) and pair != (";", ",") and not by_earlier_rules()
    if lent and (not doubted or any(map(_has_sure_decimals, table.columns, surveys))):
        return lent

    row, text = min(survey.two_ways.values())
    if table.delimiter == "," and "," in survey.two_ways and not doubted:
        table.notices.append(
            f"Read commas in column {table.columns[index]!r} as separating thousands, as in "
            f"{text!r}. If they mark decimals, give --decimal ','."
        )
    elif table.delimiter == ";" or "," in survey.two_ways or doubted:
        raise InputError(
            f"{table.place(row, index)}: {text!r} could be {parse_amount(text, '.')} or "
            f"{parse_amount(text, ',')}. Give the decimal mark: --decimal '.' or --decimal ','."
        )
    return "."


def _has_sure_decimals(heading: str, survey: ColumnSurvey) -> bool:
    """4.1 may be a version, and 1,2 a list, so neither says how the file writes decimals."""
    cells = [text for _, text in survey.only_with.values()] if survey.numeric else []
    return any(names_quantity(heading) or not _COULD_BE_A_CODE.fullmatch(it) for it in cells)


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


def _numbers(cells: list[Any], decimal: str, parse: Parser) -> list[Any]:
    try:
        joined = "\n".join(cells) + "\n"
        if (integers := plain_integers(joined, len(cells))) is not None:
            return cast("list[int]", integers.tolist())
        if decimal == "." and _DECIMALS.fullmatch(joined):
            return [tidy_number(it) if it.is_integer() else it for it in map(float, cells)]
    except (TypeError, ValueError):
        pass
    return [as_number(cell, decimal, parse) for cell in cells]


def plain_integers(lines: str, count: int) -> NDArray[np.int64] | None:
    """If there are `count` lines and each is an integer: several times faster than one by one."""
    if not _INTEGERS.fullmatch(lines):
        return None
    integers = np.fromstring(lines, np.int64, sep="\n")
    return integers if len(integers) == count else None


def as_number(cell: Any, decimal: str, parse: Parser = parse_number) -> Any:
    """The cell's number; None if it is blank, and the cell itself if it is neither."""
    if not isinstance(cell, str):
        return cell
    number = parse(cell, decimal)
    if number is None:
        return None if cell.casefold() in _BLANKS else cell
    return number
