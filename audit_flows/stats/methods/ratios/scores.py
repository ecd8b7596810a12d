"""What there is to bet on against "the ratio is at most r", for any r.

An item's score is its numerator less r times its denominator. If the ratio is at most r, the scores
add up to at most 0, so the undrawn ones make up for the earlier ones. A stake of 1 gains the next
score less that expectation, and less what its guess accounts for. The mean gain is then at most 0.

Each method takes a column of ratios and some of the items, and gives a row for each ratio.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from audit_flows.stats.engine.ratios.steps import RatioSteps, StratumSteps
from audit_flows.stats.numerics.sums import Floats, Sums

_TINY = 1e-100


class Past(NamedTuple):
    """The earlier gains, for choosing stakes. Validity rests on none of it."""

    total: Floats
    squares: Floats
    variance: Floats
    """What `squares` would be if the ratio were r."""
    items: Floats
    """How many items bear on the ratio, such as the positives for a recall."""
    widest: Floats
    """The most variance that one such item could have."""
    best: Floats
    """The highest score."""
    denominators: Floats
    denominator: Floats
    """The largest that an item can have."""


class Scores:
    def __init__(self, steps: RatioSteps, sums: Sums) -> None:
        assert steps.found is not None
        self.steps, self._found = steps, steps.found
        self._slopes = steps.fitted_slopes(sums)
        self._before = np.array([steps.before, steps.denominators_before]) / steps.left
        corners = [corner for it in steps.strata for corner in it.corners]
        self.largest_terms = np.abs(corners).max(axis=0)
        self.most_boost = max(it.most_boost for it in steps.strata)
        self._largest_guess = max(abs(end) for it in steps.strata for end in it.guesses)
        self._rounding = 1e-15 * (steps.t + 1000) * np.maximum(steps.weight / steps.left, 1)

        a, b = steps.boosted + self._before - self._slopes * steps.surprise
        relevant = steps.boosted[1], steps.boosted[1] * steps.denominators
        self._moments = sums.before("moments", np.array([a, b, a * a, a * b, b * b, *relevant]))
        lost = steps.boost * steps.lost
        self._lost = sums.before("lost", np.array([lost, lost * steps.boost]))

    def gains(self, r: Floats, part: slice, slope: Floats) -> Floats:
        """With any slope chosen beforehand, a gain is concave in r, and falls as r rises."""
        steps = self.steps
        scores = steps.x[part] - r * steps.denominators[part]
        if not self._found[part].all():
            for stratum, lost in zip(steps.strata, steps.lost, strict=True):
                scores = scores + _least(stratum, r) * lost[part]
        own = steps.boost[part] * scores - slope * steps.surprise[part]
        gains: Floats = own + self._owed(r, part, slope)
        return gains

    def slope(self, r: Floats, part: slice) -> Floats:
        slope: Floats = self._slopes[0, part] - r * self._slopes[1, part]
        return slope

    def worst_loss(self, r: Floats, part: slice, slope: Floats) -> Floats:
        """The most that a stake of 1 can lose on the next item. Validity rests on this."""

        def lowest(stratum: StratumSteps) -> Floats:
            guessed = np.maximum(*(slope * end for end in stratum.guesses))
            own = np.minimum(_least(stratum, r) - guessed, 0) * stratum.most_boost
            return np.where(stratum.has_undrawn[part], own, 0)

        least = reduce(np.minimum, map(lowest, self.steps.strata))
        least += slope * self.steps.expected_guess[part] + self._owed(r, part, slope)
        loss: Floats = np.maximum(-least, 1e-12 * self._size(r) + _TINY)
        return loss

    def past(self, r: Floats, part: slice, loss: Floats) -> Past:
        a, b, aa, ab, bb, denominators, squared = self._moments[:, part]
        total, squares = a - r * b, np.maximum(aa - 2 * r * ab + r * r * bb, 0)
        worst, best = np.zeros_like(r), 1e-6 * self._size(r) + _TINY
        for stratum, (lost, lost_squared) in zip(
            self.steps.strata, self._lost[:, :, part].swapaxes(0, 1), strict=True
        ):
            least = _least(stratum, r)
            total, squares = total + lost * least, squares + lost_squared * least * least
            worst = np.minimum(worst, least)
            best = reduce(np.maximum, (a - r * b for a, b in stratum.corners), best)
        # For yes/no values this is exact: a lower mean is more losses, and fewer wins.
        variance = squares + np.maximum(total * (loss - best), -squares / 2)
        items = denominators * denominators / (squared + _TINY)
        widest = np.maximum(-worst, 1e-6 * best) * best
        largest = self.largest_terms[1:]
        return Past(total, squares, variance, items, widest, best, denominators, largest)

    def ratio_so_far(self, at: int) -> float:
        """A rough estimate from the earlier items, which starts between the corners."""
        steps = self.steps
        start = np.mean([corner for it in steps.strata for corner in it.corners], axis=0)
        above, below = self._moments[:2, at] + start
        return float(np.clip(above / max(below, start[1]), *steps.bounds))

    def _owed(self, r: Floats, part: slice, slope: Floats) -> Floats:
        """The earlier scores' total, shared among the undrawn items. Rounding counts against it."""
        owed = self._before[0, part] - r * self._before[1, part]
        for stratum in self.steps.strata:
            if stratum.missing[part].any():
                owed = owed + _least(stratum, r) * (stratum.missing[part] / self.steps.left[part])
        size = self._size(r) + np.abs(slope) * self._largest_guess
        less_rounding: Floats = owed - self._rounding[part] * size
        return less_rounding

    def _size(self, r: Floats) -> Floats:
        size: Floats = self.largest_terms[0] + np.abs(r) * self.largest_terms[1]
        return size


def _least(stratum: StratumSteps, r: Floats) -> Floats:
    """The lowest score that one of its items can have."""
    return reduce(np.minimum, (a - r * b for a, b in stratum.corners))
