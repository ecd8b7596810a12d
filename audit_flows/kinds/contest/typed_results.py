"""Reported results that a plan gives, and that no reader of files has therefore checked."""

from dataclasses import replace

from audit_flows.errors import InputError
from audit_flows.populations.elections.marks import NO_VOTE, SOMEONE_ELSE
from audit_flows.populations.elections.names import is_write_in, no_candidates
from audit_flows.populations.elections.parts import Heading
from audit_flows.populations.elections.reported import Reported
from audit_flows.tables.table import listing


def with_seats_in_name(reported: Reported, seats: int | None) -> Reported:
    """Take the seats from a name such as "Council (Vote For=2)". `seats` are the plan's."""
    heading = Heading.parse(reported.name)
    if not heading.stated:
        return reported
    if not heading.seats or seats not in (None, heading.seats):
        raise InputError(
            f"The contest {reported.name!r} has other seats in its name than {reported.seats}; "
            f"name it {heading.name!r}, and give its seats."
        )
    return replace(reported, seats=heading.seats, ranked=heading.ranked)


def refuse_no_candidates(polled: Reported) -> None:
    """Such a line could win, and would count among the valid votes of which a majority is taken."""
    name = f"The contest {polled.name!r}"
    if lines := no_candidates(list(polled.votes)):
        raise InputError(
            f"{name} has {listing(lines)} among its votes. Leave out totals and ballots with no "
            f"valid vote, which the board records as {NO_VOTE!r}. If it is a choice on the ballot, "
            "give it a fuller name."
        )
    if lines := [it for it in polled.winners if is_write_in(it)]:
        raise InputError(
            f"In the contest {polled.name!r}, {lines[0]!r} would take a seat, but is no candidate. "
            "Give those votes under the names written in, or leave them out and have the board "
            f"record them as {SOMEONE_ELSE!r}."
        )
