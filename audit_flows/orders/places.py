"""Where one population's items stand in another, as runs, so that a huge one takes no room."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Self

import numpy as np
from numpy.typing import NDArray

Run = tuple[int, int]
"""A first item number, from 1, and how many follow one another from there."""


@dataclass(frozen=True)
class Places:
    """The outer population's numbers of the inner one's items, in the inner one's order."""

    runs: tuple[Run, ...]

    @classmethod
    def of(cls, runs: Iterable[Run]) -> Self:
        joined: list[Run] = []
        for first, length in runs:
            if joined and sum(joined[-1]) == first:
                joined[-1] = joined[-1][0], joined[-1][1] + length
            elif length:
                joined.append((first, length))
        return cls(tuple(joined))

    @classmethod
    def every(cls, size: int) -> Self:
        return cls(((1, size),))

    @classmethod
    def outside(cls, size: int, others: Iterable["Places"]) -> Self:
        """The numbers up to `size` that none of the others holds."""
        free, following = [], 1
        for first, length in sorted(run for other in others for run in other.runs):
            free.append((following, max(first - following, 0)))
            following = max(following, first + length)
        return cls.of([*free, (following, size + 1 - following)])

    @classmethod
    def from_data(cls, data: Iterable[list[str]]) -> Self:
        return cls(tuple((int(first), int(length)) for first, length in data))

    def data(self) -> list[list[str]]:
        """Item numbers are text, since they may be too large for JSON's."""
        return [list(map(str, run)) for run in self.runs]

    @property
    def size(self) -> int:
        return self._before[-1]

    def at(self, number: int) -> int:
        run = bisect_right(self._before, number - 1) - 1
        return self.runs[run][0] + number - 1 - self._before[run]

    def __contains__(self, number: int) -> bool:
        run = bisect_right(self._sorted, (number + 1, 0)) - 1
        return run >= 0 and number < sum(self._sorted[run])

    def within(self, outer: "Places") -> "Places":
        """The same items' places one population further out."""
        return Places.of(part for run in self.runs for part in outer._runs_at(*run))

    def indices(self) -> NDArray[np.intp]:
        """The numbers less one, for indexing a column."""
        firsts, lengths = np.array(self.runs, dtype=np.intp).reshape(-1, 2).T
        offsets = np.repeat(firsts - 1 - self._before[:-1], lengths).astype(np.intp)
        return offsets + np.arange(self.size)

    def _runs_at(self, first: int, length: int) -> Iterator[Run]:
        while length:
            taken = min(length, self._before[bisect_right(self._before, first - 1)] - first + 1)
            yield self.at(first), taken
            first, length = first + taken, length - taken

    @cached_property
    def _before(self) -> list[int]:
        return [0, *accumulate(length for _, length in self.runs)]

    @cached_property
    def _sorted(self) -> list[Run]:
        return sorted(self.runs)
