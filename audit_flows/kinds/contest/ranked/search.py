"""Finding assertions that rule out every other winner (RAIRE: Blom, Stuckey and Teague 2019).

An order of elimination is ruled out at a margin if one of its steps sends out a candidate who is
that far above last place. So each order that a rival wins caps the least margin, and the search
lowers its aim to such caps until no order is left.

`verify` repeats the search, so a change to what it finds, or to how its work is counted, needs a
new edition.
"""

from itertools import permutations

from audit_flows.errors import InputError
from audit_flows.kinds.contest.ranked.assertions import NeverBefore, NotNext, RankedAssertion
from audit_flows.kinds.contest.ranked.margins import (
    MOST_WORK,
    Margins,
    SearchLimitError,
    Step,
    members,
)
from audit_flows.kinds.contest.ranked.thinning import thinned
from audit_flows.kinds.contest.ranked.walks import MOST_STEPS, Precedence, Price, Walk, settle
from audit_flows.populations.elections.instant_runoff import Rankings

__all__ = ["OtherWinnerError", "SearchLimitError", "find_assertions", "rules_at"]

MOST_ASSERTIONS = 1000


class OtherWinnerError(InputError):
    """Another candidate wins under some way of breaking ties, or outright."""

    def __init__(self, order: tuple[int, ...]) -> None:
        super().__init__(order)
        self.order = order
        """Everyone, first out first. The last is `candidate`."""
        self.candidate = order[-1]

    def __str__(self) -> str:
        return (
            f"Candidate {self.candidate} could win, if the others go out in the order"
            f" {', '.join(map(str, self.order[:-1]))}. No sample can rule that out:"
            " check the reported winner, or count this contest in full by hand."
        )


def find_assertions(
    rankings: Rankings, candidates: int, winner: int, *, work: int = MOST_WORK
) -> list[RankedAssertion]:
    """A sufficient set, least margin first. That margin is the largest found within the limits."""
    if not 0 <= winner < candidates:
        raise ValueError(f"The winner must be a number from 0 to {candidates - 1}.")
    margins = Margins(rankings, candidates, work)
    if candidates == 1:
        return []
    with margins.work.share(2):
        found = _attempt(margins, winner, 1)
    if isinstance(found, Walk):
        raise OtherWinnerError(found.order())
    best = found
    reached, cap = min(best.values()), margins.cards
    aim = cap
    while reached < cap and margins.work.left > work // 4:
        try:
            with margins.work.share(3):
                found = _attempt(margins, winner, aim)
                if isinstance(found, Walk):
                    aim = cap = max(map(margins.lead, found.steps()))
                    continue
            best, reached = found, min(found.values())
        except SearchLimitError:
            cap = aim - 1
        aim = (reached + cap + 1) // 2
    best = thinned(best, margins, winner)
    return sorted(best, key=best.__getitem__)


def rules_at(margins: Margins, least: int) -> tuple[Precedence, Price]:
    """All that is ruled out by assertions with a margin of `least` or more."""
    margins.work.spend(1000 * margins.candidates**2)
    pairs = permutations(range(margins.candidates), 2)
    holding = (NeverBefore(*it) for it in pairs if margins.never_before[it[0]][it[1]] >= least)

    def price(step: Step) -> int | None:
        lead = margins.lead(step)
        return lead if lead < least else None

    return Precedence(margins.candidates, holding), price


def _attempt(margins: Margins, winner: int, least: int) -> dict[RankedAssertion, int] | Walk:
    """A sufficient set with margins of `least` or more, or a walk that shows there is none."""
    try:
        with margins.work.share(2):
            return _rule_out(margins, winner, least, forward_only=False)
    except SearchLimitError:
        # Forward walks share their steps, so all together may need less than each rival's shortest.
        return _rule_out(margins, winner, least, forward_only=True)


def _rule_out(
    margins: Margins, winner: int, least: int, *, forward_only: bool
) -> dict[RankedAssertion, int] | Walk:
    precedence, price = rules_at(margins, least)
    pairs: dict[tuple[int, int], None] = {}
    cut: dict[Step, NotNext] = {}
    steps_left = MOST_STEPS

    def need_one(options: list[tuple[int, int]]) -> None:
        margins.work.spend(2000 + 200 * margins.candidates)
        if not any(it in pairs for it in options):
            pairs[max(options, key=lambda it: margins.never_before[it[0]][it[1]])] = None

    rivals = [it for it in range(margins.candidates) if it != winner]
    for rival in rivals:
        if precedence.above[rival]:
            need_one([(it, rival) for it in members(precedence.above[rival])])
    for rival in (it for it in rivals if not precedence.above[it]):
        walk = settle(
            rival,
            precedence,
            price,
            margins.work,
            most_cut=MOST_ASSERTIONS,
            most_steps=steps_left,
            held=cut,
            forward_only=forward_only,
        )
        if walk.wins:
            return walk
        steps_left -= len(walk.reached) * margins.candidates
        cut |= {step: margins.against(step) for step in walk.cut}
        for one, others in walk.barred:
            need_one([(it, one) if walk.back else (one, it) for it in members(others)])
        if len(pairs) + len(cut) > MOST_ASSERTIONS:
            raise SearchLimitError
    found: list[RankedAssertion] = [*(NeverBefore(*it) for it in pairs), *cut.values()]
    return {it: margins.of(it) for it in found}
