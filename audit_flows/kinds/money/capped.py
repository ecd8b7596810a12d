"""A mean with one bound that is only assumed. docs/mathematics/money.md has the argument.

The methods see values that are capped at the bound. What an item has beyond it, its excess, is a
known amount that is added to every limit, to the estimate, and to a full count.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import MAX_PREC, Decimal, localcontext
from fractions import Fraction
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from audit_flows.stats.engine.claims import CERTAIN_E_VALUE, ClaimEvidence
from audit_flows.stats.engine.intervals import Intervals
from audit_flows.stats.engine.left_out.rest import REST
from audit_flows.stats.engine.left_out.segments import Batch, MeansSegment, RestSegment
from audit_flows.stats.engine.monitor import Monitor, Trace
from audit_flows.stats.engine.question import Question, Statement
from audit_flows.stats.engine.segment import Segment
from audit_flows.stats.numerics.exact import as_written
from audit_flows.stats.numerics.sums import Flags, Floats, Sums

_EXCESS = "excess"
"""Its part of a monitor's state."""
_ROUNDING = 1e-12
_SLACK = 1e-9  # keeps rounding from deciding a tie, which is left to the full count


@dataclass(frozen=True)
class CappedQuestion(Question):
    """Its thresholds may lie beyond the bounds, since an excess can carry the figure there."""

    assumed_end: Literal["low", "high"] = "high"

    @property
    def cap(self) -> float:
        return self.bounds[self.assumed_end == "high"]

    @property
    def possible(self) -> tuple[float, float]:
        low, high = self.bounds
        return (low, math.inf) if self.assumed_end == "high" else (-math.inf, high)

    @property
    def tested(self) -> "CappedQuestion":
        within = (tuple(it.within(self.bounds) for it in each) for each in self.answers)
        return replace(self, answers=tuple(within))

    def as_tested(self, values: Floats) -> Floats:
        return np.clip(values, *self.bounds)

    def needs_cap(self, statement: Statement) -> bool:
        """Whether an unseen item beyond the assumed bound could make the statement false."""
        return (statement.series.plus is None) == (self.assumed_end == "high")


class _Shift(NamedTuple):
    """What the excess adds to a segment's figure: at least, most likely, and at most."""

    least: Floats
    likely: Floats
    most: Floats

    def of(self, statement: Statement) -> Floats:
        """The least that it adds to the statement's series."""
        return -self.most if statement.series.plus is None else self.least


