"""One contest of an audit: what is reported of it, and what a reading adds to each sum."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from audit_flows.checks.contest_fields import Contest
from audit_flows.kinds.contest.assertions import Assertions, assertions_of
from audit_flows.kinds.contest.measures import yes_by_difference, yes_by_first_word
from audit_flows.labels import label_key
from audit_flows.populations.elections.marks import (
    NOT_ON_CARD,
    SOMEONE_ELSE,
    Reading,
    as_counted,
    reading_of,
    valid_votes,
)
from audit_flows.populations.elections.names import is_write_in
from audit_flows.populations.elections.reported import TOTALS, Reported
from audit_flows.stats.numerics.sums import Floats

NO_CONSENSUS = "no consensus"
"""The board cannot agree on what the card shows. It counts as a card that is not found."""
Design = Literal["comparison", "polling", "batch comparison"]


@dataclass(frozen=True)
class AuditedContest:
    asked: Contest
    reported: Reported
    design: Design
    listed: bool = True
    """Whether the plan names the contest. Unnamed contests in the records can be read too."""
    in_headings: bool = False
    """Whether batch totals name the contest, as they must if they hold several."""
    guards_meaning: bool = True
    """As in the audit's edition, whose assertions and values it keeps."""

    @cached_property
    def assertions(self) -> Assertions:
        find_yes = yes_by_difference if self.guards_meaning else yes_by_first_word
        return assertions_of(self.reported, self.asked.required_share, find_yes, self.asked.advance)

    @cached_property
    def margins(self) -> list[int]:
        """Each assertion's reported score."""
        return self.assertions.scores(self.reported.votes)

    @cached_property
    def least_margins(self) -> list[int]:
        """What is left of each if every card that cannot be drawn counts for the loser."""
        return [it + self.outside * self.assertions.bounds[0] for it in self.margins]

    @cached_property
    def choices(self) -> list[str]:
        return list(self.reported.votes)

    @cached_property
    def counts_someone_else(self) -> bool:
        """Whether a value may hold votes for someone else beside those for the choices."""
        return self.guards_meaning and SOMEONE_ELSE not in map(label_key, self.choices)

    @cached_property
    def write_in_lines(self) -> list[str]:
        """The choices that are no candidate. One that is reported to win was said to be one."""
        lines = filter(is_write_in, self.choices if self.guards_meaning else ())
        return [it for it in lines if it not in self.assertions.winners[: self.reported.seats]]

    @cached_property
    def vote_columns(self) -> dict[str, str]:
        """In a population of batches, each choice's column."""
        return {it: self.as_stored.column(it) for it in self.choices}

    @property
    def as_stored(self) -> Reported:
        unnamed = self.design == "batch comparison" and not self.in_headings
        return replace(self.reported, name="") if unnamed else self.reported

    @property
    def by_style(self) -> bool:
        return self.asked.cards is not None

    @property
    def unrecorded(self) -> int:
        """When drawing by style, how many of the contest's cards have no record to be drawn by."""
        return self.asked.cards - self.reported.known_cards if self.asked.cards else 0

    @property
    def outside(self) -> int:
        """The cards that may hold the contest, and cannot be drawn."""
        return self.unrecorded + (self.asked.uncounted or 0)

    def record_in(self, cells: Mapping[str, Any]) -> Reading:
        return reading_of(cells[self.reported.name], self.choices)

    def could_be_recorded(self, marked: Sequence[str]) -> bool:
        return list(marked) == [it for it in self.choices if it in marked]

    def votes_recorded(self, marked: Sequence[str]) -> list[str]:
        """What a record adds to the reported votes."""
        return valid_votes(list(marked), self.reported.seats)

    def as_counted(self, reading: Reading) -> Reading:
        """Two readings are the same vote if this makes them equal."""
        return as_counted(reading, self.reported.seats)

    def entry_data(self) -> list[dict[str, Any]]:
        """Its assertions, unless they follow from the reported votes."""
        return []

    def has_only_totals(self, cells: Mapping[str, Any]) -> bool:
        return cells.get(TOTALS) in self.totals_by_name

    @cached_property
    def totals_by_name(self) -> dict[str, int]:
        """Each county's or batch's index in the reported totals."""
        return {it.name: index for index, it in enumerate(self.reported.totals)}

    def counts_for_the_loser(self, reading: Reading | None) -> bool:
        """By style, a card that lacks the contest implies that one more card may be undrawable."""
        unknown = reading in (None, NO_CONSENSUS, SOMEONE_ELSE)
        return unknown or (self.by_style and reading == NOT_ON_CARD)

    def for_someone_else(self, votes: Mapping[str, int]) -> int:
        return votes.get(SOMEONE_ELSE, 0) if self.counts_someone_else else 0

    def scores_found(self, votes: Mapping[str, int], cards: int) -> list[int]:
        """Votes for someone else count at their worst, down to the worst that the cards allow."""
        scores, worst = self.assertions.scores(votes), self.assertions.bounds[0]
        if others := self.for_someone_else(votes):
            return [max(score + worst * others, worst * cards) for score in scores]
        return scores

    def votes_on(self, reading: Reading) -> dict[str, int]:
        return dict.fromkeys(valid_votes(reading, self.reported.seats), 1)

    def card_scores(self, readings: Sequence[Reading | None]) -> Floats:
        """The readings' scores, a row for each assertion. NaN counts for the loser."""
        known: dict[str, Sequence[float]] = {}
        for reading in readings:
            if (key := str(reading)) in known:
                continue
            votes = {} if reading is None else self.votes_on(reading)
            if self.counts_for_the_loser(reading) or self.for_someone_else(votes):
                known[key] = [math.nan] * len(self.margins)
            else:
                known[key] = self.assertions.scores(votes)
        return np.array([known[str(reading)] for reading in readings], dtype=float).T
