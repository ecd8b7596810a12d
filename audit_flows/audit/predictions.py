"""The population's guess at each item's value: what a cell means, and what is frozen of them."""

import math
import reprlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audit_flows.audit.columns import Columns
from audit_flows.errors import InputError
from audit_flows.labels import find_label, label_key
from audit_flows.ledger import Draw
from audit_flows.plan import AuditPlan, value_bounds
from audit_flows.stats.engine.predictions import PredictionSummary
from audit_flows.stats.numerics.sums import Floats
from audit_flows.tables.column_types import as_number
from audit_flows.values import YES_NO_WORDS, to_columns

_AT_ONCE = 50_000


class FrozenPredictions(NamedTuple):
    summary: PredictionSummary
    clipped: int
    """How many lay outside the bounds."""

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "FrozenPredictions":
        return cls(PredictionSummary.from_data(data["summary"]), data["clipped"])

    def data(self) -> dict[str, Any]:
        return {"summary": self.summary.data(), "clipped": self.clipped}


def freeze_predictions(
    plan: AuditPlan, columns: Columns, weights: NDArray[np.int64] | None
) -> FrozenPredictions:
    clipped = 0

    def parts() -> Iterator[tuple[Floats, Floats | None]]:
        nonlocal clipped
        for start, found in _read(plan, columns):
            some = (
                None if weights is None else weights[start : start + found.shape[1]].astype(float)
            )
            within = np.clip(found, *value_bounds(plan))
            moved = (within < found) | (within > found)
            clipped += int((moved if some is None else moved[:, some > 0]).sum())
            yield within, some

    summary = PredictionSummary.of(parts(), value_bounds(plan))
    return FrozenPredictions(summary, clipped)


def all_predictions(plan: AuditPlan, columns: Columns) -> Floats:
    return np.clip(np.hstack([found for _, found in _read(plan, columns)]), *value_bounds(plan))


def predictions_of(plan: AuditPlan, draws: Sequence[Draw]) -> Floats:
    """Within the bounds: a row for each category (or just one), with NaN for a blank."""
    cells = [(draw.cells or {})[plan.prediction_column or ""] for draw in draws]
    return np.clip(_as_columns(plan, cells), *value_bounds(plan))


def prediction_in(plan: AuditPlan, cell: Any) -> float | str | None:
    """A label, a number that may lie outside the bounds, or None for a blank."""
    if cell is None:
        return None
    text = label_key(cell)
    if plan.categories:
        known = text in map(label_key, plan.categories)
        blank = not known and as_number(text, ".") is None
        return None if blank else plan.categories[find_label(cell, plan.categories)]
    if isinstance(cell, int | float):
        return float(min(max(cell, -1e300), 1e300))
    if text in YES_NO_WORDS and not plan.bounds:
        return YES_NO_WORDS[text]
    if as_number(text, ".") is None:
        return None
    with suppress(ValueError):  # a column of mixed cells leaves its numbers as text
        if not math.isnan(number := float(text)):
            return number
    wanted = "a number" if plan.bounds else "yes, no or a probability"
    raise InputError(f"{reprlib.repr(cell)} is no prediction; make it {wanted}, or leave it blank.")


def _read(plan: AuditPlan, columns: Columns) -> Iterator[tuple[int, Floats]]:
    column = plan.prediction_column or ""
    cells, start = columns.cells(column), 0
    while some := list(islice(cells, _AT_ONCE)):
        try:
            yield start, _as_columns(plan, some)
        except InputError:
            for number, cell in enumerate(some, start + 1):
                try:
                    prediction_in(plan, cell)
                except InputError as error:
                    raise columns.refusal(number, column, str(error)) from None
        start += len(some)


def _as_columns(plan: AuditPlan, cells: list[Any]) -> Floats:
    if not plan.categories and set(map(type, cells)) <= {int, float, bool, type(None)}:
        with suppress(OverflowError):
            return np.array([cells], dtype=float)
    spelled = list(map(repr, cells))  # a cell may be a list, which no dict takes as a key
    meanings = {
        key: prediction_in(plan, cell)
        for key, cell in dict(zip(spelled, cells, strict=True)).items()
    }
    places = {key: place for place, key in enumerate(meanings)}
    return to_columns(plan, list(meanings.values()))[:, [places[key] for key in spelled]]
