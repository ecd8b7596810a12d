"""What a full hand count shows, allowing for the cards that it could not read."""

from dataclasses import replace
from typing import NamedTuple

from audit_flows.errors import InputError
from audit_flows.kinds.contest.assertions import Assertions, assertions_of
from audit_flows.kinds.contest.election import AuditedContest
from audit_flows.populations.elections.marks import SOMEONE_ELSE


class TrueOutcome(NamedTuple):
    winners: list[str]
    words: str
    as_reported: bool


class HandCount(NamedTuple):
    contest: AuditedContest
    votes: dict[str, int]
    unread: int
    """The cards that could show anything."""
    write_ins: int
    """The cards that give no vote to any of the choices, but may give one to someone else."""

    def outcome(self) -> TrueOutcome | None:
        """None if some reading of those cards would change it. See mathematics/elections.md."""
        pooled = [self.votes | {SOMEONE_ELSE: self.write_ins}] if self.write_ins else []
        first, *others = map(self._outcome_of, [self.votes, *pooled])
        return first if all(it == first for it in others) else None

    def leads(self, cards: int) -> dict[str, tuple[float, float]]:
        """The least and the most that each reported assertion can truly score, for each card."""
        assertions, ends = self.contest.assertions, {}
        for it in assertions.each:
            score, others = it.score(self.votes), it.someone_else * self.write_ins
            low, high = (score + end * self.unread for end in assertions.bounds)
            ends[it.lead] = (low + min(others, 0)) / cards, (high + max(others, 0)) / cards
        return ends

    def _outcome_of(self, votes: dict[str, int]) -> TrueOutcome | None:
        if (found := self._assertions(votes)) is None:
            return None if self.unread else TrueOutcome([], "it is a tie", as_reported=False)
        if min(found.scores(votes)) + found.bounds[0] * self.unread <= 0:
            return None
        same = set(found.winners) == set(self.contest.assertions.winners)
        return TrueOutcome(found.winners, found.outcome, same)

    def _assertions(self, votes: dict[str, int]) -> Assertions | None:
        """None for a tie."""
        contest = self.contest
        counted, share = replace(contest.reported, votes=votes), contest.asked.required_share
        try:
            return assertions_of(counted, share, lambda _: contest.assertions.yes)
        except InputError:
            return None

    def note(self, *, settled: bool) -> str:
        cards = {"not found": self.unread, f"read as {SOMEONE_ELSE}": self.write_ins}
        if self.contest.by_style or self.contest.reported.seats > 1:
            cards = {"not found or with unknown marks": cards.pop("not found")} | cards
        left_out = ", and ".join(f"{number:,} {how}" for how, number in cards.items() if number)
        if settled:
            return f"No reading of the other cards ({left_out}) could change that outcome."
        votes = ", ".join(f"{choice} {number:,}" for choice, number in self.votes.items())
        return f"The hand count is {votes}, and the other cards ({left_out}) could decide it."
