"""The population's guess at each item's value: what a cell means, and what is frozen of them."""

import math
import reprlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audit_flows.audit.frozen.columns import Columns
from audit_flows.audit.frozen.weights import Weights
from audit_flows.errors import InputError
from audit_flows.labels import find_label, label_key
from audit_flows.plans.fields import CheckFields, is_numeric, value_bounds
from audit_flows.plans.plan import Check
from audit_flows.stats.engine.predictions import BANDS, PredictionSummary
from audit_flows.stats.engine.question import LARGEST_BOUND, Question
from audit_flows.stats.engine.unbounded import as_tested, tested_question
from audit_flows.stats.numerics.sums import Floats
from audit_flows.tables.column_types import as_number
from audit_flows.values.values import YES_NO_WORDS, overstated_shares, to_columns

_AT_ONCE = 50_000


class FrozenPredictions(NamedTuple):
    summary: PredictionSummary
    clipped: int
    """How many lay outside the bounds."""
    figure: float | None = None
    """What they give for the check's figure, where the summary does not say."""
    bands: tuple[int, ...] = ()
    """For a baseline: how many lie in each of the summary's bands."""

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "FrozenPredictions":
        summary = PredictionSummary.from_data(data["summary"])
        return cls(summary, data["clipped"], data.get("figure"), tuple(data.get("bands", ())))

    def data(self) -> dict[str, Any]:
        figure = {} if self.figure is None else {"figure": self.figure}
        bands = {"bands": list(self.bands)} if self.bands else {}
        return {"summary": self.summary.data(), "clipped": self.clipped, **figure, **bands}


class Predictor:
    """Reads a check's column once, for all its groups. One on all the items streams."""

    def __init__(
        self, columns: Columns, plan: Check, groups: Sequence[NDArray[np.intp] | None] = (None,)
    ) -> None:
        self._columns, self._plan, self._groups = columns, plan, groups

    @cached_property
    def everything(self) -> Floats:
        """As they stand in the column: a row for each category (or just one), NaN for a blank."""
        return np.hstack([found for _, found in self._read()])

    def freeze(
        self, question: Question, members: NDArray[np.intp] | None, weights: Weights | None
    ) -> FrozenPredictions:
        unbounded = math.isinf(question.bounds[1] - question.bounds[0]) or question.quantile
        places = slice(None) if members is None else members
        parts = (
            self._read()
            if members is None and not unbounded
            else [(places, self.everything[:, places])]
        )
        clipped, figure = 0, None

        def tested() -> Iterator[tuple[Floats, Floats | None]]:
            nonlocal clipped, figure
            for some, found in parts:
                units = None if weights is None else weights.units[some].astype(float)
                within = np.clip(found, *value_bounds(self._plan))
                moved = (within < found) | (within > found)
                clipped += int((moved if units is None else moved[:, units > 0]).sum())
                if weights and self._plan.book_column:
                    within = overstated_shares(within, weights.amounts[some])
                figure = _figure(question, within[0], units) if unbounded else None
                yield as_tested(question, within), units

        summary = PredictionSummary.of(tested(), tested_question(question.about_values).bounds)
        bands = []
        if question.control:
            each = summary.band_of(self.everything[:, places])
            bands = np.bincount(each, minlength=BANDS).tolist()
        return FrozenPredictions(summary, clipped, figure, tuple(bands))

    def _read(self) -> Iterator[tuple[Any, Floats]]:
        column, start = self._plan.prediction_column or "", 0
        cells = self._columns.cells(column)
        if self._groups[0] is not None:  # a cell outside the check may hold anything
            covered = np.zeros(self._columns.size, dtype=bool)
            covered[np.hstack([members for members in self._groups if members is not None])] = True
            cells = (cell if inside else None for cell, inside in zip(cells, covered, strict=True))
        while some := list(islice(cells, _AT_ONCE)):
            try:
                yield slice(start, start + len(some)), as_columns(self._plan, some)
            except InputError:
                for number, cell in enumerate(some, start + 1):
                    try:
                        prediction_in(self._plan, cell)
                    except InputError as error:
                        raise self._columns.refusal(number, column, str(error)) from None
            start += len(some)


def _figure(question: Question, predictions: Floats, weights: Floats | None) -> float | None:
    weights = np.ones_like(predictions) if weights is None else weights
    known = ~np.isnan(predictions) & (weights > 0)
    if not known.any():
        return None
    given = np.clip(predictions[known], -LARGEST_BOUND, LARGEST_BOUND)
    if question.quantile:
        return float(np.sort(given)[math.ceil(question.quantile * len(given)) - 1])
    return math.fsum(given * weights[known]) / math.fsum(weights[known])


def prediction_in(plan: CheckFields, cell: Any) -> float | str | None:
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
    if text in YES_NO_WORDS and not is_numeric(plan):
        return YES_NO_WORDS[text]
    if as_number(text, ".") is None:
        return None
    with suppress(ValueError):  # a column of mixed cells leaves its numbers as text
        if not math.isnan(number := float(text)):
            return number
    wanted = "a number" if is_numeric(plan) else "yes, no or a probability"
    raise InputError(f"{reprlib.repr(cell)} is no prediction; make it {wanted}, or leave it blank.")


def as_columns(plan: CheckFields, cells: list[Any]) -> Floats:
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
