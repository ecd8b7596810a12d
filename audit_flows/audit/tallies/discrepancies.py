"""What the board has found in a contest: its own tally, and where it differs from the report."""

from collections.abc import Sequence
from typing import Any

from audit_flows.audit.frozen.contests import counts_in
from audit_flows.elections.election import AuditedContest
from audit_flows.elections.marks import NOT_FOUND, as_counted, reading_words
from audit_flows.elections.reported import CARDS
from audit_flows.ledger import Draw

MOST_LISTED = 2000


def tally_contest(contest: AuditedContest, saved: dict[str, Any], draws: Sequence[Draw]) -> None:
    tally, listed = saved.setdefault("tally", {}), saved.setdefault("listed", [])
    for draw in draws:
        value = draw.values[contest.reported.name]
        for choice, votes in {} if value is None else counts_in(contest, value).items():
            tally[choice] = tally.get(choice, 0) + votes
        if contest.design != "polling" and (found := _discrepancy(contest, draw, value)):
            saved["count"] = saved.get("count", 0) + 1
            listed += [[draw.draw, draw.item, *found]] if len(listed) < MOST_LISTED else []
        if contest.design == "batch comparison" and value:
            most = max(*value, sum(value) / contest.reported.seats)
            saved |= {"overfull": draw.item} if most > draw.cells[CARDS] else {}


def _discrepancy(contest: AuditedContest, draw: Draw, value: Any) -> tuple[str, str, float] | None:
    """What was reported, what was found, and the most that any margin was overstated."""
    assertions, cards = contest.assertions, 1
    if contest.design == "batch comparison":
        votes, cards = {choice: draw.cells[choice] for choice in contest.choices}, draw.cells[CARDS]
        reported, found = _counts(votes), value and _counts(counts_in(contest, value))
    else:
        record, seats = contest.record_in(draw.cells), contest.reported.seats
        votes, reported = contest.votes_on(record), reading_words(as_counted(record, seats))
        found = None if value is None else reading_words(as_counted(value, seats))
    if found == reported:
        return None
    if contest.counts_for_the_loser(value):
        scores = [assertions.bounds[0] * cards] * len(assertions.each)
    else:
        scores = assertions.scores(counts_in(contest, value))
    most = max(a - b for a, b in zip(assertions.scores(votes), scores, strict=True))
    return reported, found or NOT_FOUND, most / assertions.unit


def _counts(votes: dict[str, int]) -> str:
    return "; ".join(f"{choice} {count:,}" for choice, count in votes.items())
