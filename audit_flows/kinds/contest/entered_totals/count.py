"""A contest's entered totals, and how many of its cards they account for."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

from audit_flows.errors import InputError
from audit_flows.kinds.contest.audited_contest import AuditedContest
from audit_flows.kinds.contest.hand_count import HandCount
from audit_flows.kinds.totals_rule import Totals
from audit_flows.populations.elections.marks import NO_VOTE, NOT_ON_CARD, OVERVOTE, SOMEONE_ELSE

CARDS_COUNTED = "cards counted"
OTHER_LINES = (SOMEONE_ELSE, NO_VOTE, OVERVOTE, NOT_ON_CARD, CARDS_COUNTED)


@dataclass(frozen=True)
class Count:
    contest: AuditedContest
    votes: dict[str, int]
    others: dict[str, int]
    """Those of OTHER_LINES that were given."""
    manifest: int
    """All the population's cards, with the contest or without."""

    @classmethod
    def of(cls, contest: AuditedContest, totals: Totals) -> Self:
        votes, others = totals["votes"], totals["others"]
        ordered = {it: others[it] for it in OTHER_LINES if it in others}
        return cls(contest, {it: votes[it] for it in contest.choices}, ordered, totals["manifest"])

    def data(self) -> Totals:
        return {"votes": self.votes, "others": self.others, "manifest": self.manifest}

    def line(self, name: str) -> int:
        return self.others.get(name, 0)

    @property
    def valid_votes(self) -> int:
        return sum(self.votes.values()) + self.line(SOMEONE_ELSE)

    @property
    def marks(self) -> int:
        return self.valid_votes + self.line(NO_VOTE) + self.line(OVERVOTE)

    @property
    def all_cards(self) -> int:
        return self.manifest + (self.contest.asked.uncounted or 0)

    @property
    def contest_cards(self) -> int:
        """The most cards that may hold the contest."""
        asked = self.contest.asked
        return (asked.cards or self.manifest) + (asked.uncounted or 0)

    @property
    def least_cards(self) -> int:
        """The fewest cards that could give these lines.

        With several seats, some boards count undervotes by the card and some by the vote. Taking
        them by the vote never claims a card too many.
        """
        holding = max(*self.votes.values(), -(-self.marks // self.contest.reported.seats))
        return holding + self.line(NOT_ON_CARD)

    @property
    def unexplained(self) -> int:
        """With one seat: the cards that are said to be counted, but are on no line.

        If they were taken as blank, so would be a forgotten county's, or those of a dropped digit.
        """
        return self.cards - self.least_cards if self.contest.reported.seats == 1 else 0

    @property
    def cards(self) -> int:
        return self.others.get(CARDS_COUNTED, self.least_cards)

    @property
    def unread(self) -> int:
        """The cards that may hold the contest, and that the count does not account for."""
        holding = self.cards - self.line(NOT_ON_CARD)
        return min(self.all_cards - self.cards, self.contest_cards - holding) + self.unexplained

    @cached_property
    def hand_count(self) -> HandCount:
        return HandCount(self.contest, self.votes, self.unread, self.line(SOMEONE_ELSE))

    def validate(self) -> None:
        name, least = f"The hand count of {self.contest.reported.name!r}", self.least_cards
        if not self.cards:
            raise InputError(f"{name} has no cards in it; give the totals that were counted.")
        if least > self.cards:
            raise InputError(
                f"{name} takes at least {least:,} cards, but {self.cards:,} were counted. Correct "
                "the figure that is wrong."
            )
        if self.contest.reported.seats == 1 and NO_VOTE in self.others and least < self.cards:
            raise InputError(
                f"{name} has lines that come to {least:,} cards, but {self.cards:,} were counted. "
                f"Correct the figure that is wrong, or add the lines {OVERVOTE!r} and "
                f"{NOT_ON_CARD!r}."
            )
        if self.cards > self.all_cards:
            uncounted = " and the uncounted cards" * (self.all_cards > self.manifest)
            raise InputError(
                f"{name} takes {self.cards:,} cards, but there are {self.all_cards:,} in the "
                f"manifest{uncounted}. Look for a county or a total that was added twice. If the "
                "count stands, the manifest is wrong: mend it and start a new audit."
            )
        if (holding := self.cards - self.line(NOT_ON_CARD)) > self.contest_cards:
            raise InputError(
                f"{name} takes {holding:,} cards with the contest, but the plan has "
                f"{self.contest_cards:,}. Give any that lack it on a line {NOT_ON_CARD!r}."
            )

    def words(self) -> str:
        return "; ".join(f"{it} {n:,}" for it, n in (self.votes | self.others).items())
