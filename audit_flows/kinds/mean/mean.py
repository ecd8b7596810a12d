"""The kind of check that the others build on. Here it turns draws into what is tested."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar, Self

import numpy as np

from audit_flows.checks.asked import Asked
from audit_flows.kinds.kind import FrozenCheck, Observations, Source, Tally
from audit_flows.kinds.mean.agreement import Agreement
from audit_flows.kinds.mean.clipping import Clipping
from audit_flows.kinds.mean.freezing import MeanFreezing
from audit_flows.kinds.mean.predictions import (
    prediction_columns,
)
from audit_flows.kinds.mean.scenarios import from_assumptions, from_column
from audit_flows.kinds.mean.withholding import Withholding
from audit_flows.kinds.mean.wording import MeanWording
from audit_flows.kinds.scenario import Scenario, Situation
from audit_flows.ledger import Draw
from audit_flows.stats.engine.question import Question
from audit_flows.stats.numerics.sums import Floats


class Mean(MeanFreezing, MeanWording):
    since_edition = 1
    agreement: ClassVar[type[Agreement]] = Agreement

    @classmethod
    def checks(cls, asked: Asked, source: Source) -> list[Self]:
        return [cls(asked)]

    def question(self, check: FrozenCheck, plain: Question) -> Question:
        return replace(
            plain,
            categorical=bool(self.value.categories),
            expected=self.expected_means(),
            unscaled=self.approximate,
        )

    def observe(self, check: FrozenCheck, draws: Sequence[Draw]) -> Observations:
        predictions, amounts = None, self.amounts(draws)
        if check.predictions and (column := self.prediction_column):
            found = prediction_columns(self.value, [draw.cells[column] for draw in draws])
            predictions = self.series(check.predictions.within(found, self.value.bounds), amounts)
        recorded = [draw.values[self.value_name] for draw in draws]
        values = self.series(self.value.counted(recorded), amounts)
        weights = np.array([draw.weight for draw in draws], dtype=float) if check.weights else None
        return Observations(values, weights, predictions, left_out=self.value.left_out(recorded))

    def amounts(self, draws: Sequence[Draw]) -> Floats | None:
        """The draws' amounts, if `series` needs them."""
        return None

    def tallies(self, check: FrozenCheck) -> list[Tally]:
        agreement = [self.agreement(self.amounts)] if check.predictions else []
        return [*agreement, *[Clipping()] * self.value.clips, *[Withholding()] * self.approximate]

    def scenario(self, check: FrozenCheck, situation: Situation) -> Scenario:
        if situation.assumed.column is not None:
            return from_column(check, situation, self.series)
        seen = np.empty((check.question.columns, 0))
        if situation.counted:
            seen = self.observe(check, situation.counted).values
        return from_assumptions(check, self.fields, situation, seen)
