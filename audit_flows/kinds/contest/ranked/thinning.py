"""Making a sufficient set easier to pass: fewer assertions, with larger margins."""

from contextlib import suppress

from audit_flows.kinds.contest.ranked.assertions import NeverBefore, NotNext, RankedAssertion
from audit_flows.kinds.contest.ranked.margins import Margins, SearchLimitError, Step
from audit_flows.kinds.contest.ranked.walks import MOST_STEPS, Precedence, Walk, settle


def thinned(
    found: dict[RankedAssertion, int], margins: Margins, winner: int
) -> dict[RankedAssertion, int]:
    """Drop what the rest imply, or trade it for one with a larger margin. Weakest first.

    The set is sufficient after every change, so running out of work only leaves it larger.
    """
    kept = _Kept(found, margins, winner)
    for trade in (False, True, False):
        for assertion in sorted(kept.found, key=kept.found.__getitem__):
            if margins.work.left <= 0:
                return kept.found
            with suppress(SearchLimitError), margins.work.share(20):
                kept.try_without(assertion, trade=trade)
    return kept.found


def _step(assertion: NotNext) -> Step:
    return sum(1 << it for it in assertion.remaining), assertion.winner


class _Kept:
    def __init__(self, found: dict[RankedAssertion, int], margins: Margins, winner: int) -> None:
        self.found, self._margins = dict(found), margins
        self._rivals = [it for it in range(margins.candidates) if it != winner]
        pairs = (it for it in found if isinstance(it, NeverBefore))
        self._precedence = Precedence(margins.candidates, pairs)
        self._cut = {_step(it) for it in found if isinstance(it, NotNext)}
        self._walks: dict[int, Walk] = {}
        """For each rival, the last walk that showed that it cannot win."""

    def try_without(self, assertion: RankedAssertion, *, trade: bool) -> None:
        self._toggle(assertion)
        try:
            walks = self._walks_without(assertion, trade=trade)
            if walks is None:
                return
            new = {step for walk in walks.values() for step in walk.cut} - self._cut
            added = {self._margins.against(step): self._margins.lead(step) for step in new}
        finally:
            self._toggle(assertion)
        for changed in (assertion, *added):
            self._toggle(changed)
        del self.found[assertion]
        self.found.update(added.items())
        self._walks = walks

    def _walks_without(self, assertion: RankedAssertion, *, trade: bool) -> dict[int, Walk] | None:
        """None unless every rival still loses, with at most one more step cut."""
        margin = self.found[assertion]

        def price(step: Step) -> int | None:
            if step in self._cut or (trade and self._margins.lead(step) > margin):
                return None
            return 0

        walks, new = {}, set[Step]()
        steps_left = MOST_STEPS
        gone = _step(assertion) if isinstance(assertion, NotNext) else None
        for rival in sorted(self._rivals, key=lambda it: it != assertion.loser):
            if self._precedence.above[rival]:
                continue
            walk = self._walks.get(rival)
            if walk is None or gone is None or gone in walk.cut:
                walk = settle(
                    rival,
                    self._precedence,
                    price,
                    self._margins.work,
                    most_cut=len(self._cut) + 1,
                    most_steps=steps_left,
                    held=self._cut if trade else None,
                )
            self._margins.work.spend(1000 + 200 * len(walk.cut))
            new.update(step for step in walk.cut if step not in self._cut)
            steps_left -= len(walk.reached) * self._margins.candidates
            if walk.wins or len(new) > 1 or steps_left < 0:
                return None
            walks[rival] = walk
        return walks

    def _toggle(self, assertion: RankedAssertion) -> None:
        if isinstance(assertion, NeverBefore):
            self._precedence.toggle(assertion)
        else:
            self._cut ^= {_step(assertion)}
