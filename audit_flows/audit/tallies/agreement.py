"""How good the predictions were, in running sums of a fixed size."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from audit_flows.audit.frozen.frozen_check import FrozenCheck
from audit_flows.audit.frozen.predictions import FrozenPredictions, prediction_in
from audit_flows.ledger import Draw
from audit_flows.plans.fields import is_numeric, value_bounds
from audit_flows.plans.plan import Check
from audit_flows.results.fields import Difference, PredictionQuality
from audit_flows.stats.numerics.sums import Floats, Sums

MOST_DIFFERENCES = 10


def tally_agreement(
    check: FrozenCheck, sums: Sums, draws: Sequence[Draw], values: Floats, predictions: Floats
) -> None:
    [both] = np.nonzero(~np.isnan(values[0] + predictions[0]))
    plan = check.plan
    low, high = check.question.about_values.bounds
    low, high = (0, 1) if math.isinf(high - low) else (low, high)
    x, p = ((numbers[:, both] - low) / (high - low) for numbers in (values, predictions))
    gaps = np.abs(x - p).max(axis=0, initial=0)
    agreed = (
        gaps == 0 if is_numeric(plan) else gaps < 0.5
    )  # a probability goes by its likelier side
    soft = (p[0] > 0) & (p[0] < 1)
    terms = [np.ones_like(gaps), agreed, soft, x[0], p[0], x[0] ** 2, p[0] ** 2, x[0] * p[0]]
    sums.through("sums", np.array(terms, dtype=float))

    if plan.book_column:  # the largest in money, not as a share
        gaps *= [draws[index].cells[plan.book_column] for index in both.tolist()]

    def difference(index: int) -> list[Any]:
        draw = draws[both[index]]
        predicted = prediction_in(plan, draw.cells[plan.prediction_column or ""])
        if isinstance(predicted, float):
            predicted = float(np.clip(predicted, *value_bounds(plan)))
        return [float(gaps[index]), draw.item, predicted, draw.values[check.value]]

    largest = np.argsort(-gaps, kind="stable")[:MOST_DIFFERENCES]
    found = [*sums.saved.get("largest", []), *(difference(i) for i in largest if gaps[i] > 0)]
    sums.saved["largest"] = sorted(found, key=lambda it: -it[0])[:MOST_DIFFERENCES]


def prediction_quality(
    plan: Check, frozen: FrozenPredictions, saved: dict[str, Any], column: int
) -> PredictionQuality:
    """`column` is the one that the result's figure is about."""
    n, agreed, soft, x, p, xx, pp, xp = saved.get("sums", [0.0] * 8)
    spreads = n * xx - x * x, n * pp - p * p
    correlation = None
    if (is_numeric(plan) or soft) and spreads[0] > 1e-12 * n * xx and spreads[1] > 1e-12 * n * pp:
        correlation = min(max((n * xp - x * p) / math.sqrt(math.prod(spreads)), -1), 1)
    return PredictionQuality(
        column=plan.prediction_column or "",
        predicted=frozen.summary.means[column] if frozen.figure is None else frozen.figure,
        compared=int(n),
        agreement=agreed / n if n else None,
        correlation=correlation,
        differences=[
            Difference(id=item, prediction=prediction, value=value)
            for _, item, prediction, value in saved.get("largest", [])
        ],
        blank=frozen.summary.blank,
        clipped=frozen.clipped,
    )
