"""How a contest takes totals, and what they make of its result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from audit_flows.errors import require
from audit_flows.figures.result_fields import Findings, Interval, ResultFields
from audit_flows.kinds.contest.audited_contest import AuditedContest
from audit_flows.kinds.contest.entered_totals import slips
from audit_flows.kinds.contest.entered_totals.count import CARDS_COUNTED, OTHER_LINES, Count
from audit_flows.kinds.contest.entered_totals.lines import count_from
from audit_flows.kinds.contest.tally import ContestTally
from audit_flows.kinds.totals_rule import GivenCount, Totals, TotalsRule
from audit_flows.populations.elections.marks import NO_VOTE, NOT_ON_CARD, OVERVOTE, SOMEONE_ELSE


@dataclass(frozen=True)
class ContestTotals(TotalsRule):
    contest: AuditedContest
    size: int
    """How many cards or batches the contest is drawn from."""
    manifest: int
    """All the population's cards."""

    @property
    def labels(self) -> Mapping[str, bool]:
        choices = dict.fromkeys(self.contest.choices, True)
        return choices | {it: False for it in OTHER_LINES if it not in choices}

    def totals(self, given: GivenCount) -> Totals:
        count = count_from(self.contest, given, self.manifest)
        count.validate()
        return count.data()

    def verify(self, totals: Totals) -> None:
        count = self._count(totals)
        numbers = [*count.votes.values(), *count.others.values(), count.manifest]
        require(count.data() == totals, "it has a line that the contest does not")
        require(all(type(it) is int and it >= 0 for it in numbers), "its totals are not whole")
        require(count.manifest == self.manifest, "that is not the number of cards in the manifest")
        count.validate()

    def holds(self, totals: Totals) -> bool | None:
        truth = self._count(totals).hand_count.outcome()
        return truth.as_reported if truth else None

    def conflict(self, totals: Totals, tallies: Sequence[Any]) -> str | None:
        return slips.conflict(self._count(totals), _own(tallies))

    def suspicions(self, totals: Totals, tallies: Sequence[Any], sample: ResultFields) -> list[str]:
        count = self._count(totals)
        if count.hand_count.outcome():
            return list(slips.suspicions(count, _own(tallies), sample))
        as_counted = replace(count.hand_count, unread=0).outcome()
        most = count.unread < count.cards
        if sample.outcome == "confirmed" and most and as_counted and not as_counted.as_reported:
            return [f"On the cards that were counted by hand, {as_counted.words}."]
        return []

    def findings(self, totals: Totals, sample: ResultFields) -> Findings:
        count = self._count(totals)
        if not (truth := count.hand_count.outcome()):
            return {"notes": [_left_open(count), *sample.notes]}
        assert sample.contest is not None
        contest = {
            "hand_count": count.votes,
            "true_outcome": truth.words,
            "measured_risk": float(not truth.as_reported),
        }
        unread = f"The {count.unread:,} cards that it does not account for could not change that."
        return {
            "contest": sample.contest.model_copy(update=contest),
            "winner": truth.winners[0] if len(truth.winners) == 1 else None,
            "notes": [*[unread] * bool(count.unread), *sample.notes],
            **({} if self._by_batch else self._leads(count)),
        }

    def words(self, totals: Totals) -> str:
        return self._count(totals).words()

    @property
    def _by_batch(self) -> bool:
        return self.contest.design == "batch comparison"

    def _count(self, totals: Totals) -> Count:
        return Count.of(self.contest, totals)

    def _leads(self, count: Count) -> Findings:
        """The count knows each lead better than the sample does."""
        assertions, margins = self.contest.assertions, self.contest.margins
        intervals = {
            lead: Interval(estimate=(low + high) / 2, lower=low, upper=high)
            for lead, (low, high) in count.hand_count.leads(self.size * assertions.unit).items()
        }
        narrowest = assertions.each[margins.index(min(margins))].lead
        return {"intervals": intervals, **dict(intervals[narrowest])}


def _own(tallies: Sequence[Any]) -> ContestTally:
    return next(it for it in tallies if isinstance(it, ContestTally))


def _left_open(count: Count) -> str:
    said = f"The hand count that was entered ({count.words()}) settles nothing"
    if not replace(count.hand_count, unread=0).outcome() and (
        count.line(SOMEONE_ELSE) or count.hand_count.on_lines
    ):
        return f"{said}: the names that are written in could decide it."
    lines = f'"{NO_VOTE}", "{OVERVOTE}" and "{NOT_ON_CARD}"'
    lines = f'"{CARDS_COUNTED}"' if count.contest.reported.seats > 1 else lines
    return (
        f"{said}: the {count.unread:,} cards that it does not account for could decide it. Enter "
        f"it again, with every county, and with {lines}."
    )
