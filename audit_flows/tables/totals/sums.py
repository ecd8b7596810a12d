"""The arithmetic: which rows of a column are the sum of the rows just before them."""

import math
from array import array
from bisect import bisect_right
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from audit_flows.stats.numerics.sums import Floats
from audit_flows.tables.totals.shapes import AT_ONCE, DIGIT, GAP, TELLTALE, Mask, Shapes

_LOOK_BACK = 2000
_MOST_LEVELS = 5
_MOST_MISSES = 200


class Sum(NamedTuple):
    """`row` is the sum of the rows from `start` up to `stop`, less any totals among them."""

    row: int
    start: int
    stop: int
    anchored: bool = True
    """Something besides the arithmetic says that a section starts at `start`."""


def same(first: Any, second: Any, scale: float) -> Any:
    """Equal, but for the rounding in running sums as large as `scale`."""
    return abs(first - second) <= 1e-9 * abs(second) + 1e-14 * scale


class Column:
    """Read from the top. Totals that stand above their sections are found by turning it over."""

    def __init__(self, values: Floats, shapes: Shapes) -> None:
        self.values, self.shapes = values, shapes
        self.before = np.zeros(len(values) + 1)
        """The sum of all the rows before each."""
        np.copyto(self.before[1:], values, where=~np.isnan(values))
        for start in range(0, len(values), AT_ONCE):  # each part begins with the sum so far
            part = self.before[start : start + AT_ONCE + 1]
            part[:] = part.cumsum()
        self.scale = float(max(self.before.max(), -self.before.min()))
        self._rising = not (values < 0).any()
        self._largest = float(np.fmax.reduce(values))

    def among(self, odd: Mask) -> list[Sum]:
        """The totals among these rows. Gives up once most of them prove to be items."""
        walk, credit, seen = _Walk(self), _MOST_MISSES, {0.0}
        for index in _places(odd):
            value, start = self.values[index], walk.start
            if math.isnan(value):
                continue
            found = walk.take(index) or walk.take_loosely(index, odd)
            # Among a few values that repeat, a sum of a row or two, or of zeros, says nothing.
            ample = found and value and walk.found[-1].start <= start < index - 2
            if ample or (found and value not in seen):
                credit += 3
                seen.add(value)
            if (credit := credit - 1) < 0:
                break
        return walk.found

    def chain(self, start: int) -> list[Sum]:
        """Sections that follow one another from `start`, whatever their totals look like."""
        walk, single = _Walk(self, start), 0
        seen: set[float] = set()
        while single < 4:  # a run of equal values is no run of one-row sections
            ends = list(islice(self._ends(walk.start), 4))
            ends.sort(key=lambda end: end == walk.start + 1)
            if not ends or len(walk.found) > 50 * len(seen):  # a few values, over and over
                break
            end = next(filter(self._leads_on, ends), ends[0])
            single = single + 1 if end == walk.start + 1 else 0
            walk.add(Sum(end, walk.start, end))
            seen.add(self.values[end])
            for row in range(walk.start, min(walk.start + _MOST_LEVELS, len(self.values))):
                if not walk.take(row, sections=2):
                    break
        return walk.found

    def _leads_on(self, end: int) -> bool:
        following = (next(self._ends(end + step), None) for step in (1, 2))
        return end >= len(self.values) - 3 or any(following)

    def _ends(self, start: int) -> Iterator[int]:
        """The rows that equal the sum of all from `start` up to them."""
        last = len(self.values)
        if start < last and self._rising:
            beyond = (self.before[start] + self._largest) * (1 + 1e-9)
            last = min(last, int(self.before.searchsorted(beyond, "right")))
        low, size = start + 1, 64
        while low < last:
            high = min(low + size, last)
            values = self.values[low:high]
            hits = same(self.before[low:high] - self.before[start], values, self.scale)
            if ends := (low + np.flatnonzero(hits & (values != 0))).tolist():
                yield from ends
                last = min(last, high + 4 * (high - start))  # or each step would scan to the end
            low, size = high, min(size * 4, AT_ONCE)


def _places(mask: Mask) -> Iterator[int]:
    for start in range(0, len(mask), AT_ONCE):
        yield from (start + np.flatnonzero(mask[start : start + AT_ONCE])).tolist()


class _Walk:
    """Goes down a column, keeping the totals found so far out of later sums."""

    def __init__(self, column: Column, start: int = 0) -> None:
        self._column = column
        self.found: list[Sum] = []
        self.start = start
        """The first row after the last total."""
        self._removed = 0.0
        # Where a total of several sections may begin, and what the items before there add up to.
        self._openings = list(range(start, 2))
        self._items_before = array("d", column.before[start:2])

    def add(self, found: Sum) -> None:
        self.found.append(found)
        self._removed += self._column.values[found.row]
        self.start = found.row + 1
        kept = bisect_right(self._openings, max(found.start, 1))
        del self._openings[kept:], self._items_before[kept:]
        self._openings.append(self.start)
        self._items_before.append(self._column.before[self.start] - self._removed)

    def take(self, index: int, sections: int = 0) -> bool:
        """Add the row if it sums its section, or else at least this many whole sections."""
        column = self._column
        value, items = column.values[index], column.before[index] - self._removed
        if not value and not self._may_be_zero(index):
            return False
        count = len(self._openings)
        places = [count - 1]
        if index == self.start and count > 2:  # right after a total, so perhaps of a wider section
            sums = items - np.array(self._items_before[-_LOOK_BACK:])
            places = (count - 1 - np.flatnonzero(same(sums, value, column.scale)[::-1])).tolist()
        for place in [*places, *range(min(count, 2))]:
            start = self._openings[place]
            if start < index and same(items - self._items_before[place], value, column.scale):
                several = len(self.found) > 1 and start <= self.found[-2].row
                again = bool(self.found) and index == self.start and not several
                if (sections and not several) or (again and not self._like_last(index)):
                    continue
                self.add(Sum(index, start, index))
                return True
        return False

    def take_loosely(self, index: int, odd: Mask) -> bool:
        """Add the row if it sums any run just above: some rows before that may have no total."""
        column, low = self._column, max(self.start, index - _LOOK_BACK)
        value = column.values[index]
        sums = column.before[index] - column.before[low:index]
        starts = low + np.flatnonzero(same(sums, value, column.scale))
        if not value or not len(starts):
            return False
        anchored = odd[starts - 1] | (column.shapes["flags"][starts] & GAP > 0)
        start = int(starts[anchored][0] if anchored.any() else starts[-1])
        if not anchored.any() and start == index - 1:
            return False
        self.add(Sum(index, start, index, bool(anchored.any())))
        return True

    def _like_last(self, index: int) -> bool:
        """Whether the row is named as a total, or as the last one is."""
        row, last = self._column.shapes[[index, self.start - 1]]
        words = not (row["form"] | last["form"]) & DIGIT
        ends = row["head"] == last["head"] or row["tail"] == last["tail"]
        return bool(row["flags"] & TELLTALE or (self.found and (ends or words)))

    def _may_be_zero(self, index: int) -> bool:
        """Empty batches are common, and any number of them add up to another."""
        row, above = self._column.shapes[[index, index - 1]]
        unlike = row["blanks"] > above["blanks"] or row["form"] & DIGIT < above["form"] & DIGIT
        in_place = index > self.start and (unlike or self._like_last(index))
        return bool(row["flags"] & TELLTALE or in_place)
