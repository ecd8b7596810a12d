"""A question about the total of the items' numerators over the total of their denominators."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audit_flows.stats.engine.question import Question, Series
from audit_flows.stats.numerics.exact import as_written
from audit_flows.stats.numerics.sums import Floats

Corner = tuple[float, float]
"""A numerator, and a denominator of at least 0."""


class Stratum(NamedTuple):
    """Items that can give the same terms, such as those that a model calls positive."""

    corners: tuple[Corner, ...]
    """Each item's numerator and denominator lie within the shape that has these corners."""
    weight: int
    """How many items there are, or their weight."""
    least_focus: int = 1
    guesses: tuple[float, float] = (0.0, 0.0)
    """The least and the most of its items' guesses."""

    def corners_of(self, series: Series) -> list[Corner]:
        return [(float(a), float(b)) for a, b in self.exact_corners_of(series)]

    def exact_corners_of(self, series: Series) -> list[tuple[Fraction, Fraction]]:
        """A difference of columns needs corners that come in pairs with one denominator."""
        corners = [(as_written(a), as_written(b)) for a, b in self.corners]
        if series.plus is None:
            return [(-a, b) for a, b in corners]
        if series.minus is None:
            return corners
        return sorted({(a - c, b) for a, b in corners for c, d in corners if b == d})

    def guesses_of(self, series: Series) -> tuple[float, float]:
        low, high = self.guesses
        if series.plus is None:
            return -high, -low
        return (low, high) if series.minus is None else (low - high, high - low)


@dataclass(frozen=True, kw_only=True)
class RatioQuestion(Question):
    """Each column is a numerator, over the one denominator. `bounds` are the ratios'."""

    strata: tuple[Stratum, ...]
    total_focus: int | None = None
    """Set if items are drawn in proportion to a focus, which the ratio does not depend on."""
    guess_totals: tuple[float, ...] = ()
    """If every item has a known guess for each column, their totals. Good guesses save items."""
    slopes: tuple[float, float] = (0.0, 0.0)
    """How a numerator and the denominator are supposed to rise with the guess, until items show."""

    @property
    def tested(self) -> Question:
        return self

    @cached_property
    def about_values(self) -> Question:
        numerators = [a for stratum in self.strata for a, _ in stratum.corners]
        return self.recast(Question, bounds=(min(numerators), max(numerators)))

    @property
    def adds_up(self) -> bool:
        return False

    @property
    def mirrored(self) -> bool:
        """An item that is left out of a total counts for neither category."""
        return super().mirrored and not self.on_total

    @property
    def items_are_alike(self) -> bool:
        """They may if each stratum has one focus. Otherwise the highest are soon used up."""
        return self.total_focus in (None, sum(it.weight * it.least_focus for it in self.strata))

    def has_limit(self, series: Series) -> bool:
        return True

    def scale_of(self, series: Series) -> tuple[Fraction, Fraction]:
        return Fraction(0), Fraction(1)

    def bounds_of(self, series: Series) -> tuple[float, float]:
        low, high = self.bounds
        if series.plus is None:
            return -high, -low
        return (low, high) if series.minus is None else (low - high, high - low)


class Terms(NamedTuple):
    """What a ratio's monitor is given of each item, as the rows of one array."""

    numerators: Floats
    """A row for each column. NaN for a missing item."""
    denominators: Floats
    strata: NDArray[np.intp]
    focus: Floats
    guesses: Floats
    """A row for each column, or no row."""

    @classmethod
    def of(cls, rows: Floats, columns: int) -> "Terms":
        denominators, strata, focus = rows[columns : columns + 3]
        return cls(rows[:columns], denominators, strata.astype(np.intp), focus, rows[columns + 3 :])

    def rows(self) -> Floats:
        parts: Sequence[NDArray[np.generic]] = self
        return np.vstack(parts, dtype=float)
