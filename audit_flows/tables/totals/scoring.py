"""Telling totals from coincidences: 25, 25, 50 is common in a true list.

A row that adds up scores points for its shape, its place, and how unlikely the sum is by chance.
"""

from collections import Counter
from dataclasses import dataclass, field
from statistics import median_high

import numpy as np

from audit_flows.stats.numerics.sums import Floats
from audit_flows.tables.totals.oddness import oddness_of
from audit_flows.tables.totals.shapes import DIGIT, LABEL, UNNAMED, Mask, Shapes
from audit_flows.tables.totals.sums import Sum, same

SURE, DOUBTFUL = 4, 3
_LAST_ROWS = 4


@dataclass
class Guess:
    """One way to see a column as items and totals. Rows are counted from 0."""

    points: dict[int, int] = field(default_factory=dict)
    whole: bool = False
    """Every item comes under a total."""
    ordinary: set[int] = field(default_factory=set)
    """Rows that look so much like items that no sum makes them sure."""
    near: set[int] = field(default_factory=set)
    """Rows at the top or the foot that are nearly the sum of the items."""
    alike: set[int] = field(default_factory=set)
    """Rows that do not add up, but look like those that do."""
    merit: float = 0
    """For choosing among guesses. It is positive if there is anything to say."""
    settled: bool = False
    """It explains every row that stands out, so no other guess need be tried."""

    def sure(self, bonus: int = 0) -> set[int]:
        return {
            row for row, points in self.points.items() if points + bonus >= SURE
        } - self.ordinary

    def doubtful(self, bonus: int = 0) -> set[int]:
        sure = self.sure(bonus)
        found = {row for row, points in self.points.items() if points + bonus >= DOUBTFUL}
        return (found | self.near | (self.alike if sure or len(found) > 1 else set())) - sure


