"""The draw order: Rivest's SHA-256 sampler, without replacement. And each item's arm."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from fractions import Fraction
from hashlib import sha256
from itertools import count
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Arm = Literal["treated", "control"]
_ONE_BLOCK_LIMIT = 2**128


def pick(seed: str, index: int, size: int) -> int:
    """Return the item number, from 1 to `size`, that the sampler picks at `index` (from 1).

    Above 2**128 items the digests of "seed,index,1", "seed,index,2", ... are appended until
    there are 128 bits more than `size` needs, which keeps the modulo bias under 2**-128.

    >>> [pick("1", index, 1000) for index in (1, 2, 3)]
    [97, 89, 163]
    """
    digest = sha256(f"{seed},{index}".encode()).digest()
    if size > _ONE_BLOCK_LIMIT:
        blocks = -(-(size.bit_length() + 128) // 256)
        for block in range(1, blocks):
            digest += sha256(f"{seed},{index},{block}".encode()).digest()
    return 1 + int.from_bytes(digest, "big") % size


def arm_of(seed: str, number: int, control_share: float) -> Arm:
    """The coin of the item with this number. No batch size or verdict can change it.

    >>> [arm_of("1", number, 0.5) for number in (1, 2, 3)]
    ['control', 'control', 'control']
    """
    coin = int.from_bytes(sha256(f"{seed},arm,{number}".encode()).digest(), "big")
    return "control" if coin < Fraction(repr(control_share)) * 2**256 else "treated"


class Sampler:
    """Yields each item number once, in draw order.

    To resume, give the numbers drawn so far, in order, and the count of picks they took.
    """

    def __init__(self, seed: str, size: int, drawn: Iterable[int] = (), picks: int = 0) -> None:
        self.picks = picks
        self._seed = seed
        self._size = size
        self._drawn: set[int] = set()
        for number in drawn:
            self._take(number)

    def __iter__(self) -> "Sampler":
        return self

    def __next__(self) -> int:
        if len(self._drawn) >= self._size:
            raise StopIteration
        while True:
            self.picks += 1
            number = self._pick()
            if number not in self._drawn:
                self._take(number)
                return number

    def _pick(self) -> int:
        return pick(self._seed, self.picks, self._size)

    def _take(self, number: int) -> None:
        self._drawn.add(number)


class WeightedSampler(Sampler):
    """Draws each undrawn item with a chance proportional to its weight, a whole number.

    The items' units of weight are numbered in order, a pick chooses a unit, and repeats are
    skipped. Whenever the undrawn items hold under half of the numbered units, theirs alone are
    numbered afresh, so a draw takes at most two picks on average.
    """

    def __init__(
        self, seed: str, weights: NDArray[np.int64], drawn: Iterable[int] = (), picks: int = 0
    ) -> None:
        self._undrawn = weights.copy()
        self._ends = weights.cumsum()
        self._left = int(self._ends[-1])
        super().__init__(seed, int(np.count_nonzero(weights)), drawn, picks)

    def _pick(self) -> int:
        unit = pick(self._seed, self.picks, int(self._ends[-1]))
        return int(self._ends.searchsorted(unit)) + 1

    def _take(self, number: int) -> None:
        super()._take(number)
        self._left -= int(self._undrawn[number - 1])
        self._undrawn[number - 1] = 0
        if 2 * self._left < self._ends[-1]:
            self._ends = self._undrawn.cumsum()


class Picks:
    """The sampler's picks from any one on, for an audit that passes over some items."""

    def __init__(self, seed: str, size: int, weights: NDArray[np.int64] | None = None) -> None:
        self._seed, self._size = seed, size
        self._weighted = None if weights is None else WeightedSampler(seed, weights)
        self._made: list[tuple[int, int]] = []

    def since(self, first: int) -> Iterator[tuple[int, int]]:
        """Pairs of a pick's index and its item number. An item may come again."""
        return self._uniform(first) if self._weighted is None else self._replayed(first)

    def _uniform(self, first: int) -> Iterator[tuple[int, int]]:
        # `pick`, unrolled: a small group in a large population takes millions of these.
        prefix, size, number = f"{self._seed},".encode(), self._size, int.from_bytes
        for index in count(first):
            yield index, 1 + number(sha256(b"%b%d" % (prefix, index)).digest()) % size

    def _replayed(self, first: int) -> Iterator[tuple[int, int]]:
        """A weighted pick depends on all before it, so they are kept."""
        assert self._weighted is not None
        for place in count(bisect_left(self._made, (first, 0))):
            if place == len(self._made):
                if (number := next(self._weighted, None)) is None:
                    return
                self._made.append((self._weighted.picks, number))
            if self._made[place][0] >= first:
                yield self._made[place]
