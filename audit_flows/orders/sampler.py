"""Rivest's sampler on units of weight."""

import zlib
from base64 import b64decode, b64encode
from collections.abc import Iterable
from typing import Self

import numpy as np
from numpy.typing import NDArray

from audit_flows.sampling import pick

_PICKS_BYTES = 8


class WeightedSampler:
    """Draws each undrawn item with a chance proportional to its weight, a whole number.

    The items' units of weight are numbered in order, a pick chooses a unit, and repeats are
    skipped. Whenever the undrawn items hold under half of the numbered units, theirs alone are
    numbered afresh, so a draw takes at most two picks on average.

    To resume, give the numbers drawn so far, in order, and the count of picks they took. Or use
    `restored`, which takes no longer for many draws than for a few.
    """

    def __init__(
        self, seed: str, weights: NDArray[np.int64], drawn: Iterable[int] = (), picks: int = 0
    ) -> None:
        self.picks, self._seed = picks, seed
        self._undrawn, self._ends = weights.copy(), weights.cumsum()
        self._left = int(self._ends[-1])
        for number in drawn:
            self._take(number)

    @classmethod
    def restored(cls, seed: str, weights: NDArray[np.int64], saved: str) -> Self | None:
        """The sampler whose `saved` gave this text. None if the text is damaged."""
        try:
            data = zlib.decompress(b64decode(saved))
            bits = np.frombuffer(data[_PICKS_BYTES:], np.uint8).reshape(2, (len(weights) + 7) // 8)
        except (ValueError, zlib.error):
            return None
        undrawn, numbered = np.unpackbits(bits, axis=1, count=len(weights))
        sampler = cls(seed, weights * numbered, picks=int.from_bytes(data[:_PICKS_BYTES]))
        sampler._undrawn = weights * undrawn
        sampler._left = int(sampler._undrawn.sum())
        return sampler

    def saved(self) -> str:
        """The count of picks, and two bits for each item: is it undrawn, and is it numbered."""
        bits = np.packbits([self._undrawn > 0, np.diff(self._ends, prepend=0) > 0], axis=1)
        data = self.picks.to_bytes(_PICKS_BYTES) + bits.tobytes()
        return b64encode(zlib.compress(data, 1)).decode()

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
