"""A contest's exceptions: what the board found otherwise than it was reported."""

from audit_flows.kinds.contest.audited_contest import AuditedContest
from audit_flows.kinds.contest.tally import ContestTally
from audit_flows.kinds.contest.words import margin_effect
from audit_flows.kinds.report_parts import Listing
from audit_flows.ledger import Draw
from audit_flows.populations.elections.marks import SOMEONE_ELSE, reading_words
from audit_flows.words.words import Row


def discrepancies(tally: ContestTally, what: str) -> Listing:
    """`what` says which items differ. The tally decides, so the table agrees with its count."""

    def row(draw: Draw) -> Row | None:
        found = tally.briefly(draw, draw.values[tally.contest.reported.name])
        return found and (found[0], found[1], margin_effect(found[2]))

    caption = f"{what} An overstatement made a reported margin look wider than the paper shows."
    return Listing("Discrepancies", caption, ("Reported", "Found", "Discrepancy"), row, "Contest")


def unreported_votes(contest: AuditedContest) -> Listing:
    def row(draw: Draw) -> Row | None:
        value = draw.values[contest.reported.name]
        if value is None:
            return None
        unreported = value == SOMEONE_ELSE or contest.for_someone_else(contest.votes_on(value))
        return (reading_words(value),) if unreported else None

    caption = (
        "Polling has no record of a card to compare it with, so it finds no discrepancies, and a "
        "vote for a reported loser is no exception. Listed is each card with a vote for someone "
        "who is not in the reported results, which counts for the loser."
    )
    return Listing("Votes for someone else", caption, ("Found",), row, "Contest")
