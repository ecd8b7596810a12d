"""Batch comparison audits, which draw batches by their error bounds and test the mean taint."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from audit_flows.errors import require
from audit_flows.figures.figure import Subject
from audit_flows.kinds.contest.batch_errors import (
    counts_in,
    error_bound,
    in_units,
    overstatements,
    taint,
)
from audit_flows.kinds.contest.contest_check import ContestCheck
from audit_flows.kinds.contest.election import Election
from audit_flows.kinds.contest.scenarios import as_reported
from audit_flows.kinds.contest.tally import BatchTally
from audit_flows.kinds.contest.value_types import Counts
from audit_flows.kinds.kind import FrozenCheck, Observations, Tally
from audit_flows.kinds.scenario import Scenario, Situation
from audit_flows.ledger import Draw
from audit_flows.orders.order import Members, Order
from audit_flows.orders.weights import FrozenWeights, Weights, WeightSource
from audit_flows.populations.columns import Columns
from audit_flows.populations.elections.reported import CARDS, STYLE
from audit_flows.stats.engine.question import Question, Series, Statement


class BatchCheck(ContestCheck):
    bounds = (0.0, 1.0)

    def __init__(self, election: Election, source: Columns | dict[str, Any]) -> None:
        [contest] = election.contests
        super().__init__(election, contest)
        self.value = Counts(tuple(contest.choices))
        self.weight_source = WeightSource(lambda columns: self._weights(columns)[0])
        self.margin_weight: int = (
            self._weights(source)[1]
            if isinstance(source, Columns)
            else source["weights"]["margin_weight"]
        )
        """The weight of an error as large as the margin."""

    def freeze(
        self, groups: Sequence[tuple[FrozenCheck, Members]], order: Order
    ) -> list[FrozenCheck]:
        return [check for check, _ in groups]

    def entry_data(self, check: FrozenCheck) -> dict[str, Any]:
        assert check.weights is not None
        weights = {"total_weight": check.weights.total, "margin_weight": self.margin_weight}
        return super().entry_data(check) | {"weights": weights}

    def restored(self, check: FrozenCheck, data: dict[str, Any]) -> FrozenCheck:
        return replace(check, weights=FrozenWeights(data["weights"]["total_weight"]))

    @property
    def cell_columns(self) -> list[str]:
        return [CARDS, *self.contest.choices]

    def verify_frozen(self, check: FrozenCheck) -> None:
        super().verify_frozen(check)
        weight = self.margin_weight
        require(type(weight) is int and 0 < weight < 2**53, "it is malformed")

    def verify_draw(self, check: FrozenCheck, data: dict[str, Any]) -> None:
        require(all(type(cell) is int for cell in data["cells"].values()), "it is malformed")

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

    def subject(self, check: FrozenCheck, label: str | None) -> Subject:
        return Subject("overstated share", "the error bound")

    def hidden_columns(self, spec: Mapping[str, Any], predictions: bool) -> list[str]:
        """The audit board must not see the reported totals."""
        return [STYLE, *(choice for choice in self.contest.choices if choice != CARDS)]

    def scenario(self, check: FrozenCheck, situation: Situation) -> Scenario:
        return as_reported(np.zeros((1, check.size)), 1, "batches", situation.assumed)

    def _taint(self, draw: Draw) -> float:
        if (value := draw.values[self.name]) is None:
            return math.nan
        errors = overstatements(self.contest, draw.cells, counts_in(self.contest, value))
        return taint(self.contest, errors, Fraction(draw.weight or 1, self.margin_weight))

    def _weights(self, columns: Columns) -> tuple[Weights, int]:
        """Each batch's error bound, and the weight of a whole margin."""
        names = self.cell_columns
        rows = zip(*map(columns.cells, names), strict=True)
        bounds = [error_bound(self.contest, dict(zip(names, row, strict=True))) for row in rows]
        units, scale = in_units(bounds)
        return Weights(np.array(units), 0, 0.0, np.array(units, dtype=float)), scale
