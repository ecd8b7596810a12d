"""The decision logic: values in, verdict out, as if checked after every single item."""

import math
from collections.abc import Iterator, Sequence
from copy import deepcopy
from decimal import Decimal
from fractions import Fraction
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np

from audit_flows.stats.engine.claims import CERTAIN_E_VALUE, ClaimEvidence, follow_claim
from audit_flows.stats.engine.full_count import exact_means, is_full_count
from audit_flows.stats.engine.headline import headline_limits
from audit_flows.stats.engine.intervals import Intervals, follow_intervals, verdict_within
from audit_flows.stats.engine.left_out.intervals import follow_rest
from audit_flows.stats.engine.left_out.rest import REST, rest_segments, without_evidence
from audit_flows.stats.engine.left_out.segments import COUNT, Batch, RestSegment
from audit_flows.stats.engine.method import WITHHELD, Method, Withheld
from audit_flows.stats.engine.question import Question
from audit_flows.stats.engine.segment import SEGMENT, Segment, segments_of
from audit_flows.stats.numerics.exact import as_written
from audit_flows.stats.numerics.sums import Flags, Floats, Sums


class Verdict(NamedTuple):
    outcome: Literal["confirmed", "refuted", "estimated"]
    at: int
    which: int = 0
    """The answer that was confirmed, or the statement that was refuted."""


class Trace(NamedTuple):
    """The statistics after each value. Time is the last axis."""

    estimate: Floats
    """`estimate`, `lower` and `upper` have a row for each column of values."""
    lower: Floats
    upper: Floats
    p_value: Floats
    """`p_value` and `e_value` are NaN if there is no claim."""
    e_value: Floats
    limits: Floats
    """The one-sided limits, as in `ClaimEvidence`."""

    @classmethod
    def join(cls, traces: Sequence["Trace"]) -> "Trace":
        return cls(*(np.concatenate(parts, axis=-1) for parts in zip(*traces, strict=True)))


