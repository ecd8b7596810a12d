"""What the board has found in a contest: its own count, and where it differs from the report."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

from audit_flows.errors import InputError
from audit_flows.figures.result_fields import (
    ContestResult,
    Discrepancy,
    Findings,
    Interval,
    ResultFields,
)
from audit_flows.kinds.contest.assertions import assertions_of
from audit_flows.kinds.contest.batch_errors import counts_in
from audit_flows.kinds.contest.election import AuditedContest
from audit_flows.kinds.kind import FrozenCheck, Observations, Tally
from audit_flows.labels import NOT_FOUND
from audit_flows.ledger import Draw
from audit_flows.populations.elections.marks import as_counted, reading_words
from audit_flows.populations.elections.reported import CARDS
from audit_flows.stats.engine.monitor import Monitor

MOST_LISTED = 2000


@dataclass
class ContestTally(Tally):
    contest: AuditedContest
    _: KW_ONLY
    votes: dict[str, int] = field(default_factory=dict)
    discrepancies: int = 0
    listed: list[tuple[int, str, str, str, float]] = field(default_factory=list)
    """The first discrepancies, each as the fields of a `Discrepancy`."""

    @abstractmethod
    def votes_in(self, value: Any) -> dict[str, int]:
        """The valid votes in a recorded value."""

    @abstractmethod
    def discrepancy(self, draw: Draw, value: Any) -> tuple[str, str, float] | None:
        """What was reported, what was found, and the most that any margin was overstated."""

    def add(
        self, check: FrozenCheck, draws: Sequence[Draw], seen: Observations, monitor: Monitor
    ) -> None:
        for draw in draws:
            value = draw.values[self.contest.reported.name]
            for choice, votes in () if value is None else self.votes_in(value).items():
                self.votes[choice] = self.votes.get(choice, 0) + votes
            if found := self.discrepancy(draw, value):
                self.discrepancies += 1
                if len(self.listed) < MOST_LISTED:
                    self.listed.append((draw.draw, draw.item, *found))

    def findings(self, check: FrozenCheck, monitor: Monitor, result: ResultFields) -> Findings:
        contest, assertions = self.contest, self.contest.assertions
        winners = assertions.winners if result.outcome == "confirmed" else []
        truth, hand_count = None, None
        if monitor.exact_figures is not None:  # the board has read all the contest's cards
            hand_count = {choice: self.votes.get(choice, 0) for choice in contest.choices}
            winners, truth = _true_outcome(contest, hand_count)
        found = ContestResult(
            design=contest.design,
            targeted=contest.asked.targeted,
            reported_outcome=assertions.outcome,
            reported_winners=assertions.winners,
            votes=contest.reported.votes,
            margin=min(contest.margins) / assertions.unit,
            measured_risk=1.0 if result.p_value is None else result.p_value,
            discrepancies=[
                Discrepancy.model_validate(dict(zip(Discrepancy.model_fields, each, strict=True)))
                for each in self.listed
            ],
            discrepancy_count=self.discrepancies,
            hand_count=hand_count,
            true_outcome=truth,
        )
        return {
            "contest": found,
            "winner": winners[0] if len(winners) == 1 else None,
            "certain": result.certain and monitor.verdict is not None,
            "notes": _notes(contest),
            "limits": [],
            **dict.fromkeys(("subset", "total")),
        }

    def _overstatement(self, reported: Mapping[str, int], value: Any, cards: int) -> float:
        assertions = self.contest.assertions
        if self.contest.counts_for_the_loser(value):
            scores = [assertions.bounds[0] * cards] * len(assertions.each)
        else:
            scores = assertions.scores(self.votes_in(value))
        pairs = zip(assertions.scores(reported), scores, strict=True)
        return max(said - found for said, found in pairs) / assertions.unit


class CardTally(ContestTally):
    def votes_in(self, value: Any) -> dict[str, int]:
        return self.contest.votes_on(value)

    def discrepancy(self, draw: Draw, value: Any) -> tuple[str, str, float] | None:
        if self.contest.design == "polling":
            return None
        record, seats = self.contest.record_in(draw.cells), self.contest.reported.seats
        reported = reading_words(as_counted(record, seats))
        found = None if value is None else reading_words(as_counted(value, seats))
        if found == reported:
            return None
        return reported, found or NOT_FOUND, self._overstatement(self.votes_in(record), value, 1)

    def findings(self, check: FrozenCheck, monitor: Monitor, result: ResultFields) -> Findings:
        """The figure is the narrowest reported margin, as a share of the cards."""
        margins, assertions = self.contest.margins, self.contest.assertions

        def in_votes(it: Interval) -> Interval:
            ends = {k: v / assertions.unit for k, v in it if k != "exact" and v is not None}
            return it.model_copy(update=ends | {"exact": it.exact and assertions.unit == 1})

        intervals = {lead: in_votes(it) for lead, it in result.intervals.items()}
        narrowest = assertions.each[margins.index(min(margins))].lead
        figure = {"intervals": intervals, "figure": check.kind.subject(check, narrowest).name}
        return super().findings(check, monitor, result) | dict(intervals[narrowest]) | figure


@dataclass
class BatchTally(ContestTally):
    margin_weight: int
    overfull: str | None = None
    """The last batch that had more votes than its cards allow."""

    def votes_in(self, value: Any) -> dict[str, int]:
        return counts_in(self.contest, value)

    def discrepancy(self, draw: Draw, value: Any) -> tuple[str, str, float] | None:
        votes = {choice: draw.cells[choice] for choice in self.contest.choices}
        found = None if value is None else self.votes_in(value)
        if found == votes:
            return None
        overstated = self._overstatement(votes, value, draw.cells[CARDS])
        return _counts(votes), _counts(found) if found else NOT_FOUND, overstated

    def add(
        self, check: FrozenCheck, draws: Sequence[Draw], seen: Observations, monitor: Monitor
    ) -> None:
        super().add(check, draws, seen, monitor)
        reported = self.contest.reported
        for draw in draws:
            value = draw.values[reported.name]
            if value and max(*value, sum(value) / reported.seats) > draw.cells[CARDS]:
                self.overfull = draw.item
        if monitor.exact_figures is not None:
            monitor.settle(min(self.contest.assertions.scores(self.votes)) > 0)

    def findings(self, check: FrozenCheck, monitor: Monitor, result: ResultFields) -> Findings:
        found = super().findings(check, monitor, result)
        bound = check.question.weight / self.margin_weight
        found["contest"] = found["contest"].model_copy(update={"error_bound": bound})
        if self.overfull:
            found["notes"].append(
                f"Batch {self.overfull} has more votes than its cards in the manifest allow. The "
                "risk limit rests on the manifest, so find out which is wrong."
            )
        return found


def _true_outcome(contest: AuditedContest, tally: dict[str, int]) -> tuple[list[str], str]:
    try:
        found = assertions_of(replace(contest.reported, votes=tally), contest.asked.required_share)
    except InputError:
        return [], "it is a tie"
    return found.winners, found.outcome


def _notes(contest: AuditedContest) -> list[str]:
    notes = []
    if contest.unrecorded:
        notes.append(
            f"Cards with no record, which count for the loser: {contest.unrecorded:,}. They cannot "
            "be drawn, so a full hand count must look through the other styles too."
        )
    if not contest.listed:
        notes.append("It is not in the plan, so any required majority is not checked.")
    return notes


def _counts(votes: dict[str, int]) -> str:
    return "; ".join(f"{choice} {number:,}" for choice, number in votes.items())