class Scorer:
    """Weighs the sums that were found in a column, and adds any grand total over them."""

    def __init__(self, values: Floats, shapes: Shapes, sums: list[Sum]) -> None:
        self._values, self._shapes = values, shapes
        self._items = ~np.isnan(values)
        self._items[[found.row for found in sums]] = False
        self._summed = np.zeros(len(values), bool)
        for found in sums:
            self._summed[found.start : found.stop] = True
        self._alike: list[int] = []
        self._grand, self._near = self._at_the_ends()
        if sums and not self._grand and (alike := self._like([found.row for found in sums])):
            self._alike, self._items[alike] = alike, False
            self._grand, self._near = self._at_the_ends()
        self._doubled = len(sums) > 1 and not self._grand and self._sums_every_row()
        if self._doubled:
            self._grand, self._near = [len(values) - 1], {}
        self._sums = [*sums, *(Sum(index, 0, len(values)) for index in self._grand)]
        self._items[self._grand] = False

    def guess(self) -> Guess:
        if not self._items.any():
            return Guess()
        near = {row for row, gap in self._near.items() if self._is_stale(row, gap)}
        if not self._sums:
            return Guess(near=near, merit=0.1 * len(near))
        rows = [found.row for found in self._sums]
        oddness = oddness_of(self._shapes, self._items, rows)
        if self._doubled and not min(oddness):
            return Guess()
        terms = [self._terms(found) for found in self._sums]
        if not any(map(len, terms)):  # in a column of zeros, any row is the sum of any others
            return Guess()
        covered = self._covered()
        whole = covered == 1 and bool(self._grand or not self._alike)
        guess = Guess(whole=whole, near=near, alike=set(self._alike))
        self._score(guess, oddness, terms, covered)
        return guess

    def _score(self, guess: Guess, oddness: list[int], terms: list[Floats], covered: float) -> None:
        rows = [found.row for found in self._sums]
        unlikely = {r: _unlikely(self._values[r], t) for r, t in zip(rows, terms, strict=True)}
        counts = [len(some) for some in terms]
        plain = [len(some) == 2 and some[0] == some[1] for some in terms]
        # Place counts when totals cover every item, or recur more often than their lookalikes.
        repeated = len(rows) > (2 if guess.whole else max(len(self._alike), 1)) and covered > 0.4
        place = 2 * guess.whole + repeated - (not guess.whole and len(self._alike) > len(rows))
        place += repeated and not guess.whole and min(oddness) > 1 and any(unlikely.values())
        longest, all_plain = max(counts), all(plain)
        for found, odd, some, twice in zip(self._sums, oddness, terms, plain, strict=True):
            points = odd + place + unlikely[found.row] - (not found.anchored)
            points -= twice and (not guess.whole or all_plain)
            points -= 2 * (len(some) < 2 and not (longest > 1 and covered > 0.4))
            guess.points[found.row] = points
        # Where most totals look unlike the items, one that does not may be an item that fits.
        marked = median_high(oddness) > 0
        misfits = {row for row, odd in zip(rows, oddness, strict=True) if marked and not odd}
        plainly = self._shapes["flags"] & (LABEL | UNNAMED) > 0
        missed = len(self._alike) + int(np.count_nonzero(plainly & self._items))
        # A row adds merit only if it is at least doubtful, so that coincidences do not pile up.
        gain = sum(points - 2.5 for points in guess.points.values()) + 4 * guess.whole
        if guess.whole:  # they stand or fall together
            guess.points = dict.fromkeys(rows, self._together(guess.points, oddness, counts))
        numbered = {r for r, odd in zip(rows, oddness, strict=True) if self._numbered(r, odd)}
        guess.ordinary = (
            {r for r in misfits if not unlikely[r]} if guess.whole and marked else numbered
        )
        if longest < 3:  # so few rows add up by chance, even in several columns
            least = 1 if longest > 1 else SURE
            guess.ordinary |= {r for r, odd in zip(rows, oddness, strict=True) if odd < least}
        if max(guess.points.values()) >= DOUBTFUL or guess.near:
            guess.merit = max(gain - 2 * len(misfits) - min(missed, len(rows)), 0.2)
        guess.settled = guess.whole and min(oddness) > 1 and not missed and bool(guess.sure())

    def _together(self, points: dict[int, int], oddness: list[int], counts: list[int]) -> int:
        usual = median_high(points.values())
        if max(counts) < 2 and min(oddness) < 2:
            return min(points.values())
        # A sum of everything else would double the population, so it is at least worth a word.
        chance = all(map(self._numbered, points, oddness)) and (len(points) > 1 or counts[0] < 3)
        return usual if chance else max(usual, DOUBTFUL)

    def _numbered(self, row: int, odd: int) -> bool:
        return not odd and bool(self._shapes["form"][row] & DIGIT)

    def _is_stale(self, row: int, gap: float) -> bool:
        count = np.count_nonzero(self._items) - 1
        if count < 3:
            return False
        self._items[row] = False
        odd = oddness_of(self._shapes, self._items, [row])[0]
        self._items[row] = True
        return bool(gap < (0.001 * (count > 4), 0.01, 0.1)[min(odd, 2)])

    def _at_the_ends(self) -> tuple[list[int], dict[int, float]]:
        """The first and last rows that sum all the others, and how far off they are otherwise."""
        rows = np.flatnonzero(self._items).tolist() if len(self._items) < 9 else self._end_rows()
        if len(rows) < 2:
            return [], {}
        values, top = self._values, rows[0]
        total = float(values.sum(where=self._items))
        scale = _scale(values, self._items)
        for foot in reversed(rows[1:][-_LAST_ROWS:]):
            below = [row for row in rows if row > foot]
            rest = total - values[foot] - values[below].sum()
            flagged = self._shapes["flags"][foot] & (LABEL | UNNAMED)
            if not (values[foot] or flagged) or not all(map(self._stands_out, below)):
                continue
            if same(rest, values[foot], scale):
                return [foot], {}
            both = values[top] == values[foot] and same(rest, 2 * values[foot], scale)
            if both and self._shapes[top]["head"] == self._shapes[foot]["head"] != self._head(rows):
                return [top, foot], {}
        if values[top] and same(total, 2 * values[top], scale):
            return [top], {}
        rests = {row: total - values[row] for row in (top, rows[-1])}
        gaps = {row: abs(values[row] / rest - 1) for row, rest in rests.items() if rest}
        return [], {row: gap for row, gap in gaps.items() if gap < 0.1}

    def _sums_every_row(self) -> bool:
        """Whether the last row adds up the subtotals along with all of their items."""
        values, items = self._values, self._items
        known = ~np.isnan(values)
        rest, scale = values[:-1].sum(where=known[:-1]), _scale(values, known)
        covered = not (items & ~self._summed)[:-1].any()
        return bool(items[-1] and covered and same(rest, values[-1], scale))

    def _head(self, rows: list[int]) -> int:
        return int(self._shapes["head"][rows[1]])

    def _end_rows(self) -> list[int]:
        last = np.flatnonzero(self._items[-64:]) + max(len(self._items) - 64, 0)
        return sorted({*np.flatnonzero(self._items[:64])[:2].tolist(), *last.tolist()})

    def _stands_out(self, row: int) -> bool:
        """Such as an average or a count, below the total."""
        form = self._shapes["form"]
        return not form[row] & DIGIT and bool(np.mean(form[self._items] & DIGIT) > 0.5)

    def _terms(self, found: Sum) -> Floats:
        values = self._values[found.start : found.stop]
        terms: Floats = values[self._items[found.start : found.stop] & (values != 0)]
        return terms

    def _covered(self) -> float:
        """The share of the items that come under a total."""
        if self._grand:
            return 1
        outside = self._items & ~self._summed & (self._values != 0)
        count = int(np.count_nonzero(outside))
        below = 0 < count < _LAST_ROWS and not outside[:-_LAST_ROWS].any()
        if below and all(map(self._stands_out, np.flatnonzero(outside).tolist())):
            return 1
        return 1 - count / int(np.count_nonzero(self._items))

    def _like(self, rows: list[int]) -> list[int]:
        """Other rows that are named as these totals are, and as few items are."""
        like = np.zeros(len(self._items), bool)
        for end in (self._shapes["head"], self._shapes["tail"]):
            usual, count = Counter(end[rows].tolist()).most_common(1)[0]
            if usual and 2 * count > len(rows) and np.mean(end[self._items] == usual) < 0.4:
                like |= end == usual
        like &= self._items & ~self._summed
        like[0] = False  # a grand total may stand there
        if like[-1] and self._values[-1] > self._values[rows].max():
            like[-1] = False
        return np.flatnonzero(like).tolist() if np.count_nonzero(like) <= 2 * len(rows) else []


def _scale(values: Floats, rows: Mask) -> float:
    """The sum of these rows' sizes, without a copy of the column."""
    return float(values.sum(where=rows & (values > 0)) - values.sum(where=rows & (values < 0)))


def _unlikely(value: float, terms: Floats) -> int:
    """0, 1 or 2, for a sum that chance gives often, seldom, or hardly ever."""
    digits = len(f"{abs(value):.12g}".replace(".", "").strip("0"))
    if len(terms) < 2 or (digits < 4 and abs(value) <= np.abs(terms).max()):
        return 0
    return int(digits >= 3 or len(terms) >= 5) + int(
        digits >= 5 or (digits >= 3 and len(terms) >= 5)
    )
