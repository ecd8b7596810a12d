"""A contest's result, in an election's own terms."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from audit_flows.audit.check_state import CheckState
from audit_flows.elections.assertions import assertions_of
from audit_flows.elections.election import AuditedContest
from audit_flows.elections.marks import NOT_FOUND, NOT_ON_CARD
from audit_flows.errors import InputError
from audit_flows.results.fields import ContestResult, Discrepancy, Interval
from audit_flows.results.formatting import count
from audit_flows.results.result import AuditResult

_MANY_CONTESTS = 3


def as_contest(check: CheckState, contest: AuditedContest, result: AuditResult) -> AuditResult:
    """The figures become the narrowest reported margin, as a share of the cards."""
    frozen, assertions, saved = (
        check.frozen,
        contest.assertions,
        check.statistics.get("contest", {}),
    )
    margin, tally = min(contest.margins), check.full_tally
    winners, truth = assertions.winners * (result.outcome == "confirmed"), None
    if tally is not None:
        tally = {choice: tally.get(choice, 0) for choice in contest.choices}
        winners, truth = _true_outcome(contest, tally)
    found = ContestResult(
        design=contest.design,
        targeted=frozen.targeted,
        reported_outcome=assertions.outcome,
        reported_winners=assertions.winners,
        votes=contest.reported.votes,
        margin=margin / assertions.unit,
        measured_risk=1.0 if result.p_value is None else result.p_value,
        discrepancies=[
            Discrepancy(**dict(zip(Discrepancy.model_fields, each, strict=True)))
            for each in saved.get("listed", ())
        ],
        discrepancy_count=saved.get("count", 0),
        error_bound=frozen.margin_weight and frozen.question.weight / frozen.margin_weight,
        hand_count=tally,
        true_outcome=truth,
    )
    changes = {
        "contest": found,
        "winner": winners[0] if len(winners) == 1 else None,
        "certain": result.certain and check.decided,
        "notes": [*result.notes, *_notes(contest, saved)],
        **dict.fromkeys(("subset", "total")),
    }
    return result.model_copy(update=changes | _figures(contest, result))


def wrong_card_notes(contests: Sequence[AuditResult]) -> list[str]:
    each = [it for result in contests if result.contest for it in result.contest.discrepancies]
    differing = Counter(
        it.id for it in each if it.found != NOT_FOUND and it.reported != NOT_ON_CARD
    )
    return [
        f"Card {card} differs from its record in {count(times)} contests, so may be the wrong "
        "card. Pull it again by its id, and correct the reading only if it was."
        for card, times in differing.most_common(20)
        if times >= _MANY_CONTESTS
    ]


def _figures(contest: AuditedContest, result: AuditResult) -> dict[str, Any]:
    if contest.design == "batch comparison":
        return {"figure": "the overstated share of the error bound", "limits": []}

    def in_votes(it: Interval) -> Interval:
        ends = {k: v / contest.assertions.unit for k, v in it if k != "exact" and v is not None}
        return it.model_copy(update=ends | {"exact": it.exact and contest.assertions.unit == 1})

    intervals = {lead: in_votes(it) for lead, it in result.intervals.items()}
    narrowest = contest.assertions.each[contest.margins.index(min(contest.margins))].lead
    figure = f"the lead of {narrowest}"
    return {**dict(intervals[narrowest]), "intervals": intervals, "figure": figure, "limits": []}


def _true_outcome(contest: AuditedContest, tally: dict[str, int]) -> tuple[list[str], str]:
    try:
        found = assertions_of(replace(contest.reported, votes=tally), contest.asked.required_share)
    except InputError:
        return [], "it is a tie"
    return found.winners, found.outcome


def _notes(contest: AuditedContest, saved: dict[str, Any]) -> list[str]:
    notes = []
    if contest.unrecorded:
        notes.append(
            f"Cards with no record, which count for the loser: {contest.unrecorded:,}. They cannot "
            "be drawn, so a full hand count must look through the other styles too."
        )
    if not contest.listed:
        notes.append("It is not in the plan, so any required majority is not checked.")
    if batch := saved.get("overfull"):
        notes.append(
            f"Batch {batch} has more votes than its cards in the manifest allow. The risk "
            "limit rests on the manifest, so find out which is wrong."
        )
    return notes
