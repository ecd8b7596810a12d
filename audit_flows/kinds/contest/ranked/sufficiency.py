"""Whether assertions rule out every other winner.

An audit's validity rests on this, so it shares no code with the search and reads no votes.
"""

from collections.abc import Callable, Generator, Iterator, Sequence
from itertools import cycle

from audit_flows.errors import InputError
from audit_flows.kinds.contest.ranked.assertions import NotNext, RankedAssertion

MOST_CANDIDATES = 250
MOST_ASSERTIONS = 10_000
MOST_STEPS = 2_500_000
"""Sets visited, times candidates. What the search returns needs little over 2,000,000 at most."""

Order = tuple[int, ...]
Exploration = Generator[None, None, Order | None]


class CheckLimitError(InputError):
    def __init__(self) -> None:
        super().__init__(
            "These assertions are too many or too tangled to check, so audit-flows did not find"
            " them. Ask for the audit's own export."
        )


def unexcluded_order(
    assertions: Sequence[RankedAssertion], candidates: int, winner: int
) -> Order | None:
    """An order that contradicts no assertion and ends in another winner, or None if there is none.

    It lists everyone, first out first. Every order is considered, so every way of breaking ties is.
    """
    if candidates > MOST_CANDIDATES or len(assertions) > MOST_ASSERTIONS:
        raise CheckLimitError
    if winner not in range(candidates):
        raise ValueError(f"The winner must be a number from 0 to {candidates - 1}.")
    rules = _Rules(assertions, candidates)
    visits = 0
    for other in range(candidates):
        if other == winner or rules.leave_after[other]:
            continue
        # Either direction gives the answer, and one may need far fewer sets, so they take turns.
        for exploration in cycle([rules.from_the_end(other), rules.from_the_start(other)]):
            visits += 1
            if visits * candidates > MOST_STEPS:
                raise CheckLimitError
            try:
                next(exploration)
            except StopIteration as end:
                if end.value is not None:
                    return (*end.value, other)
                break
    return None


class _Rules:
    """A set of candidates is an integer with a bit for each."""

    def __init__(self, assertions: Sequence[RankedAssertion], candidates: int) -> None:
        self.bits = {candidate: 2**candidate for candidate in range(candidates)}
        self.everyone = 2**candidates - 1
        self.leave_after = dict.fromkeys(self.bits, 0)
        self.leave_before = dict.fromkeys(self.bits, 0)
        self.safe: dict[int, int] = {}
        """For a set that remains, those who are not next out."""
        for it in assertions:
            named = {it.winner, it.loser, *(it.remaining if isinstance(it, NotNext) else ())}
            if not named <= self.bits.keys():
                raise ValueError(f"An assertion names a candidate outside 0 to {candidates - 1}.")
            if isinstance(it, NotNext):
                remaining = sum(self.bits[candidate] for candidate in named)
                self.safe[remaining] = self.safe.get(remaining, 0) | self.bits[it.winner]
            else:
                self.leave_after[it.loser] |= self.bits[it.winner]
                self.leave_before[it.winner] |= self.bits[it.loser]

    def from_the_start(self, last: int) -> Exploration:
        def next_out(remaining: int) -> Iterator[int]:
            exposed = remaining & ~self.safe.get(remaining, 0) & ~self.bits[last]
            for candidate, bit in self.bits.items():
                if exposed & bit and not self.leave_before[candidate] & remaining:
                    yield candidate

        return self._explore(self.everyone, self.bits[last], next_out)

    def from_the_end(self, last: int) -> Exploration:
        def just_out(remaining: int) -> Iterator[int]:
            gone = self.everyone - remaining
            for candidate, bit in self.bits.items():
                in_turn = gone & bit and not self.leave_after[candidate] & gone
                if in_turn and not self.safe.get(remaining + bit, 0) & bit:
                    yield candidate

        backwards = yield from self._explore(self.bits[last], self.everyone, just_out)
        return None if backwards is None else backwards[::-1]

    def _explore(self, start: int, end: int, moves: Callable[[int], Iterator[int]]) -> Exploration:
        """Depth first, pausing at each new set. Gives the moves that lead to the end, if any do."""
        seen = {start}
        trail = [(-1, start, moves(start))]
        while trail:
            _, remaining, untried = trail[-1]
            if remaining == end:
                return tuple(move for move, _, _ in trail[1:])
            move = next(untried, None)
            if move is None:
                trail.pop()
            elif (following := remaining ^ self.bits[move]) not in seen:
                seen.add(following)
                trail.append((move, following, moves(following)))
                yield
        return None
