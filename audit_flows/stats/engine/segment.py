"""A run of consecutive values, and what they make certain without any statistics."""

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from decimal import MAX_PREC, Decimal, localcontext
from fractions import Fraction
from functools import cached_property

import numpy as np

from audit_flows.stats.engine.method import Steps
from audit_flows.stats.engine.predictions import DrawnPredictions
from audit_flows.stats.engine.question import Question, Series, Statement
from audit_flows.stats.numerics.exact import exact_sum
from audit_flows.stats.numerics.sums import Flags, Floats, Sums

SEGMENT = 4096  # bounds memory, and keeps the arrays in the processor's cache


_HIGHEST = 1e30  # the cap on values at an open end; capping only lowers a lower limit


class Estimator(ABC):
    """For an order in which the items so far are not a fair sample as they stand."""

    @abstractmethod
    def means(self, segment: "Segment", sums: Sums) -> Floats:
        """In place of `follow_estimate`."""

    @abstractmethod
    def totals(self, segment: "Segment", sums: Sums, terms: Floats) -> Floats:
        """In place of the terms' running totals: those of a fair sample of as many items."""


class Segment:
    """The next values in draw order: a row for each column, and NaN for a missing item.

    Making a segment adds it to `sums`.
    """

    estimator: Estimator | None = None

    def __init__(
        self,
        question: Question,
        sums: Sums,
        values: Floats,
        weights: Floats | None = None,
        predictions: Floats | None = None,
        products: Sequence[Decimal] | None = None,
    ) -> None:
        """`products` has each value times its weight exactly, if the value itself was rounded."""
        self._products = products
        self.question = question
        self.length = values.shape[1]
        self.found: Flags = ~np.isnan(values[0])
        self.values = np.where(self.found, values, 0.0)
        self._sums = sums
        self._given_weights = weights
        self.weights = np.ones(self.length) if weights is None else weights

        self.t = sums.through("t", np.ones(self.length))
        self.left = question.float_weight - sums.before("drawn", self.weights)
        self.found_weight = sums.through("found", self.weights * self.found)
        self.totals = sums.through("totals", self.weights * self.values)
        self.predictions = None
        if question.predictions is not None and predictions is not None:
            self.predictions = DrawnPredictions(
                question.predictions, sums, predictions, self.weights, self.left, self.t
            )

        self._earlier = [Fraction(total) for total in sums.saved.get("exact", [0] * len(values))]
        self._floors: dict[Series, Floats] = {}
        self._exact: dict[int, list[Fraction]] = {}
        sums.saved["exact"] = [str(total) for total in self._exact_totals(self.length - 1)]

    def steps(self, series: Series, sums: Sums) -> Steps:
        """The series scaled to [0, 1], with a missing item at 0: the worst for a lower limit."""
        low, high = map(float, self.question.range_of(series))
        plus, minus = (0.0 if column is None else self.values[column] for column in series)
        if self.question.unscaled:
            x = np.where(
                self.found, plus - minus, low if self.question.has_floor(series) else -np.inf
            )
        else:
            scaled = (plus - minus - low) / (high - low)
            x = np.where(self.found, np.clip(scaled, 0, self.highest), 0.0)
        return Steps(
            x=x,
            t=self.t,
            before=sums.before("x", self.weights * x),
            left=self.left,
            weight=self.question.float_weight,
            size=self.question.float_size,
            series=series,
            columns=self.question.columns,
            tallies=lambda: self._tallies,
            running=self.question.running,
            predicted=self.predictions.of_series(*series) if self.predictions else None,
            sample_size=self.question.sample_size,
            found=self.found,
            open_end=bool(self.question.open_end),
        )

    def steps_to_test(self, statement: Statement, sums: Sums) -> Steps:
        return self.steps(statement.series, sums)

    @property
    def highest(self) -> float:
        """The cap on a scaled value."""
        return _HIGHEST if self.question.open_end else 1

    @cached_property
    def _tallies(self) -> Floats:
        unbroken = self._sums.through("missing", np.where(self.found, 0.0, 1.0)) == 0
        return self._sums.through("tallies", self.values * unbroken)

    def unscale(self, series: Series, total: Floats) -> Floats:
        """Turn a total of the scaled series into a mean of the series itself."""
        low, high = map(float, self.question.scale_of(series))
        weight = self.question.float_weight
        return (low * weight + (high - low) * total) / weight - float(
            self.question.allowance(series)
        )

    def floor(self, series: Series) -> Floats:
        """The least that the series' mean can be after each value."""
        if series not in self._floors:
            if len(self._floors) > 2 * self.question.columns + 2:  # there may be one for each pair
                self._floors.clear()
            self._floors[series] = self._floor(series)
        return self._floors[series]

    def _floor(self, series: Series) -> Floats:
        low, _ = self.question.range_of(series)
        weight = self.question.float_weight
        plus, minus = (0.0 if column is None else self.totals[column] for column in series)
        floor: Floats = (plus - minus + (weight - self.found_weight) * float(low)) / weight
        if allowance := self.question.allowance(series):
            floor = np.maximum(floor - float(allowance), float(self.question.least(series)))
        if not self.question.has_floor(series):
            floor = np.full_like(floor, -np.inf)
        if self.t[-1] == self.question.float_size:
            floor[-1] = self._exact_floor(series, self.length - 1)
        return floor

    def estimate(self, sums: Sums) -> Floats | None:
        """A subclass's own estimate, if the values' mean will not do."""
        return None

    def certain(self, statement: Statement) -> Flags:
        """Whether the statement holds whatever the other items are, after each value."""

        def holds(index: int) -> bool:
            floor = self._exact_floor(statement.series, index)
            return floor > statement.threshold if statement.strict else floor >= statement.threshold

        # Exact arithmetic is slow, and needless while the threshold is far off.
        spare = 1e-4 * max(map(abs, self.question.bounds))
        far = self.floor(statement.series)[-1] < float(statement.threshold) - spare
        if (far and not self.question.open_end) or not holds(self.length - 1):
            return np.zeros(self.length, dtype=bool)
        first = 0 if holds(0) else bisect_left(range(self.length), True, key=holds)
        return np.arange(self.length) >= first

    def _exact_floor(self, series: Series, index: int) -> Fraction | float:
        if not self.question.has_floor(series) and self.found_weight[index] < self.question.weight:
            return -np.inf
        totals = self._exact_totals(index)
        plus, minus = (0 if column is None else totals[column] for column in series)
        low, _ = self.question.range_of(series)
        weight = self.question.weight
        floor = (plus - minus + (weight - int(self.found_weight[index])) * low) / weight
        allowance = self.question.allowance(series)
        return max(floor - allowance, self.question.least(series)) if allowance else floor

    def _exact_totals(self, index: int) -> list[Fraction]:
        if self._products is not None:
            with localcontext(prec=MAX_PREC):
                return [self._earlier[0] + Fraction(sum(self._products[: index + 1]))]
        if index not in self._exact:
            weights = None if self._given_weights is None else self._given_weights[: index + 1]
            self._exact[index] = [
                earlier + exact_sum(column[: index + 1], weights)
                for earlier, column in zip(self._earlier, self.values, strict=True)
            ]
        return self._exact[index]


