"""A contest whose title speaks of another rule than the one by which it would be audited."""

import re

from audit_flows.errors import InputError
from audit_flows.kinds.contest.audited_contest import AuditedContest
from audit_flows.populations.elections.names import is_measure
from audit_flows.populations.elections.seats import seats_in

_RANKED = re.compile(r"\b(ranked|rank[- ]choice|rcv|irv|instant[- ]run-?off|preferential)\b", re.I)


def refuse_misleading_title(contest: AuditedContest) -> None:
    reported, name = contest.reported, f"The contest {contest.reported.name!r}"
    if reported.ranked or is_measure(reported.votes):
        return
    # In batch totals of a single contest, its title may be in each choice's heading.
    titled = all(map(_RANKED.search, reported.votes))
    if len(reported.votes) > 2 and (titled or _RANKED.search(reported.name)):
        raise InputError(
            f"{name} is titled as ranked, but has no ranks here, and first choices do not give "
            "its winner. Register its cards' rankings. If the most votes do win it, rename it."
        )
    seats = seats_in(reported.name) or 1
    unsaid = contest.design != "comparison" and contest.asked.seats is None
    if unsaid and seats > reported.seats == 1:
        raise InputError(
            f"{name} seems to have {seats} seats, by its title. If so, give it seats={seats}. If "
            "it has one, give seats=1."
        )
