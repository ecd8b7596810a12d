"""Rivest's sampler on units of weight."""

from collections.abc import Iterable
from typing import Self

import numpy as np
from numpy.typing import NDArray

from audit_flows.sampling import pick


class WeightedSampler:
    """Draws each undrawn item with a chance proportional to its weight, a whole number.

    The items' units of weight are numbered in order, a pick chooses a unit, and repeats are
    skipped. Whenever the undrawn items hold under half of the numbered units, theirs alone are
    numbered afresh, so a draw takes at most two picks on average.

    To resume, give the numbers drawn so far, in order, and the count of picks they took.
    """

    def __init__(
        self, seed: str, weights: NDArray[np.int64], drawn: Iterable[int] = (), picks: int = 0
    ) -> None:
        self.picks, self._seed = picks, seed
        self._undrawn, self._ends = weights.copy(), weights.cumsum()
        self._left = int(self._ends[-1])
        for number in drawn:
            self._take(number)

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> int:
        while self._left:
            self.picks += 1
            unit = pick(self._seed, self.picks, int(self._ends[-1]))
            number = int(self._ends.searchsorted(unit)) + 1
            if self._undrawn[number - 1]:
                self._take(number)
                return number
        raise StopIteration

    def _take(self, number: int) -> None:
        self._left -= int(self._undrawn[number - 1])
        self._undrawn[number - 1] = 0
        if 2 * self._left < self._ends[-1]:
            self._ends = self._undrawn.cumsum()
