"""Following a question about all the items, when the first few were chosen and not drawn."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np

from audit_flows.stats.engine.claims import ClaimEvidence
from audit_flows.stats.engine.intervals import Ends, Intervals, certain_limits
from audit_flows.stats.engine.key_items.evidence import certain_case, with_sample
from audit_flows.stats.engine.key_items.known import Known, excesses
from audit_flows.stats.engine.key_items.sample import MakeMonitor, Purpose, Sample, claim_filling
from audit_flows.stats.engine.key_items.uncapped import Counter, UncappedQuestion
from audit_flows.stats.engine.left_out.rest import REST, without_evidence
from audit_flows.stats.engine.left_out.segments import (
    Batch,
    MeansSegment,
    RestSegment,
    TotalsSegment,
)
from audit_flows.stats.engine.method import Withheld
from audit_flows.stats.engine.monitor import Monitor
from audit_flows.stats.engine.question import Question, Series
from audit_flows.stats.engine.segment import Segment
from audit_flows.stats.numerics.sums import Flags, Floats, Sums


class KeyItemsMonitor(Monitor):
    """Its segments hold all the items, and give what is certain. All else comes from the `Sample`.

    The first `items` values are those of the key items, whose weights add up to `weight`.
    """

    def __init__(
        self,
        question: Question,
        make: MakeMonitor,
        items: int,
        weight: int,
        saved: dict[str, Any] | None = None,
    ) -> None:
        self.question, self.method = question, make(question, None).method
        self.saved = {} if saved is None else saved
        self._make, self._items, self._weight = make, items, weight

    def copy(self) -> Self:
        saved = deepcopy(self.saved)
        return type(self)(self.question, self._make, self._items, self._weight, saved)

    @cached_property
    def known(self) -> Known:
        return Known(self.question, self._items, self._weight, self.saved.setdefault("key", {}))

    @property
    def drawn_question(self) -> Question:
        return self.known.rest_question()

    @property
    def sample_means(self) -> list[float] | None:
        """Each column's estimate for the items that are not key, once one has been counted."""
        return self.saved.get("sample means")

    @property
    def withheld(self) -> dict[str, Withheld]:
        if self.observed <= self._items:
            return {}
        tested, sides = self.question.tested, {"lower": Series(0, None), "upper": Series(None, 0)}
        lost = [it for it in sides if self.known.missing and not tested.has_floor(sides[it])]
        withheld = self._sample.monitor("claim").withheld if self.method.approximate else {}
        return withheld | dict.fromkeys(lost if self.method.approximate else (), "missing")

    def settle_beforehand(self, holds: bool) -> None:
        """No verdict comes before the key items. It will be certain at the last of them."""

    @cached_property
    def _sample(self) -> Sample:
        return Sample(self._make, self.known, self.saved.setdefault("sample", {}))

    def _counter(self, distance: float) -> Monitor:
        """For values of which the first lies this far beyond the bounds, and the others within."""
        beyond = self.saved["beyond"] = self.saved.get("beyond", 0.0) + distance
        question = self.question.recast(UncappedQuestion, beyond=beyond)
        return Counter(question, self.method, self.saved)

    @property
    def _waiting(self) -> bool:
        """Whether the segment in hand ends before the last key item."""
        return self.observed < self._items - 1

    @property
    def _sampling(self) -> bool:
        return self.observed >= self._items

    def _all_segments(
        self,
        values: Floats,
        weights: Floats | None,
        predictions: Floats | None,
        products: Sequence[Decimal] | None,
        left_out: Flags | None,
    ) -> Iterator[tuple[Segment, Floats]]:
        """The last key item is a segment of its own. Others start at the first sampled item that is
        left out, and at each item that lies beyond a bound that was only assumed.
        """
        length, due = values.shape[1], self._items - self.observed
        flags = np.zeros(length, dtype=bool) if left_out is None else left_out
        batch = Batch(values, weights, predictions, products, flags)
        sampled = np.arange(length) >= due
        beyond = np.abs(excesses(values, self.question)).sum(axis=0)
        later = [*np.flatnonzero(flags & sampled)[:1].tolist(), *np.flatnonzero(beyond).tolist()]
        cuts = sorted({0, length, *(it for it in (due - 1, due, *later) if 0 < it < length)})
        for start, end in pairwise(cuts):
            done, counter = start, self._counter(float(beyond[start]))
            for segment, some in counter._all_segments(*batch.cut(slice(start, end))):
                own, done = batch.cut(slice(done, done + segment.length)), done + segment.length
                if self._sampling:
                    self._sample.advance(own, self._fillings(segment, own))
                    if beyond[done - segment.length]:
                        self._forget_what_was_assumed(segment)
                else:
                    self.known.add(own)
                yield segment, some

    def _forget_what_was_assumed(self, segment: Segment) -> None:
        """The segment's first value breaks a bound, on which earlier limits and verdicts rest."""
        for state in (self.saved, self.saved.get(REST, {})):
            for name in ("lower limit", "upper limit"):
                state.get("intervals", {}).pop(name, None)
        if (verdict := self.verdict) and verdict.outcome != "estimated":
            case = self._case(segment, Sums({}))
            now = case.confirmed if verdict.outcome == "confirmed" else case.refuted
            if now[0] != verdict.which:
                self.saved["overruled"] = self.saved.pop("verdict")

    def _fillings(self, segment: Segment, batch: Batch) -> dict[Purpose, Floats]:
        """A limit stays valid if each left-out value is filled in with an earlier such limit."""
        begun, question = self._sample.has_left_out, self.question
        if not (begun or batch.left_out.any()):
            return {}
        assert isinstance(segment, RestSegment)
        means = segment.other if question.on_total else segment
        assert isinstance(means, MeansSegment)
        if means.recuts or not begun:  # at fixed counts, so that batches make no difference
            sums = (self.saved[REST] if question.on_total else self.saved).get("intervals", {})
            ends = zip(("lower limit", "upper limit"), question.bounds, strict=True)
            self.saved["fillings"] = [sums.get(it, [end] * question.columns) for it, end in ends]
        lower, upper = np.clip(self.saved["fillings"], *question.bounds)
        found: dict[Purpose, Floats] = {"lower": lower, "upper": upper}
        if isinstance(segment.other, TotalsSegment):
            found["totals"] = np.zeros(question.columns)
        filling = claim_filling(question)
        if self.method.later and not question.on_total and self.known.breaks_bounds:
            filling[:] = np.nan  # the threshold as a stand-in would gain by being higher
        return found | {"claim": filling}

    def _intervals(self, segment: Segment, values: Floats) -> Intervals:
        return self._whole_intervals(segment, Sums(self.saved).part("intervals"), own=True)

    def _rest_intervals(self, segment: RestSegment, sums: Sums) -> Intervals:
        return self._whole_intervals(segment, sums, own=False)

    def _whole_intervals(self, segment: Segment, sums: Sums, *, own: bool) -> Intervals:
        question, on_total = segment.question, not isinstance(segment, MeansSegment)
        latest = certain = certain_limits(segment)
        estimate = np.full_like(certain[0], np.nan)
        if self._sampling:
            latest = self._with_excess(segment, sums, self._limits(on_total=on_total))
            estimate, of_rest = self._estimates(segment, sums, on_total=on_total)
            if own:
                self.saved["sample means"] = of_rest[:, -1].tolist()
        elif segment.t[-1] == question.float_size and segment.found_weight[-1]:  # all are key
            estimate = segment.totals / segment.found_weight
        if isinstance(segment, TotalsSegment) and question.mirrored:
            # Alpha was not split, so it pays only for the two lower limits.
            out = sums.through("left-out weight", segment.weights * segment.left_out)
            allowance = float(question.allowance(Series(0, None)))
            latest = latest[0], 1 - out / question.float_weight + allowance - latest[0][::-1]
        if isinstance(segment, RestSegment):
            estimate = np.where(segment.none_applies, np.nan, estimate)
        if self._waiting:  # a later key item may lie beyond the bounds, so no limit is kept
            question = replace(question, running=False)
        return Intervals.of(estimate, latest, certain, sums, question)

    def _limits(self, *, on_total: bool) -> Ends:
        def limit(series: Series, of_rest: Floats) -> Floats:
            return self.known.whole_limit(series, of_rest, on_total=on_total)

        lower = self._sample.trace("totals" if on_total else "lower").lower
        upper = self._sample.trace("totals" if on_total else "upper").upper
        return (
            np.array([limit(Series(c, None), row) for c, row in enumerate(lower)]),
            0.0 - np.array([limit(Series(None, c), -row) for c, row in enumerate(upper)]),
        )

    def _with_excess(self, segment: Segment, sums: Sums, limits: Ends) -> Ends:
        """Earlier fillings knew of no sampled excess, which is a share of only what applies."""
        excess = sums.through(
            "excess", segment.weights * excesses(segment.values, self.question) * segment.found
        )
        if not (isinstance(segment, MeansSegment) and self._sample.has_left_out):
            return limits
        least, most = np.maximum(segment.found_weight, 1), self.known.divisor(on_total=False)
        more = excess / least - excess / most
        return limits[0] + np.minimum(more, 0), limits[1] + np.maximum(more, 0)

    def _estimates(self, segment: Segment, sums: Sums, *, on_total: bool) -> tuple[Floats, Floats]:
        """The means of all the items, and of those that are not key."""
        values = sums.through("sampled values", segment.values)
        found = sums.through("sampled found", segment.found.astype(float))
        if not self._sample.has_left_out:
            of_rest = self._sample.trace("claim").estimate
            return self.known.whole_estimate(of_rest, on_total=on_total), of_rest
        # No filling is neutral, so the undrawn items are taken to be like the sampled ones.
        times = (segment.left - segment.weights) / (segment.t - self._items)
        weight = segment.found_weight + times * found
        whole = (segment.totals + times * values) / np.where(weight > 0, weight, np.nan)
        return whole, values / np.where(found > 0, found, np.nan)

    def _case(self, segment: Segment, sums: Sums, *, with_limits: bool = True) -> ClaimEvidence:
        if not self.question.answers:
            return super()._case(segment, sums)
        case = certain_case(segment, decides=not self._waiting)
        if self._sampling:
            case = with_sample(case, segment, self.known, self._sample)
        if not isinstance(segment, RestSegment):
            return case
        shown = without_evidence(case, segment.none_applies)
        return shown._replace(limits=case.limits) if self.question.on_total else shown

    def _take_verdict(self, case: ClaimEvidence, narrow: Flags, since: int = 0) -> None:
        if not self._waiting:
            super()._take_verdict(case, narrow, since)
