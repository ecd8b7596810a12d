"""Batch comparison audits, which draw batches by their error bounds and test the mean taint."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, Self

import numpy as np

from audit_flows.errors import InputError, require
from audit_flows.figures.figure import Subject
from audit_flows.kinds.contest.audited_contest import AuditedContest
from audit_flows.kinds.contest.batch_errors import (
    by_choice,
    counts_in,
    in_units,
    largest_bound,
    overstatements,
    taint,
)
from audit_flows.kinds.contest.contest_check import ContestCheck
from audit_flows.kinds.contest.discrepancies import discrepancies
from audit_flows.kinds.contest.election import Election
from audit_flows.kinds.contest.scenarios import as_reported
from audit_flows.kinds.contest.tally import BatchTally
from audit_flows.kinds.contest.value_types import Counts
from audit_flows.kinds.kind import FrozenCheck, Observations, Tally
from audit_flows.kinds.report_parts import Listing
from audit_flows.kinds.scenario import Scenario, Situation
from audit_flows.ledger import Draw
from audit_flows.orders.order import Members, Order
from audit_flows.orders.weights import FrozenWeights, Weights, WeightSource
from audit_flows.populations.columns import Columns
from audit_flows.populations.elections.batch_headings import are_one_contest
from audit_flows.populations.elections.marks import SOMEONE_ELSE
from audit_flows.populations.elections.reported import CARDS, STYLE, Reported
from audit_flows.stats.engine.question import Question, Series, Statement
from audit_flows.tables.table import listing


class BatchCheck(ContestCheck):
    bounds = (0.0, 1.0)

    @classmethod
    def all_in(cls, election: Election, source: Columns | dict[str, Any]) -> list[Self]:
        weight = (
            source["weights"]["margin_weight"]
            if isinstance(source, dict)
            else _weights(election, source)[1]
        )
        return [cls(election, contest, weight) for contest in election.contests]

    def __init__(self, election: Election, contest: AuditedContest, margin_weight: int) -> None:
        super().__init__(election, contest, contest.reported.cards)
        self.value = Counts(
            tuple(contest.choices), contest.reported.seats, contest.counts_someone_else
        )
        self.weight_source = WeightSource(lambda columns: _weights(election, columns)[0])
        self.margin_weight = margin_weight
        """The weight of an error as large as the margin."""

    def freeze(
        self, groups: Sequence[tuple[FrozenCheck, Members]], order: Order
    ) -> list[FrozenCheck]:
        if any(check.edition.guards_meaning for check, _ in groups):
            self._refuse_misread(order.columns)
            self._refuse_overfull(order.columns)
        return [check for check, _ in groups]

    def entry_data(self, check: FrozenCheck) -> dict[str, Any]:
        assert check.weights is not None
        weights = {"total_weight": check.weights.total, "margin_weight": self.margin_weight}
        return super().entry_data(check) | {"weights": weights}

    def restored(self, check: FrozenCheck, data: dict[str, Any]) -> FrozenCheck:
        return replace(check, weights=FrozenWeights(data["weights"]["total_weight"]))

    @property
    def cell_columns(self) -> list[str]:
        return [CARDS, *self.contest.vote_columns.values()]

    def verify_frozen(self, check: FrozenCheck) -> None:
        weight = self.margin_weight
        require(type(weight) is int and 0 < weight < 2**53, "its margin_weight is impossible")

    def verify_draw(self, check: FrozenCheck, data: dict[str, Any]) -> None:
        whole = all(type(cell) is int for cell in data["cells"].values())
        require(whole, "its cards and votes are not whole numbers")
        bound = largest_bound(self.election.contests, data["cells"])
        weight = max(math.ceil(bound * self.margin_weight), 1)
        require(data["weight"] == weight, "its weight is not the error that its totals could hide")

    def question(self, check: FrozenCheck, plain: Question) -> Question:
        """Small taints confirm the outcome. Only a full count can refute it."""
        most = Fraction(self.margin_weight, plain.weight)
        below = Statement(Series(None, 0), -most, True)
        return replace(plain, answers=((below,),), expected=(0.0,), refutable=False)

    def observe(self, check: FrozenCheck, draws: Sequence[Draw]) -> Observations:
        weights = np.array([draw.weight for draw in draws], dtype=float)
        return Observations(np.array([list(map(self._taint, draws))]), weights)

    def tallies(self, check: FrozenCheck) -> list[Tally]:
        return [BatchTally(self.contest, self.margin_weight)]

    def readings(self, check: FrozenCheck) -> list[str]:
        """Totals that leave out the write-ins overstate a share of the valid votes."""
        contest, reported = self.contest, self.contest.reported
        blank = reported.cards - sum(reported.votes.values())
        passes = contest.asked.majority and len(contest.assertions.winners) == 1
        race = not contest.assertions.yes and not contest.write_in_lines
        if not (
            passes and race and min(contest.margins) + blank * contest.assertions.bounds[0] <= 0
        ):
            return super().readings(check)
        said = (
            f"In {self.name!r}, {blank:,} cards have no reported vote, and could undo the majority "
            f"if they hold write-ins. The board must count those under {SOMEONE_ELSE!r}, where an "
            "empty box is 0."
        )
        return [*super().readings(check), said]

    def subject(self, check: FrozenCheck, label: str | None) -> Subject:
        return Subject("overstated share", "the error bound")

    def listings(self, check: FrozenCheck) -> list[Listing]:
        what = (
            "Each batch whose hand count is not its reported totals, with the choices that differ; "
            "and each that was not found."
        )
        return [discrepancies(BatchTally(self.contest, self.margin_weight), what)]

    def hidden_columns(self, spec: Mapping[str, Any], predictions: bool) -> list[str]:
        """The audit board must not see the reported totals, in any contest."""
        columns = (it.column(choice) for it in Reported.all_in(spec) for choice in it.votes)
        return [STYLE, *(it for it in columns if it != CARDS)]

    def scenario(self, check: FrozenCheck, situation: Situation) -> Scenario:
        return as_reported(np.zeros((1, check.size)), 1, "batches", situation.assumed)

    def _taint(self, draw: Draw) -> float:
        if (value := draw.values[self.name]) is None:
            return math.nan
        batch = by_choice(self.contest, draw.cells)
        errors = overstatements(self.contest, batch, counts_in(self.contest, value))
        return taint(self.contest, errors, Fraction(draw.weight or 1, self.margin_weight))

    def _batches(self, columns: Columns) -> Iterator[dict[str, int]]:
        """Each batch's cards, and its votes by choice."""
        rows = zip(*map(columns.kept, self.cell_columns), strict=True)
        return (dict(zip([CARDS, *self.contest.choices], row, strict=True)) for row in rows)

    def _refuse_misread(self, columns: Columns) -> None:
        """Earlier releases took every column of the totals as a candidate in one contest."""
        choices = self.contest.choices
        if columns.origin is None and not self.contest.in_headings and not are_one_contest(choices):
            raise InputError(
                f"An earlier release registered {columns.population!r} with {listing(choices, 8)} "
                "as the candidates of one contest. Register its files again, under a new name."
            )

    def _refuse_overfull(self, columns: Columns) -> None:
        """Only the plan may know the seats, so the reader could not check this."""
        seats = self.contest.reported.seats
        for number, batch in enumerate(self._batches(columns)):
            votes = sum(batch[choice] for choice in self.contest.choices)
            if votes > seats * batch[CARDS]:
                raise InputError(
                    f"Batch {columns.spec['batches'][number][0]} reports {votes:,} votes in "
                    f"{self.name!r}, more than its {batch[CARDS]:,} cards can hold with seats="
                    f"{seats}. If a voter may mark more choices, give the contest's seats. If not, "
                    "correct the totals or the manifest, or head the columns of several contests "
                    "'CONTEST - CHOICE', and register them again."
                )


def _weights(election: Election, columns: Columns) -> tuple[Weights, int]:
    """Each batch's error bound, and the weight of a whole margin."""
    names = [CARDS, *(at for it in election.contests for at in it.vote_columns.values())]
    rows = zip(*map(columns.kept, names), strict=True)
    batches = (dict(zip(names, row, strict=True)) for row in rows)
    units, scale = in_units([largest_bound(election.contests, it) for it in batches])
    return Weights(np.array(units), 0, 0.0, np.array(units, dtype=float)), scale
