"""Trying each column of a sheet, and each way to read it, for totals."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from audit_flows.stats.numerics.sums import Floats
from audit_flows.tables.column_types import ColumnSurvey
from audit_flows.tables.table import Chunk
from audit_flows.tables.totals.amounts import Amounts
from audit_flows.tables.totals.scoring import Guess, Scorer
from audit_flows.tables.totals.shapes import LABEL, SHAPE, UNNAMED, Shapes, odd_rows, shapes_of
from audit_flows.tables.totals.sums import Column, Sum


class Totals(NamedTuple):
    """Rows, as a spreadsheet numbers them."""

    sure: set[int]
    doubtful: set[int]
    near: set[int]
    """Those of the doubtful that are not quite the sum of all the items."""
    labelled: set[int]
    """All that are named as totals, whatever they add up to."""


def find_totals(
    chunks: Iterable[Chunk],
    columns: dict[int, ColumnSurvey],
    name: int,
    key: int | None,
    decimal: str | None,
) -> Totals:
    """`columns` are those to add up, and `name` is the one that says most about what a row is."""
    with closing(Amounts(columns, decimal)) as amounts:
        packed, numbers, last = bytearray(), [], 0
        for chunk in chunks:
            packed += shapes_of(chunk, name, key, last).tobytes()
            amounts.add(chunk)
            first, last = chunk.rows[0], chunk.rows[-1]
            unbroken = last - first < len(chunk.rows)
            numbers.append(range(first, last + 1) if unbroken else np.array(chunk.rows))
        shapes = np.frombuffer(packed, SHAPE)
        best, bonus = _best(amounts, shapes, len(columns)) if len(shapes) > 1 else (Guess(), 0)

    starts = np.cumsum([0, *map(len, numbers)])

    def numbered(indexes: Iterable[int]) -> set[int]:
        wanted = np.fromiter(indexes, np.int64)
        places = starts.searchsorted(wanted, "right") - 1
        return {int(numbers[p][i]) for p, i in zip(places, wanted - starts[places], strict=True)}

    labelled = set(np.flatnonzero(shapes["flags"] & LABEL).tolist())
    return Totals(*map(numbered, (best.sure(bonus), best.doubtful(bonus), best.near, labelled)))


def _best(amounts: Amounts, shapes: Shapes, width: int) -> tuple[Guess, int]:
    """The likeliest guess, and a point if a second column bears it out."""
    guesses = [(column, _guess(values, shapes)) for column, values in amounts]
    others = []
    if not any(guess.settled for _, guess in guesses):
        others += [_guess(ones, shapes) for ones in _counts(amounts, shapes)]
        others += [_guess(amounts.across(), shapes)] if width > 1 else []
    candidates = [*(guess for _, guess in guesses), *others, Guess()]
    best = max(candidates, key=lambda guess: guess.merit)
    agreeing = {column for column, it in guesses if it.points.keys() == best.points.keys()}
    return best, int(len(agreeing) > 1 and best.whole and best.merit > 0)


def _counts(amounts: Amounts, shapes: Shapes) -> Iterator[Floats]:
    """Under text, a total is a count of rows."""
    plainly = shapes["flags"] & (LABEL | UNNAMED) > 0
    for _, values in amounts if plainly.any() else ():
        if (np.isnan(values) | plainly).all():
            values[~plainly] = 1
            yield values


def _guess(values: Floats, shapes: Shapes) -> Guess:
    best = Guess()
    tried: set[tuple[Sum, ...]] = set()
    for sums in _ways(values, shapes):
        if tuple(sums) not in tried:
            tried.add(tuple(sums))
            guess = Scorer(values, shapes, sums).guess()
            best = max(best, guess, key=lambda guess: guess.merit)
            if best.settled and sums:  # a grand total alone may have added in the subtotals
                break
    return best


def _ways(values: Floats, shapes: Shapes) -> Iterator[list[Sum]]:
    """Sets of sums that could be the totals: none but a grand one, below sections, or above."""
    yield []
    yield from _below(Column(values, shapes))
    size = len(values)
    for sums in _below(Column(values[::-1], shapes[::-1])):
        yield [Sum(size - 1 - s.row, size - s.stop, size - s.start, s.anchored) for s in sums]


def _below(column: Column) -> Iterator[list[Sum]]:
    tried = set()
    for odd in odd_rows(column.shapes):
        if odd.any() and not odd.all() and (key := np.packbits(odd).tobytes()) not in tried:
            tried.add(key)
            yield column.among(odd)
    yield column.chain(0)
    yield column.chain(1)  # the first row may be a grand total
