"""The margins that a search asks for, and the work that it may spend.

A set of candidates is an integer, with a bit for each. A step is such a set and the one who goes
out of it.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from audit_flows.errors import InputError
from audit_flows.kinds.contest.ranked.assertions import (
    NeverBefore,
    NotNext,
    RankedAssertion,
    RankTable,
)
from audit_flows.populations.elections.instant_runoff import Rankings, merged

MOST_WORK = 30 * 10**9
"""Counted, never timed, so that every machine stops at the same point. A unit is about 1 ns."""
MOST_CANDIDATES = 250
MOST_CELLS = 10**8
"""Candidates times distinct rankings, at two bytes each."""
MOST_TOTALS_KEPT = 10**6

Step = tuple[int, int]


class SearchLimitError(InputError):
    def __init__(self) -> None:
        super().__init__(
            "The search for assertions reached its limit: the contest has too many candidates, or"
            " too many orders of elimination are close. Count this contest in full by hand."
        )


class Work:
    def __init__(self, units: int) -> None:
        self.left = units

    def spend(self, units: int) -> None:
        self.left -= units
        if self.left < 0:
            raise SearchLimitError

    @contextmanager
    def share(self, parts: int) -> Iterator[None]:
        """Allow only one part in `parts` of what is left."""
        held_back = self.left - self.left // parts
        self.left -= held_back
        try:
            yield
        finally:
            self.left += held_back


def members(candidates: int) -> list[int]:
    return [it for it in range(candidates.bit_length()) if candidates >> it & 1]


class Margins:
    def __init__(self, rankings: Rankings, candidates: int, work: int = MOST_WORK) -> None:
        cards = merged(rankings, candidates)
        if candidates > MOST_CANDIDATES or candidates * len(cards) > MOST_CELLS:
            raise SearchLimitError
        self.candidates, self.work, self.cards = candidates, Work(work), cards.total()
        self.work.spend(candidates**2 * (len(cards) + 3000))
        self._table = RankTable(list(cards), candidates)
        self._counts = np.array(list(cards.values()), np.int64)
        self._rounds: dict[int, tuple[list[int], int]] = {}
        first, _ = self._round((1 << candidates) - 1)
        self.never_before = [
            [
                first[winner] - int(self._table.prefers(loser, winner) @ self._counts)
                if winner != loser
                else 0
                for loser in range(candidates)
            ]
            for winner in range(candidates)
        ]

    def lead(self, step: Step) -> int:
        """How far the one who goes out is above last place: no assertion against it has more."""
        remaining, out = step
        votes, last = self._round(remaining)
        return votes[out] - votes[last]

    def against(self, step: Step) -> NotNext:
        remaining, out = step
        return NotNext(out, self._round(remaining)[1], tuple(members(remaining)))

    def of(self, assertion: RankedAssertion) -> int:
        if isinstance(assertion, NeverBefore):
            return self.never_before[assertion.winner][assertion.loser]
        votes, _ = self._round(sum(1 << it for it in assertion.remaining))
        return votes[assertion.winner] - votes[assertion.loser]

    def _round(self, remaining: int) -> tuple[list[int], int]:
        """Everyone's votes, and who is last."""
        if remaining not in self._rounds:
            standing = members(remaining)
            self.work.spend(len(self._counts) * (len(standing) + 40) // 8)
            self.work.spend(15_000 + 1000 * len(standing))
            if len(self._rounds) * self.candidates > MOST_TOTALS_KEPT:
                self._rounds.clear()
            totals = np.zeros(self.candidates + 1, np.int64)
            np.add.at(totals, self._table.choices(standing).astype(np.intp), self._counts)
            votes = totals.tolist()
            self._rounds[remaining] = votes, min(standing, key=votes.__getitem__)
        return self._rounds[remaining]
