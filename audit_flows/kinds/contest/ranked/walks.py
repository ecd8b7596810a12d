"""Walks over the sets of candidates that can remain, looking for a way for a rival to win.

A walk goes back from the rival alone, or forward from everyone. Either settles the matter, and
either may be far the shorter: back when many candidates are hopeless, forward when few are.
"""

from collections.abc import Callable, Collection, Iterable, Iterator

from audit_flows.kinds.contest.ranked.assertions import NeverBefore
from audit_flows.kinds.contest.ranked.margins import SearchLimitError, Step, Work

MOST_STEPS = 10**6
"""Sets times candidates, over all rivals. The check of sufficiency allows over twice as many."""

Price = Callable[[Step], int | None]
"""None for a step that is ruled out. Of the others, the cheapest is tried first."""


class Precedence:
    """Who is never eliminated before whom."""

    def __init__(self, candidates: int, assertions: Iterable[NeverBefore]) -> None:
        self.candidates = candidates
        self.above, self.below = [0] * candidates, [0] * candidates
        for assertion in assertions:
            self.toggle(assertion)

    def toggle(self, assertion: NeverBefore) -> None:
        self.above[assertion.loser] ^= 1 << assertion.winner
        self.below[assertion.winner] ^= 1 << assertion.loser


class Walk:
    def __init__(self, rival: int, precedence: Precedence, price: Price, *, back: bool) -> None:
        self.rival, self.back, self._precedence, self._price = rival, back, precedence, price
        ends = 1 << rival, (1 << precedence.candidates) - 1
        start, self._goal = ends if back else ends[::-1]
        self.reached = {start: -1}
        """Each set, with the candidate who was added or removed to reach it."""
        self.cut: list[Step] = []
        """The steps that the price ruled out."""
        self.barred: dict[tuple[int, int], None] = {}
        """Each candidate whom precedence held up, with the set of those who did."""
        self.waiting = [start]

    def advance(self) -> None:
        here = self.waiting.pop()
        onward = []
        for candidate, obstacles in self._moves(here):
            there = here ^ 1 << candidate
            if obstacles:
                self.barred[candidate, obstacles] = None
            elif there not in self.reached:
                step = here | there, candidate
                if (price := self._price(step)) is None:
                    self.cut.append(step)
                else:
                    self.reached[there] = candidate
                    onward.append((price, there))
        self.waiting += [there for _, there in sorted(onward, reverse=True)]

    def _moves(self, here: int) -> Iterator[tuple[int, int]]:
        for candidate in range(self._precedence.candidates):
            if not here >> candidate & 1:
                if self.back:
                    yield candidate, self._precedence.above[candidate] & ~here
            elif not self.back and candidate != self.rival:
                yield candidate, self._precedence.below[candidate] & here

    @property
    def wins(self) -> bool:
        return self._goal in self.reached

    def steps(self) -> list[Step]:
        """The way in which the rival wins, first round first."""
        steps, here = [], self._goal
        while (candidate := self.reached[here]) >= 0:
            steps.append((here | 1 << candidate, candidate))
            here ^= 1 << candidate
        return steps if self.back else steps[::-1]

    def order(self) -> tuple[int, ...]:
        return (*(out for _, out in self.steps()), self.rival)


def settle(
    rival: int,
    precedence: Precedence,
    price: Price,
    work: Work,
    *,
    most_cut: int = MOST_STEPS,
    most_steps: int = MOST_STEPS,
    held: Collection[Step] | None = None,
    forward_only: bool = False,
) -> Walk:
    """A walk on which the rival wins, or else one that went everywhere it could.

    Given `held`, the slower walk has a little longer, in case it cuts fewer steps beyond those.
    """
    directions = [False] if forward_only else [True, False]
    walks = [Walk(rival, precedence, price, back=back) for back in directions]
    ended: list[Walk] = []
    turn, turns = 0, most_steps // precedence.candidates
    while walks and turn < turns:
        turn += 1
        for walk in list(walks):
            work.spend(4000 + 600 * precedence.candidates)
            walk.advance()
            if walk.wins:
                return walk
            if len(walk.cut) > most_cut:
                walks.remove(walk)
            elif not walk.waiting:
                if held is None:
                    return walk
                walks.remove(walk)
                ended.append(walk)
                turns = min(turns, 2 * turn + precedence.candidates)
    if not ended:
        raise SearchLimitError
    return min(ended, key=lambda it: sum(step not in (held or ()) for step in it.cut))