def segments_of(
    question: Question,
    sums: Sums,
    values: Floats | Flags,
    weights: Floats | None = None,
    predictions: Floats | None = None,
    products: Sequence[Decimal] | None = None,
    kind: type[Segment] = Segment,
) -> Iterator[Segment]:
    check_predictions(question, values.shape, predictions)
    for start in range(0, values.shape[1], SEGMENT):
        part = slice(start, start + SEGMENT)
        some = np.ascontiguousarray(values[:, part], dtype=float)
        yield kind(
            question,
            sums,
            some,
            None if weights is None else weights[part],
            None if predictions is None else np.ascontiguousarray(predictions[:, part], float),
            products and products[part],
        )


def check_predictions(
    question: Question, shape: tuple[int, ...], predictions: Floats | None
) -> None:
    """Check that the predictions fit the question. A mismatch would silently void the guarantee."""
    summary = question.predictions
    if summary is None and predictions is None:
        return
    if summary is None or predictions is None or predictions.shape != shape:
        raise ValueError("Give a prediction with each value if the question has them, else none.")
    summarised = (summary.bounds, summary.weight, len(summary.means))
    if summarised != (tuple(question.bounds), question.weight, question.columns):
        raise ValueError("The summary of predictions is not of this question's population.")
    summary.check(predictions)