class CappedMonitor(Monitor):
    """Until a value lies beyond the assumed bound, this is the plain monitor."""

    follows = CappedQuestion
    question: CappedQuestion
    _weight_that_may_apply: Floats

    @property
    def _excess(self) -> Fraction:
        """The exact sum of the excesses so far, in units of weight."""
        return Fraction(self.saved.get(_EXCESS, {}).get("total", 0))

    def _all_segments(
        self,
        values: Floats,
        weights: Floats | None,
        predictions: Floats | None,
        products: Sequence[Decimal] | None,
        left_out: Flags | None,
    ) -> Iterator[tuple[Segment, Floats]]:
        """Each item beyond the bound starts a segment, so that a segment has just one excess."""
        flags = np.zeros(values.shape[1], dtype=bool) if left_out is None else left_out
        whole, sums = Batch(values, weights, predictions, products, flags), Sums(self.saved)
        beyond = values[0] / self.question.cap > 1 + _ROUNDING
        for start, stop in pairwise(sorted({0, *np.flatnonzero(beyond).tolist(), len(beyond)})):
            batch = whole.cut(slice(start, stop))
            for segment, some in super()._all_segments(
                *(self._without_excess(batch) if beyond[start] else batch)
            ):
                out = segment.left_out if isinstance(segment, RestSegment) else 0.0
                gone = sums.part(_EXCESS).through("left out", segment.weights * out)
                self._weight_that_may_apply = self.question.float_weight - gone
                yield segment, some

    def _without_excess(self, batch: Batch) -> Batch:
        """Set the first item's excess aside."""
        own, cap = Sums(self.saved).part(_EXCESS).saved, self.question.cap
        value, weight = batch.values[0, 0], 1 if batch.weights is None else int(batch.weights[0])
        whole = Fraction(batch.products[0]) if batch.products else as_written(value) * weight
        own["total"] = str(self._excess + whole - as_written(cap) * weight)
        own["shares"] = own.get("shares", 0.0) + float(abs(value - cap))
        own["at"] = self.observed + 1
        self.saved.pop("foregone", None)
        batch = batch._replace(values=self.question.as_tested(batch.values))
        if not batch.products:
            return batch
        with localcontext(prec=MAX_PREC):
            return batch._replace(products=[Decimal(repr(cap)) * weight, *batch.products[1:]])

    def _shift(self, segment: Segment) -> _Shift:
        question, excess = self.question, float(self._excess)
        most = least = np.full(segment.length, question.float_weight)
        if isinstance(segment, MeansSegment):  # it is not known how much of the weight applies
            most, least = self._weight_that_may_apply, segment.found_weight
        ends, doubt = (excess / most, excess / least), np.zeros(segment.length)
        if error := float(question.weight_error):  # each weight was moved by at most one unit
            moved = self.saved[_EXCESS]["shares"] + abs(excess) * error / least
            doubt = moved / np.maximum(least - error, 1)
        return _Shift(np.minimum(*ends) - doubt, ends[0], np.maximum(*ends) + doubt)

    def _intervals(self, segment: Segment, values: Floats) -> Intervals:
        found = super()._intervals(segment, values)
        return _shifted(found, self._shift(segment)) if self._excess else found

    def _means(self, segment: Segment, own: Intervals) -> Intervals:
        found = super()._means(segment, own)
        if not (self._excess and isinstance(segment, RestSegment) and segment.other):
            return found
        shift, rest = self._shift(segment.other), self.saved[REST]
        each = zip(rest["latest"], (shift.likely, shift.least, shift.most), strict=True)
        rest["latest"] = [[figure + float(by[-1])] for [figure], by in each]
        return own if found is own else _shifted(found, shift)

    def _case(self, segment: Segment, sums: Sums, *, with_limits: bool = True) -> ClaimEvidence:
        """Simulations need the limits too, since after an excess they decide."""
        case = super()._case(segment, sums)
        if not (self._excess and self.question.answers):
            return case
        case, verdict = self._by_limits(segment, case.limits), self.verdict
        if verdict and verdict.outcome != "estimated":
            # A net error that was refuted as too high may now be refuted as too low.
            now = case.confirmed if verdict.outcome == "confirmed" else case.refuted
            if now[0] != verdict.which and self.saved[_EXCESS]["at"] == self.observed + 1:
                self.saved["overruled"] = self.saved.pop("verdict")
        return case

    def _by_limits(self, segment: Segment, capped: Floats) -> ClaimEvidence:
        """The tests were of other thresholds, but their limits hold for every threshold."""
        [statements], shift, alpha = (
            self.question.answers,
            self._shift(segment),
            self.question.alpha,
        )
        each, own = [*statements, *(it.negated() for it in statements)], len(statements)
        shifts = np.array([shift.of(it) for it in each])
        goals = np.array([[float(it.threshold) + _SLACK] for it in each])
        certain = np.array([segment.floor(it.series) for it in each]) + shifts > goals
        if segment.t[-1] == self.question.float_size and (counted := self.exact_figures):
            weight = self._weight_that_may_apply[-1] if isinstance(segment, MeansSegment) else None
            figure = counted[0] + self._excess / int(weight or self.question.weight)
            certain[:, -1] = [_holds(it, figure) for it in each]
        proven, ruled_out = np.min(certain[:own], axis=0), np.max(certain[own:], axis=0)
        shown = certain | (capped + shifts > goals)
        confirmed = shown[:own].all(axis=0) & ~ruled_out
        refuted = shown[own:].any(axis=0) & ~proven
        return ClaimEvidence(
            p_value=np.where(proven, 0.0, np.where(confirmed, alpha, 1.0)),
            e_value=np.where(proven, CERTAIN_E_VALUE, confirmed / alpha),
            confirmed=np.where(confirmed, 0, -1),
            refuted=np.where(refuted, (shown[own:] * (1 + certain[own:])).argmax(axis=0), -1),
            proven=proven,
            ruled_out=ruled_out[None],
            limits=capped + shifts,
        )

    def _follow(self, segment: Segment, values: Floats) -> Trace:
        trace = super()._follow(segment, values)
        if self._excess and self.observed == self.question.size:  # these sums give a full count
            for state in (self.saved, self.saved.get(REST, {})):
                if exact := state.get("segment", {}).get("exact"):
                    exact[0] = str(Fraction(exact[0]) + self._excess)
        return trace


def _shifted(found: Intervals, by: _Shift) -> Intervals:
    return found._replace(
        estimate=found.estimate + by.likely,
        lower=found.lower + by.least,
        upper=found.upper + by.most,
        unclipped=found.unclipped + by.likely,
        latest=(found.latest[0] + by.least, found.latest[1] + by.most),
    )


def _holds(statement: Statement, figure: Fraction) -> bool:
    mean = -figure if statement.series.plus is None else figure
    return mean > statement.threshold if statement.strict else mean >= statement.threshold
