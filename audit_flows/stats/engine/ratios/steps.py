"""What a method for ratios is given."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from audit_flows.stats.engine.method import Steps
from audit_flows.stats.engine.ratios.question import Corner
from audit_flows.stats.numerics.sums import Flags, Floats, Sums

_SLOPE_ITEMS = 4  # the supposed slopes count for this many items with a large guess


class StratumSteps(NamedTuple):
    """One stratum, as it stands before each item is drawn."""

    corners: list[Corner]
    guesses: tuple[float, float]
    most_boost: float
    has_undrawn: Flags
    missing: Floats
    """The weight of its earlier items that are missing."""


@dataclass(frozen=True, kw_only=True)
class RatioSteps(Steps):
    """`x` holds the numerators as they are, with 0 for a missing item.

    Any number that an item has, times the item's `boost`, has as its expectation the undrawn items'
    total of that number over `left`.
    """

    denominators: Floats
    denominators_before: Floats
    boost: Floats
    """The mean focus over the item's, or 1 if there is no focus."""
    lost: Floats
    """A row for each stratum: 1 for an item of its own that is missing, or else 0."""
    strata: list[StratumSteps]
    guess: Floats
    expected_guess: Floats
    """The expectation of the next item's guess times its boost."""
    slopes: tuple[float, float]
    bounds: tuple[float, float]
    defined: Flags
    """Whether a denominator above 0 has been seen, so that the ratio is known to exist."""

    @cached_property
    def boosted(self) -> Floats:
        """A row of numerators and a row of denominators."""
        boosted: Floats = self.boost * np.array([self.x, self.denominators])
        return boosted

    @cached_property
    def surprise(self) -> Floats:
        """How far each boosted guess lies above its expectation. That is 0 on average."""
        return self.boost * self.guess - self.expected_guess

    def fitted_slopes(self, sums: Sums) -> Floats:
        """How each row of `boosted` has risen with the surprise, among the earlier items."""
        large = max(max(map(abs, it.guesses)) * min(it.most_boost, 1) for it in self.strata)
        strength = _SLOPE_ITEMS * large * large + 1e-300
        squares, *products = sums.before(
            "slopes", self.surprise * np.vstack([self.surprise, self.boosted])
        )
        slopes: Floats = (products + strength * np.array(self.slopes)[:, None]) / (
            squares + strength
        )
        return slopes
