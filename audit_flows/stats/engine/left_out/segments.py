"""The segments from the first left-out item on, for the other items' means and their totals."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from audit_flows.stats.engine.method import LeftOut, Steps
from audit_flows.stats.engine.question import Question, Series, Statement
from audit_flows.stats.engine.segment import Segment
from audit_flows.stats.numerics.sums import Flags, Floats, Sums

COUNT, WEIGHT = "left out", "left-out weight"
"""Their names among a segment's sums. Only a `MeansSegment` has the weight."""


class Batch(NamedTuple):
    """The arguments of `Monitor.advance`."""

    values: Floats
    weights: Floats | None
    predictions: Floats | None
    products: Sequence[Decimal] | None
    left_out: Flags

    def cut(self, part: slice) -> "Batch":
        values, weights, predictions, products, left_out = self
        return Batch(
            values[:, part],
            None if weights is None else weights[part],
            None if predictions is None else predictions[:, part],
            products and products[part],
            left_out[part],
        )


class RestSegment(Segment):
    """A segment whose figures are about the rest: the items that are not left out."""

    def __init__(self, question: Question, sums: Sums, batch: Batch) -> None:
        super().__init__(question, sums, *batch[:4])
        self.left_out = batch.left_out
        self.left_out_count = sums.through(COUNT, self.left_out.astype(float))
        self.none_applies: Flags = self.left_out_count == self.t
        self.other: RestSegment | None = None
        """The same items' totals if this segment has their means, and the reverse."""


class TotalsSegment(RestSegment):
    """A left-out item adds 0 to a total, so it is an item like any other."""

    def __init__(self, question: Question, sums: Sums, batch: Batch) -> None:
        zeros = np.where(batch.left_out, 0.0, batch.values)
        super().__init__(question, sums, batch._replace(values=zeros))


class MeansSegment(RestSegment):
    """With r in place of each left-out value, the mean is above r exactly when the rest's is."""

    def __init__(self, question: Question, sums: Sums, batch: Batch, *, recuts: bool) -> None:
        super().__init__(question, sums, batch)
        self.recuts = recuts
        """Whether the intervals' cells are cut afresh before its first item."""
        earlier = sums.saved.get(WEIGHT, 0.0)
        self._out_weight = sums.through(WEIGHT, self.weights * self.left_out)
        self._out_weight_before = np.append(earlier, self._out_weight[:-1])

    def steps_to_test(self, statement: Statement, sums: Sums) -> Steps:
        return self.marked(statement.series, sums, float(statement.threshold))

    def filled(self, series: Series, sums: Sums, stand_in: float) -> Steps:
        """The series, with this in place of each left-out value."""
        steps, question = self.steps(series, Sums({})), self.question
        low, high = map(float, question.scale_of(series))
        scaled = (stand_in - low) / (high - low)
        if not question.unscaled:
            scaled = min(max(scaled, 0), self.highest)
        x = np.where(self.left_out, scaled, steps.x)
        before = sums.before("x", self.weights * x)
        return replace(steps, x=x, before=before, found=self.found | self.left_out)

    def marked(self, series: Series, sums: Sums, stand_in: float) -> Steps:
        """Like `filled`, but the method is told which values are stand-ins."""
        steps = self.filled(series, sums, stand_in)
        total = sums.before("stand-ins", np.where(self.left_out, self.weights * steps.x, 0.0))
        count = self.left_out_count - self.left_out
        low, high = self.question.scale_of(series)
        allowance = float(self.question.allowance(series) / (high - low))
        marks = LeftOut(self.left_out, count, self._out_weight_before, total, allowance)
        return replace(steps, left_out=marks)

    def _floor(self, series: Series) -> Floats:
        """The worst case is that every unseen item applies, and is at the bound."""
        question = self.question
        low, whole = float(question.range_of(series)[0]), question.float_weight
        plus, minus = (0.0 if column is None else self.totals[column] for column in series)
        rest = whole - self._out_weight
        least = plus - minus + (rest - self.found_weight) * low
        least -= float(question.allowance(series)) * whole
        lowest = float(question.lowest_mean(series))
        floor: Floats = np.where(rest > 0, np.maximum(least / np.maximum(rest, 1), lowest), low)
        if not question.has_floor(series):
            floor = np.full_like(floor, -np.inf)
        if self.t[-1] == question.float_size and rest[-1]:
            floor[-1] = self._exact_floor(series, self.length - 1)
        return floor

    def _exact_floor(self, series: Series, index: int) -> Fraction | float:
        question = self.question
        rest = question.weight - int(self._out_weight[index])
        unseen = rest - int(self.found_weight[index])
        if not rest or (unseen and not question.has_floor(series)):
            return -np.inf
        totals, (low, _) = self._exact_totals(index), question.range_of(series)
        plus, minus = (0 if column is None else totals[column] for column in series)
        allowance = question.allowance(series)
        floor = (plus - minus + unseen * low - allowance * question.weight) / rest
        return max(floor, question.lowest_mean(series)) if allowance else floor
