"""What a full hand count shows, allowing for the cards that it could not read."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from audit_flows.kinds.contest.assertions import Assertions, assertions_for, at_exactly
from audit_flows.kinds.contest.audited_contest import AuditedContest
from audit_flows.populations.elections.marks import SOMEONE_ELSE

_ONE_NEW_CHOICE = ""  # no listed choice has this name


class TrueOutcome(NamedTuple):
    winners: list[str]
    words: str
    as_reported: bool


@dataclass(frozen=True)
class HandCount:
    contest: AuditedContest
    votes: dict[str, int]
    unread: int
    """The cards that could show anything."""
    write_ins: int
    """The votes, valid or not, that may be for someone else. No listed choice can have them."""

    @property
    def on_lines(self) -> int:
        """The votes on write-in lines, which may be for one person or for many."""
        return sum(self.votes[it] for it in self.contest.write_in_lines)

    def outcome(self) -> TrueOutcome | None:
        """None if some reading of those cards would change it. See mathematics/elections.md."""
        named = {it: n for it, n in self.votes.items() if it not in self.contest.write_in_lines}
        unnamed = self.write_ins + self.on_lines
        if self._assertions(self.votes) is None:
            return self._tie(named, unnamed)
        pooled = [named | {_ONE_NEW_CHOICE: unnamed}] if unnamed else []
        first, *others = map(self._outcome_of, [self.votes, *pooled])
        return first if first and all(it and it.winners == first.winners for it in others) else None

    def leads(self, cards: int) -> dict[str, tuple[float, float]]:
        """The least and the most that each reported assertion can truly score, for each card."""
        assertions, ends = self.contest.assertions, {}
        for it in assertions.each:
            score, others = it.score(self.votes), it.someone_else * self.write_ins
            low, high = (score + end * self.unread for end in assertions.bounds)
            ends[it.lead] = (low + min(others, 0)) / cards, (high + max(others, 0)) / cards
        return ends

    def _outcome_of(self, votes: dict[str, int]) -> TrueOutcome | None:
        found = self._assertions(votes)
        if found is None:
            return None
        if not all(it.holds(it.score(votes) + found.bounds[0] * self.unread) for it in found.each):
            return None
        same = set(found.winners) == set(self.contest.assertions.winners)
        return TrueOutcome(found.winners, found.outcome, same)

    def _tie(self, named: dict[str, int], unnamed: int) -> TrueOutcome | None:
        """None if the unread cards, or some split of the votes that name nobody, could break it."""
        contest, words = self.contest, None
        if (share := contest.asked.required_share) and not contest.asked.advance:
            stands = not self.write_ins and share * sum(self.votes.values()) in named.values()
            words = at_exactly(self.votes, share, contest.assertions.yes)
        else:
            places = contest.asked.advance or contest.reported.seats
            ranked = sorted([*named.values(), 0], reverse=True)
            stands = ranked[places - 1] == ranked[places] >= unnamed
        tie = TrueOutcome([], words or "it is a tie", as_reported=False)
        return tie if stands and not self.unread else None

    def _assertions(self, votes: dict[str, int]) -> Assertions | None:
        """None for a tie."""
        contest, asked = self.contest, self.contest.asked
        counted = replace(contest.reported, votes=votes)
        found = assertions_for(counted, asked.required_share, contest.assertions.yes, asked.advance)
        return found if all(it.holds(it.score(votes)) for it in found.each) else None

    def other_cards(self) -> dict[str, int]:
        """Those whose votes are not known, by what to call them."""
        contest = self.contest
        varied = contest.by_style or contest.reported.seats > 1 or contest.outside
        unread = "not found or with unknown marks" if varied else "not found"
        return {unread: self.unread, f"read as {SOMEONE_ELSE}": self.write_ins}

    def notes(self, *, settled: bool) -> list[str]:
        cards = self.other_cards()
        left_out = ", and ".join(f"{number:,} {how}" for how, number in cards.items() if number)
        if settled:
            said = f"No reading of the other cards ({left_out}) could change that outcome."
            return [said] if left_out else []
        doubts = [f"the other cards ({left_out})"] if left_out else []
        doubts += ["the names that are written in"] if self.on_lines else []
        votes = ", ".join(f"{choice} {number:,}" for choice, number in self.votes.items())
        return [f"The hand count is {votes}, and {' or '.join(doubts)} could decide it."]
