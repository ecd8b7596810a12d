"""A plan's contests, joined to what the population reports of them."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Literal, Self

import numpy as np

from audit_flows.checks.contest_fields import Contest
from audit_flows.errors import InputError
from audit_flows.kinds.contest.assertions import Assertions, assertions_of
from audit_flows.kinds.contest.measures import yes_by_difference, yes_by_first_word
from audit_flows.kinds.contest.typed_results import refuse_no_candidates, with_seats_in_name
from audit_flows.labels import check_labels, label_key
from audit_flows.populations.elections.marks import (
    NOT_ON_CARD,
    SOMEONE_ELSE,
    Reading,
    reading_of,
    valid_votes,
)
from audit_flows.populations.elections.names import is_write_in
from audit_flows.populations.elections.reported import Reported
from audit_flows.stats.numerics.sums import Floats
from audit_flows.tables.table import listing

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
        return assertions_of(self.reported, self.asked.required_share, find_yes)

    @cached_property
    def margins(self) -> list[int]:
        """Each assertion's reported score."""
        return self.assertions.scores(self.reported.votes)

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
        return [it for it in lines if it not in self.assertions.winners]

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
        return self.asked.cards - self.reported.cards if self.asked.cards else 0

    def record_in(self, cells: Mapping[str, Any]) -> Reading:
        return reading_of(cells[self.reported.name], self.choices)

    def counts_for_the_loser(self, reading: Reading | None) -> bool:
        """By style, a card that lacks the contest implies that one more card may be undrawable."""
        return reading in (None, SOMEONE_ELSE) or (self.by_style and reading == NOT_ON_CARD)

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


@dataclass(frozen=True)
class Election:
    design: Design
    contests: tuple[AuditedContest, ...]

    @classmethod
    def of(
        cls,
        asked: Sequence[Contest],
        reported: Sequence[Reported],
        design: Design,
        guards_meaning: bool,
    ) -> Self:
        """`reported` has every contest in the population, and is empty for a manifest."""
        for each in reported:
            if len(each.votes) > 1:
                check_labels(list(each.votes))  # a reading must match only one choice
        if design == "batch comparison" and len(asked) > 1:
            raise InputError("A batch audit is of one contest; name just one, or audit each apart.")
        in_headings = design == "batch comparison" and bool(reported[0].name)
        audited = partial(AuditedContest, design=design, guards_meaning=guards_meaning)
        named = [
            audited(it, _reported(it, reported, design, guards_meaning), in_headings=in_headings)
            for it in asked
        ]
        for contest in named:
            _check_cards(contest)
            _check_write_ins(contest, reported)
        taken, others = {contest.reported.name for contest in named}, []
        for other in reported if design == "comparison" else ():
            with suppress(InputError):
                if other.name not in taken and assertions_of(other, None):
                    untargeted = Contest(other.name, targeted=False)
                    _check_write_ins(contest := audited(untargeted, other, listed=False), reported)
                    others.append(contest)
        return cls(design, (*named, *others))

    def reported(self) -> list[dict[str, Any]]:
        """The reported results, as the population stores them."""
        return [it.as_stored.data() for it in self.contests if self.design != "polling"]


def _reported(
    asked: Contest, known: Sequence[Reported], design: Design, guards_meaning: bool
) -> Reported:
    name = f"The contest {asked.name!r}"
    if (asked.votes is None) == (design == "polling"):
        raise InputError(
            f"{name} has no records in this population. Give its reported votes to poll the "
            "cards, or register the cast-vote records."
            if asked.votes is None
            else f"{name} has its votes in the population; leave them out of the plan."
        )
    if asked.votes is not None:
        choices = check_labels(list(asked.votes)) if len(asked.votes) > 1 else asked.votes
        votes = dict(sorted(zip(choices, asked.votes.values(), strict=True)))
        polled = Reported(asked.name, votes, asked.seats or 1)
        if guards_meaning:
            polled = with_seats_in_name(polled, asked.seats)
            refuse_no_candidates(polled)
        return polled
    by_batch = design == "batch comparison"
    if by_batch and not known[0].name:
        sole = replace(known[0], name=asked.name, seats=asked.seats or 1)
        return with_seats_in_name(sole, asked.seats) if guards_meaning else sole
    found = next((it for it in known if label_key(it.name) == label_key(asked.name)), None)
    if found is None:
        names = listing([it.name for it in known], 12)
        files = "batch totals" if by_batch else "records"
        raise InputError(f"The {files} have no contest {asked.name!r}; they have {names}.")
    if by_batch and found.seats == 1:  # headings seldom give the seats
        return replace(found, seats=asked.seats or 1)
    if asked.seats not in (None, found.seats):
        raise InputError(f"{name} has {found.seats} in its records for seats; leave seats out.")
    return found


def _check_write_ins(contest: AuditedContest, known: Sequence[Reported]) -> None:
    """Each line is tested as one rival, so one person's votes on two lines would escape."""
    name, lines = f"The contest {contest.reported.name!r}", contest.write_in_lines
    if len(lines) > 1:
        rename = f'register the files again with --rename "{lines[1]}={lines[0]}"'
        raise InputError(
            f"{name} has the write-in lines {listing(lines, 5)}, whose votes may be one person's. "
            f"Make them one: {'add them up' if contest.design == 'polling' else rename}."
        )
    if contest.design == "batch comparison" and contest.guards_meaning:
        # The reader has checked only as many seats as the files give.
        checked = next((it.seats for it in known if it.name == contest.as_stored.name), 1)
        if seated := [it for it in contest.reported.winners[checked:] if is_write_in(it)]:
            raise InputError(
                f"{name} would give a seat to {seated[0]!r}, which is no candidate. Register the "
                "totals again with those votes under the names written in."
            )


def _check_cards(contest: AuditedContest) -> None:
    name, recorded = f"The contest {contest.reported.name!r}", contest.reported.cards
    if contest.by_style and (contest.design != "comparison" or not recorded):
        raise InputError(f"{name} has no records to tell its cards' styles; leave cards out.")
    if contest.unrecorded < 0:
        raise InputError(
            f"{name} is in {recorded:,} records, more than its {contest.asked.cards:,} cards. "
            "Find out why, or leave cards out to draw from them all."
        )
    worst = contest.unrecorded * contest.assertions.bounds[0]  # raises if it cannot be audited
    if contest.by_style and contest.unrecorded and min(contest.margins) + worst <= 0:
        raise InputError(
            f"{name} has {contest.unrecorded:,} cards with no record, which count for the loser "
            "and could change its outcome. Leave cards out, to draw from them all."
        )
