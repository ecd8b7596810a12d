"""Reading the predictions of items' values from a column, and summarising them for the ledger."""

import math
import reprlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from audit_flows.errors import InputError
from audit_flows.kinds.frozen_predictions import FrozenPredictions, ScoreScale, within
from audit_flows.kinds.mean.score_scale import scale_of
from audit_flows.labels import find_label, label_key
from audit_flows.orders.order import Members, Order
from audit_flows.stats.engine.predictions import PredictionSummary, ScoreSummary
from audit_flows.stats.engine.question import LARGEST_BOUND, Question
from audit_flows.stats.numerics.sums import Floats
from audit_flows.tables.column_types import as_number
from audit_flows.values.value_types import YES_NO_WORDS, ValueType

_AT_ONCE = 50_000
ToSeries = Callable[[Floats, Floats | None], Floats]
"""A kind's `series`."""
FigureOf = Callable[[Floats, Floats], float]
"""A function from predictions and their weights to the figure that they imply."""


class Predictor:
    """Reads a check's predictions once for all its groups, or in chunks if it covers every item."""

    def __init__(
        self,
        order: Order,
        column: str,
        value: ValueType,
        series: ToSeries,
        groups: Sequence[Members],
        takes_scores: bool = False,
    ) -> None:
        self._columns, self._weights, self._column = order.columns, order.weights, column
        self._value, self._series, self._groups = value, series, groups
        self._takes_scores = takes_scores

    @cached_property
    def everything(self) -> Floats:
        """All the predictions, unclipped: a row for each category (or one), and NaN for a blank."""
        return np.hstack([found for _, found in self._read()])

    @cached_property
    def scale(self) -> ScoreScale | None:
        """One scale for all the groups, if the column holds scores on another than the values'."""
        return scale_of(self.everything[0], self._value) if self._takes_scores else None

    def within(self, predictions: Floats) -> Floats:
        return within(predictions, self._value.bounds, self.scale)

    def freeze(
        self, question: Question, members: Members, figure_of: FigureOf | None
    ) -> FrozenPredictions:
        """`figure_of` is for a figure that the summary of the tested series does not give."""
        places, weights = slice(None) if members is None else members, self._weights
        streams = members is None and not figure_of and not self._takes_scores
        parts = self._read() if streams else [(places, self.everything[:, places])]
        clipped, figure = 0, None

        def tested() -> Iterator[tuple[Floats, Floats | None]]:
            nonlocal clipped, figure
            for some, found in parts:
                units = None if weights is None else weights.units[some].astype(float)
                used = self.within(found)
                moved = (used < found) | (used > found)
                clipped += int((moved if units is None else moved[:, units > 0]).sum())
                used = self._series(used, None if weights is None else weights.amounts[some])
                figure = _figure(figure_of, used[0], units) if figure_of else None
                yield question.as_tested(used), units

        bounds = question.about_values.tested.bounds
        if self.scale:
            return FrozenPredictions(ScoreSummary.of(tested(), bounds), 0, scale=self.scale)
        summary = PredictionSummary.of(tested(), bounds)
        return FrozenPredictions(summary, clipped, figure)

    def _read(self) -> Iterator[tuple[Any, Floats]]:
        column, start = self._column, 0
        cells = self._columns.cells(column)
        if self._groups[0] is not None:  # a cell outside the check may hold anything
            covered = np.zeros(self._columns.size, dtype=bool)
            covered[np.hstack([members for members in self._groups if members is not None])] = True
            cells = (cell if inside else None for cell, inside in zip(cells, covered, strict=True))
        while some := list(islice(cells, _AT_ONCE)):
            try:
                yield slice(start, start + len(some)), prediction_columns(self._value, some)
            except InputError:
                for number, cell in enumerate(some, start + 1):
                    try:
                        prediction_in(self._value, cell)
                    except InputError as error:
                        raise self._columns.refusal(number, column, str(error)) from None
            start += len(some)


def weighted_mean(predictions: Floats, weights: Floats) -> float:
    return math.fsum(predictions * weights) / math.fsum(weights)


def _figure(figure_of: FigureOf, predictions: Floats, weights: Floats | None) -> float | None:
    weights = np.ones_like(predictions) if weights is None else weights
    known = ~np.isnan(predictions) & (weights > 0)
    if not known.any():
        return None
    return figure_of(np.clip(predictions[known], -LARGEST_BOUND, LARGEST_BOUND), weights[known])


def prediction_in(value: ValueType, cell: Any) -> float | str | None:
    """A label, a number that may lie outside the bounds, or None for a blank."""
    if cell is None:
        return None
    text = label_key(cell)
    if value.categories:
        known = text in map(label_key, value.categories)
        blank = not known and as_number(text, ".") is None
        return None if blank else value.categories[find_label(cell, value.categories)]
    if isinstance(cell, int | float):
        return float(min(max(cell, -1e300), 1e300))
    if text in YES_NO_WORDS and not value.numeric:
        return YES_NO_WORDS[text]
    if as_number(text, ".") is None:
        return None
    with suppress(ValueError):  # a column of mixed cells leaves its numbers as text
        if not math.isnan(number := float(text)):
            return number
    wanted = "a number" if value.numeric else "yes, no or a probability"
    raise InputError(f"{reprlib.repr(cell)} is no prediction; make it {wanted}, or leave it blank.")


def prediction_columns(value: ValueType, cells: list[Any]) -> Floats:
    if not value.categories and set(map(type, cells)) <= {int, float, bool, type(None)}:
        with suppress(OverflowError):
            return np.array([cells], dtype=float)
    spelled = list(map(repr, cells))  # a cell may be a list, which no dict takes as a key
    meanings = {
        key: prediction_in(value, cell)
        for key, cell in dict(zip(spelled, cells, strict=True)).items()
    }
    places = {key: place for place, key in enumerate(meanings)}
    return value.columns(list(meanings.values()))[:, [places[key] for key in spelled]]
