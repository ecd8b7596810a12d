"""How good the predictions were, in running sums of a fixed size."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from audit_flows.figures.figure import main_label
from audit_flows.figures.result_fields import Difference, Findings, PredictionQuality, ResultFields
from audit_flows.kinds.kind import FrozenCheck, Observations, Tally
from audit_flows.kinds.mean.predictions import prediction_in
from audit_flows.ledger import Draw
from audit_flows.stats.engine.monitor import Monitor
from audit_flows.stats.numerics.sums import Floats, Sums

MOST_DIFFERENCES = 10


@dataclass
class Agreement(Tally):
    amounts: Callable[[Sequence[Draw]], Floats | None]
    """What to multiply the items' differences by, to rank them."""
    sums: dict[str, Any] = field(default_factory=dict)
    largest: list[tuple[float, str, Any, Any]] = field(default_factory=list)
    """The largest differences, each with its item, its prediction and its value."""

    def add(
        self, check: FrozenCheck, draws: Sequence[Draw], seen: Observations, monitor: Monitor
    ) -> None:
        kind, (values, predictions) = check.kind, self.compared(seen)
        [both] = np.nonzero(~np.isnan(values[0] + predictions[0]))
        low, high = check.question.about_values.bounds
        low, high = (0, 1) if math.isinf(high - low) else (low, high)
        x, p = ((numbers[:, both] - low) / (high - low) for numbers in (values, predictions))
        gaps = np.abs(x - p).max(axis=0, initial=0)
        agreed = gaps == 0 if kind.value.numeric else gaps < 0.5  # a probability's likelier side
        soft = (p[0] > 0) & (p[0] < 1)
        terms = [np.ones_like(gaps), agreed, soft, x[0], p[0], x[0] ** 2, p[0] ** 2, x[0] * p[0]]
        Sums(self.sums).through("terms", np.array(terms, dtype=float))
        if (amounts := self.amounts(draws)) is not None:
            gaps *= amounts[both]

        def difference(index: int) -> tuple[float, str, Any, Any]:
            draw = draws[both[index]]
            predicted = prediction_in(kind.value, draw.cells[kind.prediction_column or ""])
            if isinstance(predicted, float):
                predicted = float(np.clip(predicted, *kind.value.bounds))
            return float(gaps[index]), draw.item, predicted, draw.values[kind.value_name]

        if check.predictions and check.predictions.scale:  # a score is not meant to equal a value
            return
        largest = np.argsort(-gaps, kind="stable")[:MOST_DIFFERENCES]
        found = [*self.largest, *(difference(index) for index in largest if gaps[index] > 0)]
        self.largest = sorted(found, key=lambda it: -it[0])[:MOST_DIFFERENCES]

    def compared(self, seen: Observations) -> tuple[Floats, Floats]:
        assert seen.predictions is not None
        return seen.values, seen.predictions

    def findings(self, check: FrozenCheck, monitor: Monitor, result: ResultFields) -> Findings:
        kind, frozen = check.kind, check.predictions
        assert frozen is not None
        n, agreed, soft, x, p, xx, pp, xp = self.sums.get("terms", [0.0] * 8)
        spreads, correlation = (n * xx - x * x, n * pp - p * p), None
        both_vary = spreads[0] > 1e-12 * n * xx and spreads[1] > 1e-12 * n * pp
        if (kind.value.numeric or soft or frozen.scale) and both_vary:
            correlation = min(max((n * xp - x * p) / math.sqrt(math.prod(spreads)), -1), 1)
        label = main_label(kind.claim, result.winner, result.intervals)
        column = 0 if label is None else kind.labels.index(label)
        quality = PredictionQuality(
            column=kind.prediction_column or "",
            predicted=frozen.summary.means[column] if frozen.figure is None else frozen.figure,
            compared=int(n),
            agreement=agreed / n if n and not frozen.scale else None,
            correlation=correlation,
            differences=[
                Difference(id=item, prediction=prediction, value=value)
                for _, item, prediction, value in self.largest
            ],
            blank=frozen.summary.blank,
            clipped=frozen.clipped,
            scale=frozen.scale[:2] if frozen.scale else None,
        )
        return {"predictions": quality}
