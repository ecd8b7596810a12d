"""The columns that name a row, and which others could if those fail."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from audit_flows.tables.cells import id_text
from audit_flows.tables.headings import names_amount, names_code, names_quantity
from audit_flows.tables.numbers import looks_numeric
from audit_flows.tables.table import Chunk, Table

UNNAMED_LINES = "rows with no id are lines of the item above"
_MOST_TRIED, _MOST_SEARCHED, _SAMPLE = 20, 200, 50
_LONGEST_SUGGESTED = 100


@dataclass(frozen=True)
class Naming:
    table: Table
    key: int | None
    """The column that names a row, if any does."""
    option: str = "--id-column"
    beside: int | None = None
    """A column that the name includes as well, such as a batch's tabulator."""
    amount: int | None = None
    """The one column that must hold a number, such as a batch's count."""
    numbers: Sequence[int] = ()
    """The columns that the user has said are amounts."""
    added: Sequence[int] = ()
    """Those of them that are added up over rows of the same name. Without any, no name repeats."""
    continued: Sequence[int] = ()
    """The rows that had no name, and took that of the row above."""

    @property
    def columns(self) -> list[int]:
        return [column for column in (self.beside, self.key) if column is not None]

    def fits(self, rows: Iterable[Sequence[Any]]) -> bool:
        """Whether these rows have names, each its own."""
        names = [tuple(row[column] for column in self.columns) for row in rows]
        distinct = bool(self.added) or len(set(names)) == len(names)
        return not self.columns or (distinct and all("" not in name for name in names))

    def advice(self, chunks: Callable[[], Iterable[Chunk]]) -> str:
        """A sentence on another column that would name every row; nothing if there is none."""
        first = next(iter(chunks()), None)
        taken = (*self.columns, self.amount, *self.numbers)
        others = (c for c in range(len(self.table.columns)) if c not in taken and not self.added)
        for column in islice(others, _MOST_TRIED):
            heading = self.table.columns[column]
            if self.amount is None and first and not _may_be_ids(heading, first.columns[column]):
                continue
            columns = [column] if self.beside is None else [self.beside, column]
            if tell_apart(chunks(), columns):
                return f" Or give {self.option} {heading!r}."
        return ""

    def lines_advice(self, chunks: Callable[[], Iterable[Chunk]], rows: str) -> str:
        """A sentence on adding up lines, if there is money to add. `rows` says which rows."""
        first = next(iter(chunks()), None)
        if self.amount is not None or self.added or first is None:
            return ""
        headings = self.table.columns
        found = [
            column
            for column, cells in enumerate(first.columns[:_MOST_SEARCHED])
            if column != self.key and _is_money(headings[column], cells)
        ]
        likeliest = self.numbers or [it for it in found if names_amount(headings[it])] or found
        options = " or ".join(f"--sum-lines {headings[it]!r}" for it in likeliest[:3])
        return f" If {rows}, add them up with {options}." if options else ""


def _is_money(heading: str, cells: Sequence[Any]) -> bool:
    numbers = _mostly_numbers(cells)
    whole = all(text.isdecimal() for text in numbers)
    return bool(numbers) and (names_amount(heading) or not (whole or names_code(heading)))


def _may_be_ids(heading: str, cells: Sequence[Any]) -> bool:
    """Amounts often differ in every row, but they name nothing."""
    numbers = _mostly_numbers(cells)
    if not numbers or names_code(heading):
        return True
    if names_quantity(heading) or not all(text.isdecimal() for text in numbers):
        return False
    return numbers == sorted(numbers, key=int) or any(text[0] == "0" != text for text in numbers)


def _mostly_numbers(cells: Sequence[Any]) -> list[str]:
    """The first cells that are numbers, as text; none if most are not."""
    filled = list(islice(filter(None, map(id_text, cells)), _SAMPLE))
    numbers = list(filter(looks_numeric, filled))
    return numbers if 2 * len(numbers) >= len(filled) else []


def tell_apart(chunks: Iterable[Chunk], columns: Sequence[int]) -> bool:
    """Whether these columns are filled in every row, and alike in no two."""
    hashes = [np.empty(0, np.int64)]
    for chunk in chunks:
        cells = [list(map(id_text, chunk.columns[column])) for column in columns]
        names = set(zip(*cells, strict=True))
        usable = all(0 < len(cell) <= _LONGEST_SUGGESTED for some in cells for cell in some)
        if not usable or len(names) < len(chunk.rows):
            return False
        hashes.append(np.fromiter(map(hash, names), np.int64))
    every = np.concatenate(hashes)
    return len(np.unique(every)) == len(every)
