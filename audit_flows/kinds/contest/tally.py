"""What the board has found in a contest: its own count, and where it differs from the report."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np

from audit_flows.figures.result_fields import (
    ContestResult,
    Discrepancy,
    Findings,
    Interval,
    ResultFields,
)
from audit_flows.kinds.contest.audited_contest import AuditedContest
from audit_flows.kinds.contest.batch_errors import counts_in
from audit_flows.kinds.contest.hand_count import HandCount
from audit_flows.kinds.contest.too_few_votes import never_no, too_few_votes
from audit_flows.kinds.kind import FrozenCheck, Observations, Tally
from audit_flows.labels import NOT_FOUND, label_key
from audit_flows.ledger import Draw
from audit_flows.populations.elections.marks import NOT_ON_CARD, SOMEONE_ELSE, reading_words
from audit_flows.populations.elections.reported import CARDS
from audit_flows.stats.engine.monitor import Monitor

MOST_LISTED = 2000
ONLY_TOTALS = "only totals"


@dataclass
class ContestTally(Tally):
    contest: AuditedContest
    _: KW_ONLY
    votes: dict[str, int] = field(default_factory=dict)
    unread: int = 0
    write_ins: int = 0
    """With `unread`, as in a `HandCount`."""
    discrepancies: int = 0
    listed: list[tuple[int, str, str, str, float]] = field(default_factory=list)
    """The first discrepancies, each as the fields of a `Discrepancy`."""

    @abstractmethod
    def votes_in(self, value: Any) -> dict[str, int]:
        """The valid votes in a recorded value."""

    @abstractmethod
    def cards_in(self, draw: Draw) -> int: ...

    @abstractmethod
    def discrepancy(self, draw: Draw, value: Any) -> tuple[str, str, float] | None:
        """What was reported, what was found, and the most that any margin was overstated."""

    def briefly(self, draw: Draw, value: Any) -> tuple[str, str, float] | None:
        """The `discrepancy`, for a table."""
        return self.discrepancy(draw, value)

    def add(
        self, check: FrozenCheck, draws: Sequence[Draw], seen: Observations, monitor: Monitor
    ) -> None:
        for draw in draws:
            value = draw.values[self.contest.reported.name]
            found = {} if value is None else self.votes_in(value)
            for choice, votes in found.items():
                self.votes[choice] = self.votes.get(choice, 0) + votes
            self.write_ins += self.contest.for_someone_else(found)
            if value == SOMEONE_ELSE and self._knows_write_ins(check):
                self.write_ins += 1
            elif self.contest.counts_for_the_loser(value):
                self.unread += self.cards_in(draw)
            self._note_discrepancy(draw)
        count = self._hand_count(check, monitor)
        if count and (truth := count.outcome()) and self._decides(check, monitor):
            monitor.settle(truth.as_reported)

    def with_uncounted(
        self, check: FrozenCheck, draws: Iterable[Draw], result: ResultFields
    ) -> Findings:
        every = replace(self, listed=list(self.listed))
        for draw in draws:
            every._note_discrepancy(draw)
        if not (more := every.discrepancies - self.discrepancies) or result.contest is None:
            return {}
        why = "wait for an earlier draw's reading" if result.pending else "were read out of turn"
        note = f"Discrepancies that {why}, and are not in the measured risk yet: {more:,}."
        found = {"discrepancies": every._listed(), "discrepancy_count": every.discrepancies}
        return {"contest": result.contest.model_copy(update=found), "notes": [*result.notes, note]}

    def _note_discrepancy(self, draw: Draw) -> None:
        if found := self.discrepancy(draw, draw.values[self.contest.reported.name]):
            self.discrepancies += 1
            if len(self.listed) < MOST_LISTED:
                self.listed.append((draw.draw, draw.item, *found))

    def _listed(self) -> list[Discrepancy]:
        return [
            Discrepancy.model_validate(dict(zip(Discrepancy.model_fields, each, strict=True)))
            for each in self.listed
        ]

    def _knows_write_ins(self, check: FrozenCheck) -> bool:
        """With several seats, a card that is read as someone else may have other votes too."""
        return self.contest.reported.seats == 1 and check.edition.consistent_figures

    def _hand_count(self, check: FrozenCheck, monitor: Monitor) -> HandCount | None:
        if monitor.observed < check.drawable:
            return None
        votes = {choice: self.votes.get(choice, 0) for choice in self.contest.choices}
        return HandCount(self.contest, votes, self.unread + self.contest.outside, self.write_ins)

    def _decides(self, check: FrozenCheck, monitor: Monitor) -> bool:
        """In earlier editions, a hand count gave a verdict only if it read every card."""
        return check.edition.consistent_figures or monitor.exact_figures is not None

    def findings(self, check: FrozenCheck, monitor: Monitor, result: ResultFields) -> Findings:
        contest, assertions = self.contest, self.contest.assertions
        winners = assertions.winners if result.outcome == "confirmed" else []
        count, notes = self._hand_count(check, monitor), _notes(contest)
        truth = count.outcome() if count else None
        if truth and self._decides(check, monitor):
            winners = truth.winners
        if count and (truth or result.outcome != "confirmed"):
            notes = [*count.notes(settled=bool(truth)), *notes]
        # The statistics take a write-in line for one rival, but its votes may be for several.
        on_lines = any(map(self.votes.get, contest.write_in_lines))
        unsure = not truth and (
            count.on_lines if count else on_lines and result.outcome == "refuted"
        )
        found = ContestResult(
            design=contest.design,
            targeted=contest.asked.targeted,
            reported_outcome=assertions.outcome,
            reported_winners=assertions.winners,
            votes=contest.reported.votes,
            margin=min(contest.margins) / assertions.unit,
            measured_risk=1.0 if result.p_value is None else result.p_value,
            discrepancies=self._listed(),
            discrepancy_count=self.discrepancies,
            hand_count=count.votes if count and truth else None,
            true_outcome=truth.words if truth else None,
        )
        return {
            "contest": found,
            "winner": winners[0] if len(winners) == 1 else None,
            "certain": result.certain and monitor.verdict is not None and not unsure,
            "notes": notes,
            "limits": [],
            **dict.fromkeys(("subset", "total")),
        }


class CardTally(ContestTally):
    def votes_in(self, value: Any) -> dict[str, int]:
        return self.contest.votes_on(value)

    def cards_in(self, draw: Draw) -> int:
        return 1

    def discrepancy(self, draw: Draw, value: Any) -> tuple[str, str, float] | None:
        if self.contest.design == "polling":
            return None
        contest, record = self.contest, self.contest.record_in(draw.cells)
        reported = reading_words(contest.as_counted(record))
        found = None if value is None else reading_words(contest.as_counted(value))
        if contest.has_only_totals(draw.cells):
            # No vote can differ from a total. A card that cannot be counted is listed all the same.
            if value == SOMEONE_ELSE or not contest.counts_for_the_loser(value):
                return None
            reported = ONLY_TOTALS
        if found == reported:
            return None
        said, true = contest.card_scores([[] if record == NOT_ON_CARD else record, value]).T
        overstated = max(said - np.nan_to_num(true, nan=contest.assertions.bounds[0]))
        return reported, found or NOT_FOUND, float(overstated) / contest.assertions.unit

    def findings(self, check: FrozenCheck, monitor: Monitor, result: ResultFields) -> Findings:
        """The figure is the narrowest reported margin, as a share of the cards."""
        margins, assertions = self.contest.margins, self.contest.assertions

        def in_votes(it: Interval) -> Interval:
            ends = {k: v / assertions.unit for k, v in it if k != "exact" and v is not None}
            return it.model_copy(update=ends | {"exact": it.exact and assertions.unit == 1})

        intervals = {lead: in_votes(it) for lead, it in self._leads(check, monitor, result).items()}
        narrowest = assertions.each[margins.index(min(margins))].lead
        figure = {"intervals": intervals, "figure": check.kind.subject(check, narrowest).name}
        found = super().findings(check, monitor, result) | dict(intervals[narrowest]) | figure
        unknown = (self.unread + self.write_ins) * self.contest.reported.seats
        votes = sum(self.votes.values()) + unknown
        doubts = too_few_votes(self.contest, check.size, monitor.observed, votes)
        notes = never_no(self.contest, check.size, monitor.observed - self.unread, self.votes)
        return found | {"doubts": [*result.doubts, *doubts], "notes": [*found["notes"], *notes]}

    def _leads(
        self, check: FrozenCheck, monitor: Monitor, result: ResultFields
    ) -> Mapping[str, Interval]:
        """The statistics take a write-in at its worst, so a hand count knows the leads better."""
        count = self._hand_count(check, monitor)
        if not count or not count.write_ins or not count.outcome():
            return result.intervals
        return dict(result.intervals) | {
            lead: Interval(estimate=(low + high) / 2, lower=low, upper=high)
            for lead, (low, high) in count.leads(check.drawable).items()
        }


@dataclass
class BatchTally(ContestTally):
    margin_weight: int
    overfull: str | None = None
    """The last batch that had more votes than its cards allow."""

    def votes_in(self, value: Any) -> dict[str, int]:
        return counts_in(self.contest, value)

    def cards_in(self, draw: Draw) -> int:
        return int(draw.cells[CARDS])

    def discrepancy(self, draw: Draw, value: Any) -> tuple[str, str, float] | None:
        votes = {choice: draw.cells[at] for choice, at in self.contest.vote_columns.items()}
        found = None if value is None else self.votes_in(value)
        if found == votes:
            return None
        overstated = self._overstatement(votes, value, draw.cells[CARDS])
        return _counts(votes), _counts(found) if found else NOT_FOUND, overstated

    def _overstatement(self, reported: Mapping[str, int], value: Any, cards: int) -> float:
        assertions = self.contest.assertions
        if self.contest.counts_for_the_loser(value):
            scores = [assertions.bounds[0] * cards] * len(assertions.each)
        else:
            scores = self.contest.scores_found(self.votes_in(value), cards)
        pairs = zip(assertions.scores(reported), scores, strict=True)
        return max(said - found for said, found in pairs) / assertions.unit

    def briefly(self, draw: Draw, value: Any) -> tuple[str, str, float] | None:
        """Only the choices that differ, since among many the eye cannot find them."""
        if not (whole := self.discrepancy(draw, value)) or value is None:
            return whole
        votes = {choice: draw.cells[at] for choice, at in self.contest.vote_columns.items()}
        differing = {it: n for it, n in self.votes_in(value).items() if n != votes.get(it, 0)}
        return _counts({it: votes.get(it, 0) for it in differing}), _counts(differing), whole[2]

    def add(
        self, check: FrozenCheck, draws: Sequence[Draw], seen: Observations, monitor: Monitor
    ) -> None:
        super().add(check, draws, seen, monitor)
        reported = self.contest.reported
        for draw in draws:
            value = draw.values[reported.name]
            if not value:
                continue
            if max(*value[: len(reported.votes)], sum(value) / reported.seats) > draw.cells[CARDS]:
                self.overfull = draw.item

    def findings(self, check: FrozenCheck, monitor: Monitor, result: ResultFields) -> Findings:
        found = super().findings(check, monitor, result)
        bound = check.question.weight / self.margin_weight
        found["contest"] = found["contest"].model_copy(update={"error_bound": bound})
        if self.overfull:
            found["doubts"] = [
                *result.doubts,
                f"Batch {self.overfull} has more votes than its cards in the manifest allow. The "
                "risk limit rests on the manifest, so find out which is wrong.",
            ]
        return found


def _notes(contest: AuditedContest) -> list[str]:
    notes = []
    if contest.unrecorded:
        notes.append(
            f"Cards with no record, which count for the loser: {contest.unrecorded:,}. They cannot "
            "be drawn, so a full hand count must look through the other styles too."
        )
    if uncounted := contest.asked.uncounted:
        notes.append(f"Cards not yet counted, which count for the loser: {uncounted:,}.")
    share = contest.asked.required_share
    if share and 2 * share > 1 and len(contest.choices) == 2 and not contest.assertions.yes:
        notes.append(
            "It is taken as a race, in which either choice may have the majority. If it is a "
            'measure, register it again with its choices renamed "Yes" and "No".'
        )
    if (yes := contest.assertions.yes) and label_key(yes) != "yes":
        notes.append(
            f'It is taken as a measure, in which only "{yes}" needs the majority. If that is not '
            'its yes, start again with its choices renamed "Yes" and "No".'
        )
    if not contest.listed:
        notes.append("It is not in the plan, so any required majority is not checked.")
    return notes


def _counts(votes: dict[str, int]) -> str:
    return "; ".join(f"{choice} {number:,}" for choice, number in votes.items())
