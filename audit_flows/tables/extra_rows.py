"""Rows of a sheet that are not items: filler, totals, and notes under the table."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

from audit_flows.errors import InputError
from audit_flows.tables.numbers import looks_numeric, parse_number
from audit_flows.tables.table import Chunk, Table, rows_named

_TOTAL = r"(?:(?:grand|sub|overall)[ -]?)?(?:totals?|sum|summe|gesamt|totaal|totale|totaux)"
_LABEL = rf"\W*(?:{_TOTAL}(?: (?:of|for|all|ballots|cards|amount|\().*)?|.* (?:sub)?totals?)\W*"
_IS_LABEL = re.compile(_LABEL, re.IGNORECASE).fullmatch
_HINTS = ("tota", "sum", "gesamt")
_MOST_SUSPECTS = 100_000
_LAST_ROWS = 10


class ExtraRows:
    """Watches a sheet go by, holds back doubtful rows, and judges them once it has seen all.

    `key` is the column that names an item, if there is one.
    """

    def __init__(self, table: Table, key: int | None) -> None:
        self.table = table
        self.key = key
        self.suspects: dict[int, list[Any]] = {}
        self._filler: list[int] = []
        self._first: list[Any] | None = None
        self._last: list[tuple[int, list[Any]]] = []

    def without_filler(self, chunk: Chunk) -> Chunk:
        """Drop rows that only repeat a constant, such as the county, and note any suspects."""
        filler = []
        self._first = self._first or chunk.row(0)
        for index in self._doubtful(chunk):
            number, row = chunk.rows[index], chunk.row(index)
            if self._is_filler(row):
                filler.append(number)
            elif self._unnamed(row) or _IS_LABEL(str(self._name(row))):
                self.suspects[number] = row
        if len(self.suspects) > _MOST_SUSPECTS:
            self._refuse_unnamed(self.suspects)
        self._filler += filler
        chunk = chunk.without(filler)
        ending = range(max(len(chunk.rows) - _LAST_ROWS, 0), len(chunk.rows))
        self._last = [*self._last, *((chunk.rows[i], chunk.row(i)) for i in ending)][-_LAST_ROWS:]
        return chunk

    def judge(self, chunks: Iterable[Chunk]) -> set[int]:
        """The rows to leave out. `chunks` is the sheet again, read only if there are suspects."""
        notes = self._notes()
        for number, row in [last for last in self._last if last[0] not in notes][-1:]:
            if _IS_LABEL(str(row[0])):  # a totals row may have added up the ids as well
                self.suspects[number] = row
        suspects = {number: row for number, row in self.suspects.items() if number not in notes}
        totals = self._totals(suspects, (c.without(notes) for c in chunks)) if suspects else []
        self._refuse_unnamed({n: row for n, row in suspects.items() if n not in totals})
        for rows, what in ((self._filler, "filler"), (totals, "totals"), (notes, "a note")):
            if rows:
                self.table.notices.append(f"Left out {rows_named(rows)}: {what}.")
        if kept := [number for number in suspects if number not in totals]:
            self.table.notices.append(
                f"Kept {rows_named(kept)}: named like a total, but not the sum of other rows. "
                "Give --totals drop to leave such rows out."
            )
        lone = [number for number, row in self._last[-2:] if _is_lone(row)]
        if self._last and lone == [self._last[-1][0]] and lone[0] not in (*totals, *notes):
            self.table.notices.append(f"Kept the last row, {lone[0]}, though it has only one cell.")
        return {*totals, *notes}

    def _doubtful(self, chunk: Chunk) -> list[int]:
        names = chunk.columns[self.key or 0]
        text = ("\n".join(names) if self.table.delimiter else str(names)).casefold()
        if "" not in names and not any(hint in text for hint in _HINTS):
            return []
        return [i for i, name in enumerate(names) if name == "" or _IS_LABEL(str(name))]

    def _name(self, row: list[Any]) -> Any:
        return next((cell for cell in row if cell != ""), "") if self.key is None else row[self.key]

    def _unnamed(self, row: list[Any]) -> bool:
        return self.key is not None and row[self.key] == ""

    def _is_filler(self, row: list[Any]) -> bool:
        filled = [(i, cell) for i, cell in enumerate(row) if cell != ""]
        repeated = all(
            self._first and cell == self._first[i] and _number(cell) is None for i, cell in filled
        )
        return self._unnamed(row) and repeated and len(filled) < len(row) - 1

    def _notes(self) -> list[int]:
        """Lone sentences at the foot of a wider table, set off from it or unlike its names."""
        last = list(self._last)
        notes: list[int] = []
        while len(last) > 1 and _is_sentence(last[-1][1]):
            notes.insert(0, last.pop()[0])
        if not notes or _is_sentence(last[-1][1]):
            return []
        number, row = last[-1]
        set_off = notes[0] > number + 1 or number in self.suspects
        named_without_spaces = self.key is not None and " " not in str(row[self.key])
        return notes if set_off or named_without_spaces else []

    def _totals(self, suspects: dict[int, list[Any]], chunks: Iterable[Chunk]) -> list[int]:
        choice = self.table.file and self.table.file.totals
        labelled = [n for n, row in suspects.items() if any(_IS_LABEL(str(c)) for c in row)]
        if choice == "drop":
            return labelled
        if choice == "keep":
            return []
        gaps = _gaps(suspects, chunks)
        totals = [
            number
            for number, row in suspects.items()
            if gaps[number] < 1e-9 or (number in labelled and (self._unnamed(row) or _is_lone(row)))
        ]
        for number in labelled:
            if number not in totals and gaps[number] < 0.1:
                raise InputError(
                    f"{self.table.place(number, self.key or 0)}: this looks like a totals row, but "
                    "it is not quite the sum of the others. Check that no row is lost, then give "
                    "--totals drop or --totals keep."
                )
        return totals

    def _refuse_unnamed(self, rows: dict[int, list[Any]]) -> None:
        for number, row in rows.items():
            if self._unnamed(row):
                raise InputError(
                    f"{self.table.place(number, self.key)} is blank, but the row is not. Fill it "
                    "in, delete the row, or name another column."
                )


def _is_lone(row: list[Any]) -> bool:
    return len(row) > 1 and sum(cell != "" for cell in row) == 1


def _is_sentence(row: list[Any]) -> bool:
    return _is_lone(row) and " " in str(row[0]) and not looks_numeric(str(row[0]))


def _number(cell: Any, decimal: str | None = None) -> float | None:
    if not isinstance(cell, str):
        return None if isinstance(cell, bool) else float(cell)
    readings = (parse_number(cell, mark) for mark in decimal or ".,")
    return next((float(number) for number in readings if number is not None), None)


def _gaps(suspects: dict[int, list[Any]], chunks: Iterable[Chunk]) -> dict[int, float]:
    """How far, as a fraction, each suspect is from a sum: of all rows, or of those just above.

    The decimal mark is not settled yet, so sums are tried with each.
    """
    filled = {i for row in suspects.values() for i, c in enumerate(row) if _number(c) is not None}
    readings = [(column, decimal) for column in sorted(filled) for decimal in ".,"]
    overall, section = _Sums(readings), _Sums(readings)
    gaps = {}
    for chunk in chunks:
        for index, number in enumerate(chunk.rows):
            if number in suspects:
                gap = section.gap(suspects[number]) if section.rows > 1 else math.inf
                gaps[number] = gap if gap < 1e-9 else math.inf  # only a grand total may be stale
                section = _Sums(readings)
            else:
                amounts = [_number(chunk.columns[c][index], mark) for c, mark in readings]
                overall.add(amounts)
                section.add(amounts)
    return {number: min(gaps[number], overall.gap(row)) for number, row in suspects.items()}


class _Sums:
    def __init__(self, readings: Sequence[tuple[int, str]]) -> None:
        self.readings = readings
        self.totals = [0.0] * len(readings)
        self.found = [0] * len(readings)
        self.rows = 0

    def add(self, amounts: list[float | None]) -> None:
        self.rows += 1
        for index, amount in enumerate(amounts):
            if amount is not None:
                self.totals[index] += amount
                self.found[index] += 1

    def gap(self, row: list[Any]) -> float:
        gaps = [math.inf]
        for (column, mark), total, found in zip(
            self.readings, self.totals, self.found, strict=True
        ):
            stated = _number(row[column], mark)
            expected = total if found else self.rows  # under text, a total is a count of rows
            if stated is not None and expected:
                gap = abs(stated - expected) / abs(expected)
                gaps.append(gap if gap < 1e-9 or self.rows > 2 else math.inf)
        return min(gaps)
