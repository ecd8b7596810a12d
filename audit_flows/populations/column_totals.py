"""Adding up each column of amounts as the rows go by, unless it is in several currencies."""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np

from audit_flows.populations.origin import Origin
from audit_flows.tables.currencies import currencies_among, currency_index, is_converted
from audit_flows.tables.table import Chunk, listing

_NUMBERS = {int, float}
_MOST_CURRENCIES = 200


class ColumnTotals:
    """`key` is the column of ids."""

    def __init__(self, columns: Sequence[str], key: int | None) -> None:
        self._columns, self._key = columns, key
        self._sums: dict[int, Fraction] = {}
        self._lead = [0] * len(columns)
        """By how many cells a column's numbers outnumber its text."""
        self.rows = 0
        self._currency_column: int | None = None
        self._currencies: list[str] = []

    def add(self, chunk: Chunk) -> Chunk:
        if not self.rows:
            self._currency_column = currency_index(self._columns, chunk.columns, self._key)
        self.rows += len(chunk.rows)
        if self._currency_column is not None and len(self._currencies) < _MOST_CURRENCIES:
            named = chunk.columns[self._currency_column]
            self._currencies = currencies_among([*self._currencies, *named])
        for index, cells in enumerate(chunk.columns):
            if index not in (self._key, self._currency_column):
                self._add_column(index, cells)
        return chunk

    def origin(self, marks: Sequence[set[str]], notices: list[str]) -> Origin:
        """`marks` are the currencies in each column's own cells. Says what has no total."""
        totals, currencies, by_row = {}, {}, []
        for index, total in sorted(self._sums.items()):
            if self._lead[index] < 0:
                continue
            name, shown = self._columns[index], currencies_among(marks[index])
            if shown:
                currencies[name] = shown
            if len(shown) > 1:
                notices.append(
                    f"Column {name!r} mixes the currencies {listing(shown, 8)}, so it has no "
                    "total. To audit it as money, convert it to one currency, or register each "
                    "currency's rows apart."
                )
            elif len(self._currencies) > 1 and not is_converted(name):
                by_row.append(name)
            else:
                with suppress(OverflowError):
                    totals[name] = float(total)
        if by_row and self._currency_column is not None:
            notices.append(
                f"Column {self._columns[self._currency_column]!r} names the currencies "
                f"{listing(self._currencies, 8)}, so no total is given for {listing(by_row, 5)}. "
                "Audit one currency at a time, with --where. If the amounts are converted "
                "already, put their currency in the heading, as in 'amount USD'."
            )
        return Origin(totals=totals, currencies=currencies)

    def _add_column(self, index: int, cells: list[Any]) -> None:
        types = set(map(type, cells))
        if types <= _NUMBERS:
            numbers = cells
        else:
            numbers = [c for c in cells if type(c) in _NUMBERS] if types & _NUMBERS else []
            blanks = cells.count(None) if type(None) in types else 0
            self._lead[index] -= len(cells) - len(numbers) - blanks
        if numbers:
            self._lead[index] += len(numbers)
            total = _sum_as_written(numbers) if float in types else sum(numbers)
            self._sums[index] = self._sums.get(index, Fraction()) + total


def _sum_as_written(numbers: list[Any]) -> Fraction:
    """Exact for up to six decimal places, and otherwise good to fifteen digits."""
    with suppress(OverflowError):
        values = np.array(numbers, np.float64)
        largest = float(np.abs(values).max())
        for scale in (100, 10**6):
            if largest * scale < 1e15:
                units = np.rint(values * scale)
                if (units / scale == values).all():
                    return Fraction(int(units.astype(np.int64).sum()), scale)
        return Fraction(repr(math.fsum(numbers)))
    return sum(map(Fraction, numbers), Fraction())