class Monitor:
    """Updates a question's statistics and verdict as values come. `saved` is its state, as JSON.

    A question that is not about means needs a subclass of `Question` and a subclass of `Monitor`.
    """

    follows: ClassVar[type[Question]] = Question

    def __init__(
        self, question: Question, method: Method, saved: dict[str, Any] | None = None
    ) -> None:
        assert type(question) is self.follows
        self.question = question
        self.method = method
        self.saved: dict[str, Any] = {} if saved is None else saved

    def copy(self) -> Self:
        return type(self)(self.question, self.method, deepcopy(self.saved))

    @property
    def segment_type(self) -> type[Segment]:
        return Segment

    @property
    def drawn_question(self) -> Question:
        """The question about those items that are drawn at random."""
        return self.question

    @property
    def observed(self) -> int:
        return int(self.saved.get("observed", 0))

    @property
    def left_out(self) -> int:
        """How many of the items observed are not applicable."""
        return int(self.saved["segment"][COUNT]) if REST in self.saved else 0

    @property
    def verdict(self) -> Verdict | None:
        return Verdict(*self.saved["verdict"]) if "verdict" in self.saved else None

    @property
    def overruled(self) -> Verdict | None:
        """An earlier verdict that later values proved wrong."""
        return Verdict(*self.saved["overruled"]) if "overruled" in self.saved else None

    @property
    def emptied_at(self) -> int | None:
        """The item at which a running intersection became empty."""
        return self.saved.get("emptied_at")

    @property
    def certain(self) -> bool:
        """Whether the values seen settle the claim with no risk at all."""
        return bool(self.saved.get("certain"))

    @property
    def withheld(self) -> dict[str, Withheld]:
        """Why an approximate method gives no new "lower" or "upper" limit now, if it does not."""
        parts = self.saved.get("intervals", {})
        sides = {"lower": parts.get("0-None", {}), "upper": parts.get("None-0", {})}
        return {side: why for side, its in sides.items() if (why := its.get(WITHHELD))}

    @property
    def unclipped(self) -> list[float]:
        """Each column's estimate, whether or not it lies within its interval."""
        estimates: list[float] = self.saved.get("unclipped", [math.nan] * self.question.columns)
        return estimates

    @property
    def contradicted(self) -> bool:
        """Whether values were counted after the verdict, and the estimate is on its wrong side."""
        verdict, answers = self.verdict, self.question.answers
        if not verdict or verdict.outcome == "estimated" or verdict.at == self.observed:
            return False
        if self.certain or not all(map(math.isfinite, self.unclipped)):
            return False
        named = [answers[verdict.which]] if verdict.outcome == "confirmed" else answers
        points = [(as_written(it), as_written(it)) for it in self.unclipped]
        return verdict_within(named, points) != verdict.outcome

    @property
    def exact_figures(self) -> list[Fraction] | None:
        """Each column's figure, once a full count with exact weights gives it."""
        counted = is_full_count(self.question, self.saved.get("segment", {}))
        return self._counted_figures() if counted else None

    @property
    def latest(self) -> Trace:
        """The statistics now, as a trace one entry long."""
        if "latest" in self.saved:
            return Trace(*(np.array(part, dtype=float)[..., None] for part in self.saved["latest"]))
        low, high = self.question.bounds
        start = np.array([1.0 if self.question.answers else np.nan])
        estimate, lower, upper = (
            np.full((self.question.columns, 1), value) for value in (np.nan, low, high)
        )
        return Trace(estimate, lower, upper, start, start, np.empty((0, 1)))

    def expect(self, ends: Flags) -> None:
        """If items do not come singly: flag, among the next values, the last of each draw."""
        return

    def advance(
        self,
        values: Floats,
        weights: Floats | None = None,
        predictions: Floats | None = None,
        products: Sequence[Decimal] | None = None,
        left_out: Flags | None = None,
        ends: Flags | None = None,
    ) -> Trace:
        """Count one or more further values: a row for each column, NaN for a missing item.

        `predictions` has the same shape. NaN there means that the population's entry is blank: a
        missing item keeps its prediction. The items flagged in `left_out`, whose values are NaN
        too, are not applicable: the figures are about the others. `ends` is for `expect`.
        """
        if ends is not None:
            self.expect(ends)
        segments = self._all_segments(values, weights, predictions, products, left_out)
        return Trace.join([self._follow(*each) for each in segments])

    def decide(
        self,
        values: Floats,
        weights: Floats | None = None,
        predictions: Floats | None = None,
        left_out: Flags | None = None,
    ) -> Verdict | None:
        """`advance` for simulations: it works out only the verdict, and `latest` goes stale."""
        sums = Sums(self.saved)
        for segment, some in self._all_segments(values, weights, predictions, None, left_out):
            narrow = self._sampled(segment)
            if self.question.width is not None:
                means = self._means(segment, self._intervals(segment, some))
                narrow = self._narrow(means.lower, means.upper)
            self._take_verdict(self._case(segment, sums.part("claim"), with_limits=False), narrow)
            if self.verdict:
                break
            self.saved["observed"] = self.observed + segment.length
        return self.verdict

    def settle(self, holds: bool) -> None:
        """Set a certain verdict that a full count gave, where the statements could not."""
        outcome = "confirmed" if holds else "refuted"
        if self.verdict and self.verdict.outcome != outcome:
            self.saved["overruled"] = self.saved.pop("verdict")
        elif self.overruled and self.overruled.outcome == outcome:  # it was right after all
            del self.saved["overruled"]
        self.saved.setdefault("verdict", [outcome, self.observed, 0])
        self.saved["certain"] = True
        self.saved["latest"][Trace._fields.index("p_value")] = float(not holds)

    def settle_beforehand(self, holds: bool) -> None:
        """Set the certain verdict of a claim that the bounds alone decide."""
        p_value, e_value = (0.0, CERTAIN_E_VALUE) if holds else (1.0, 0.0)
        start = self.latest._replace(p_value=np.array([p_value]), e_value=np.array([e_value]))
        self.saved["latest"] = [part[..., -1].tolist() for part in start]
        self.saved["foregone"] = [p_value, e_value]
        self.settle(holds)

    def _all_segments(
        self,
        values: Floats,
        weights: Floats | None,
        predictions: Floats | None,
        products: Sequence[Decimal] | None,
        left_out: Flags | None,
    ) -> Iterator[tuple[Segment, Floats]]:
        """A subclass with segments of its own must allow for left-out items by itself."""
        begun, more = REST in self.saved, left_out is not None and left_out.any()
        if not (begun or more) or self.segment_type is not Segment:
            yield from self._segments(values, weights, predictions, products)
            return
        if not self.method.takes_left_out:
            raise ValueError(f"The {self.method.name} method cannot leave an item out.")
        flags = np.zeros(values.shape[1], dtype=bool) if left_out is None else left_out
        batch = Batch(values, weights, predictions, products, flags)
        if first := 0 if begun else int(flags.argmax()):
            yield from self._segments(*batch.cut(slice(first))[:4])
        yield from rest_segments(self.question, self.saved, batch.cut(slice(first, None)))

    def _segments(
        self,
        values: Floats,
        weights: Floats | None,
        predictions: Floats | None,
        products: Sequence[Decimal] | None = None,
    ) -> Iterator[tuple[Segment, Floats]]:
        """Yield each segment as the methods test it, with its values as they were given."""
        question, sums = self.question, Sums(self.saved).part("segment")
        predictions = None if predictions is None else question.as_tested(predictions)
        tested = question.tested, sums, question.as_tested(values)
        segments = segments_of(*tested, weights, predictions, products, self.segment_type)
        for index, segment in enumerate(segments):
            yield segment, values[:, index * SEGMENT : (index + 1) * SEGMENT]

    def _intervals(self, segment: Segment, values: Floats) -> Intervals:
        sums = Sums(self.saved).part("intervals")
        if isinstance(segment, RestSegment):
            return self._rest_intervals(segment, sums)
        return follow_intervals(self.method, segment, sums)

    def _rest_intervals(self, segment: RestSegment, sums: Sums) -> Intervals:
        return follow_rest(self.method, segment, sums)

    def _means(self, segment: Segment, own: Intervals) -> Intervals:
        """The intervals that a width is about. It follows the segment's `other` figure, if any."""
        if not (isinstance(segment, RestSegment) and segment.other):
            return own
        rest = Sums(self.saved[REST])
        other = self._rest_intervals(segment.other, rest.part("intervals"))
        shown = other.around_estimate(self._slack()) if self.question.consistent_figures else other
        rest.saved["latest"] = [part[:, -1].tolist() for part in shown[:3]]
        return other if self.question.on_total else own

    def _counted_figures(self) -> list[Fraction] | None:
        return exact_means(self.question, self.saved["segment"])

    def _slack(self) -> float:
        """How far an estimate may lie outside its interval only because items are whole."""
        if self.question.unscaled:
            return 0.0
        low, high = self.question.tested.bounds
        return (high - low) * max(1 / self.question.float_size, 1e-12)

    def _shown(self, segment: Segment, trace: Trace) -> Trace:
        """The trace, without any statistics that are not valid for the question as it was asked."""
        if self.method.approximate or self.method.later:
            return trace._replace(e_value=np.full(segment.length, np.nan))
        return trace

    def _follow(self, segment: Segment, values: Floats) -> Trace:
        sums = Sums(self.saved)
        intervals = self._intervals(segment, values)
        emptied, unclipped = intervals.emptied, intervals.unclipped
        means = self._means(segment, intervals)
        if emptied.any() and self.emptied_at is None:
            self.saved["emptied_at"] = self.observed + 1 + int(emptied.any(axis=0).argmax())

        case = self._case(segment, sums.part("claim"))
        if self.verdict is None:
            enough = self._narrow(means.lower, means.upper) | self._sampled(segment)
            self._take_verdict(case, enough & (self.overruled is None))
        if self.left_out == self.question.size:  # even a foregone claim is then about nothing
            for name in ("verdict", "foregone"):
                self.saved.pop(name, None)
        p_value, e_value = self._held(case)
        if foregone := self.saved.get("foregone"):  # with rounded weights no test could show it
            p_value, e_value = (np.full(segment.length, it) for it in foregone)
        else:
            self._overrule(case)
        trace = self._shown(segment, Trace(*intervals[:3], p_value, e_value, case.limits))
        latest = trace
        if self.question.consistent_figures:
            # The trace stays the confidence sequence itself. Only where it stands now is widened.
            latest = self._stated(trace, intervals.around_estimate(self._slack()))
            trace = self._stated(trace, intervals)
        self.saved["latest"] = [part[..., -1].tolist() for part in latest]
        self.saved["unclipped"] = unclipped[:, -1].tolist()
        self.saved["certain"] = bool(foregone or case.certain[-1])
        self.saved["observed"] = self.observed + segment.length
        return trace

    def _stated(self, trace: Trace, intervals: Intervals) -> Trace:
        """The threshold sets where the interval takes over, so a later one may not gain by that."""
        found = self._headlined(trace, intervals)
        if self.method.later:
            return found._replace(limits=np.minimum(found.limits, trace.limits))
        return found

    def _headlined(self, trace: Trace, intervals: Intervals) -> Trace:
        limits = headline_limits(self.question, trace.limits, intervals)
        return Trace(*intervals[:3], trace.p_value, trace.e_value, limits)

    def _case(self, segment: Segment, sums: Sums, *, with_limits: bool = True) -> ClaimEvidence:
        if self.question.answers:
            case = follow_claim(self.method, segment, sums, with_limits=with_limits)
            rest = isinstance(segment, RestSegment) and segment
            return without_evidence(case, rest.none_applies) if rest else case
        nothing, never = np.full(segment.length, np.nan), np.full(segment.length, -1)
        no, no_rows = never > 0, np.empty((0, segment.length))
        return ClaimEvidence(nothing, nothing, never, never, no, no[None], no_rows)

    def _narrow(self, lower: Floats, upper: Floats) -> Flags:
        width = -1.0 if self.question.width is None else self.question.width
        narrow: Flags = (upper - lower).max(axis=0) <= width * (1 + 1e-12)
        return narrow

    def _sampled(self, segment: Segment) -> Flags:
        sampled = segment.t >= (self.question.ends_at or math.inf)
        return sampled & ~segment.none_applies if isinstance(segment, RestSegment) else sampled

    def _take_verdict(self, case: ClaimEvidence, narrow: Flags, since: int = 0) -> None:
        ended = (case.confirmed >= 0) | (case.refuted >= 0) | narrow
        ended[:since] = False
        if ended.any():
            self.saved["verdict"] = list(self._verdict_at(case, int(ended.argmax())))

    def _verdict_at(self, case: ClaimEvidence, index: int) -> Verdict:
        at = self.observed + 1 + index
        if case.confirmed[index] >= 0:
            return Verdict("confirmed", at, int(case.confirmed[index]))
        if case.refuted[index] >= 0:
            return Verdict("refuted", at, int(case.refuted[index]))
        return Verdict("estimated", at)

    def _held(self, case: ClaimEvidence) -> tuple[Floats, Floats]:
        """Keep the p-value at most alpha exactly when the claim stands confirmed.

        After any other verdict the evidence is held where it stood, until certainty overrules it.
        """
        verdict = self.verdict
        if verdict is None or verdict.outcome == "confirmed":
            return case.p_value, case.e_value
        index = verdict.at - self.observed - 1
        if index >= 0:
            self.saved["held"] = [float(case.p_value[index]), float(case.e_value[index])]
        held = np.arange(len(case.p_value)) > index
        if verdict.outcome == "refuted":
            held &= ~case.certain
        p_value, e_value = self.saved.get("held", (1.0, 0.0))
        return np.where(held, p_value, case.p_value), np.where(held, e_value, case.e_value)

    def _overrule(self, case: ClaimEvidence) -> None:
        """Drop a verdict once it is certainly wrong, and take the first one from there on."""
        dropped: set[Verdict] = set()
        while (verdict := self.verdict) and verdict.outcome != "estimated":
            wrong = case.proven if verdict.outcome == "refuted" else case.ruled_out[verdict.which]
            if not wrong.any():
                return
            self.saved["overruled"] = self.saved.pop("verdict")
            if verdict in dropped:  # only forged figures contradict themselves so
                return
            dropped.add(verdict)
            self._take_verdict(case, np.zeros_like(wrong), since=int(wrong.argmax()))
