"""A plan's contests, joined to what the population reports of them."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

from audit_flows.checks.contest_fields import Contest
from audit_flows.errors import InputError
from audit_flows.kinds.contest.assertions import assertions_of
from audit_flows.kinds.contest.audited_contest import AuditedContest, Design
from audit_flows.kinds.contest.typed_results import refuse_no_candidates, with_seats_in_name
from audit_flows.labels import check_labels, label_key
from audit_flows.populations.elections.batch_headings import is_titled_write_in
from audit_flows.populations.elections.names import is_write_in
from audit_flows.populations.elections.reported import Reported
from audit_flows.tables.table import listing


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
        with_ranks: Callable[[AuditedContest], AuditedContest],
    ) -> Self:
        """`reported` has every contest in the population, and is empty for a manifest."""
        for each in reported:
            if len(each.votes) > 1:
                check_labels(list(each.votes))  # a reading must match only one choice
        in_headings = design == "batch comparison" and bool(reported[0].name)
        if design == "batch comparison":
            _check_by_batch(asked, in_headings)
        audited = partial(AuditedContest, design=design, guards_meaning=guards_meaning)
        named = [
            audited(it, _reported(it, reported, design, guards_meaning), in_headings=in_headings)
            for it in asked
        ]
        named = [with_ranks(it) if it.reported.ranked else it for it in named]
        for contest in named:
            _check_unranked(contest)
            _check_cards(contest)
            _check_write_ins(contest, reported)
        taken, others = {contest.reported.name for contest in named}, []
        uncounted = max(it.uncounted or 0 for it in asked)  # they may hold any contest
        for other in reported if design == "comparison" else ():
            with suppress(InputError):
                if other.name not in taken and not other.ranked and assertions_of(other, None):
                    untargeted = Contest(other.name, targeted=False, uncounted=uncounted or None)
                    _check_write_ins(contest := audited(untargeted, other, listed=False), reported)
                    _check_cards(contest)
                    others.append(contest)
        return cls(design, (*named, *others))

    def entry_data(self) -> dict[str, Any]:
        """The reported results, as the population stores them, and any chosen assertions."""
        reported = [it.as_stored.data() for it in self.contests if self.design != "polling"]
        chosen = {it.reported.name: own for it in self.contests if (own := it.entry_data())}
        return {"contests": reported} | ({"assertions": chosen} if chosen else {})


def _check_by_batch(asked: Sequence[Contest], in_headings: bool) -> None:
    if len(asked) > 1 and not in_headings:
        raise InputError(
            "These batch totals are of one contest, so name just one. If they hold several, head "
            "their columns 'CONTEST - CHOICE', and register them again."
        )
    if passive := [it.name for it in asked if not it.targeted]:
        raise InputError(
            f"Batches are drawn by the error that they could hide in any contest, so {passive[0]!r}"
            " cannot be untargeted. Target it, or leave it out."
        )


def _check_unranked(contest: AuditedContest) -> None:
    for field in () if contest.reported.ranked else ("overvote", "skipped_ranks"):
        if getattr(contest.asked, field) is not None:
            raise InputError(
                f"The contest {contest.reported.name!r} is not ranked in this population, so has "
                f"no use for {field}. Leave that out, or register its ranks."
            )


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
    advancing = contest.assertions.winners if contest.asked.advance else []
    if through := [it for it in advancing if it in lines or is_titled_write_in(it)]:
        raise InputError(
            f"{name} would send {through[0]!r} through, which is no candidate. Give those votes "
            "under the names written in."
        )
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
    name, recorded = f"The contest {contest.reported.name!r}", contest.reported.known_cards
    if contest.by_style and (contest.design != "comparison" or not recorded):
        raise InputError(f"{name} has no records to tell its cards' styles; leave cards out.")
    if contest.unrecorded < 0:
        known = "records and cards with only totals" if contest.reported.totals else "records"
        raise InputError(
            f"{name} is in {recorded:,} {known}, more than its {contest.asked.cards:,} cards. "
            "Find out why, or leave cards out to draw from them all."
        )
    if min(contest.least_margins) > 0:  # this raises if it cannot be audited
        return
    causes = {
        f"{contest.unrecorded:,} cards with no record": contest.unrecorded,
        f"{contest.asked.uncounted or 0:,} uncounted cards": contest.asked.uncounted,
    }
    remedy = "Leave cards out, to draw from them all."
    raise InputError(
        f"{name} has {' and '.join(it for it in causes if causes[it])}, which count for the loser "
        f"and could change its outcome. {remedy if contest.unrecorded else 'Count them first.'}"
    )
