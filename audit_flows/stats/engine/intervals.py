"""Two-sided intervals for every column, which hold together."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from audit_flows.stats.engine.estimate import follow_estimate
from audit_flows.stats.engine.method import Method
from audit_flows.stats.engine.question import Question, Series, Statement
from audit_flows.stats.engine.segment import Segment
from audit_flows.stats.numerics.sums import Flags, Floats, Sums

Ends = tuple[Floats, Floats]


class Intervals(NamedTuple):
    """A row for each column of values, and an entry for each item."""

    estimate: Floats
    lower: Floats
    upper: Floats
    emptied: Flags
    """Where the running intersection is empty, so that a wider interval stands in for it."""
    unclipped: Floats
    """The estimate, kept only within what is certain."""
    latest: Ends
    """The limits before they are intersected over time."""

    @classmethod
    def of(
        cls, estimate: Floats, latest: Ends, certain: Ends, sums: Sums, question: Question
    ) -> "Intervals":
        lower, upper, gap = intersect(latest, certain, sums, running=question.running)
        finite = [abs(bound) for bound in question.bounds if math.isfinite(bound)]
        emptied = gap > 1e-12 * (max(finite, default=0) or np.abs(lower))  # more than rounding
        latest = np.maximum(latest[0], certain[0]), np.minimum(latest[1], certain[1])
        clipped = np.clip(estimate, lower, upper)
        return cls(clipped, lower, upper, emptied, np.clip(estimate, *certain), latest)

    def around_estimate(self, slack: float) -> "Intervals":
        """Widen any interval that misses its estimate by over `slack`. A wider one still holds."""
        left = (np.abs(self.unclipped - self.estimate) > slack).any(axis=0)
        if not left.any():
            return self
        lower = np.minimum.reduce([self.lower, self.latest[0], self.unclipped])
        upper = np.maximum.reduce([self.upper, self.latest[1], self.unclipped])
        return self._replace(
            estimate=np.where(left, self.unclipped, self.estimate),
            lower=np.where(left, lower, self.lower),
            upper=np.where(left, upper, self.upper),
        )


def verdict_within(
    answers: Sequence[Sequence[Statement]], ends: Sequence[tuple[Fraction | None, Fraction | None]]
) -> Literal["confirmed", "refuted"] | None:
    """The verdict that holds for all means within these ends. An end of None is unbounded."""

    def shown(statement: Statement) -> bool:
        (plus, minus), threshold, strict = statement
        least, most = 0 if plus is None else ends[plus][0], 0 if minus is None else ends[minus][1]
        if least is None or most is None:
            return False
        return least - most > threshold if strict else least - most >= threshold

    if any(all(map(shown, answer)) for answer in answers):
        return "confirmed"
    false = all(any(shown(statement.negated()) for statement in answer) for answer in answers)
    return "refuted" if false else None


def stretched_to_middle(lower: float, upper: float, middle: float) -> tuple[float, float]:
    """Two one-sided limits on a range with this middle, widened so that they hold together.

    Each can miss with chance alpha. Stretched, the lower can miss only if the truth is below the
    middle, and the upper only if it is above: so the pair misses with chance alpha.
    """
    return min(lower, middle), max(upper, middle)


def follow_intervals(method: Method, segment: Segment, sums: Sums) -> Intervals:
    certain, latest = certain_limits(segment), latest_limits(method, segment, sums)
    return Intervals.of(follow_estimate(segment, sums), latest, certain, sums, segment.question)


def interval_alpha(method: Method, question: Question) -> float:
    """With two categories, each interval mirrors the other, so alpha need not be split."""
    return question.alpha / (1 if method.joint or question.mirrored else question.columns)


def sums_of(series: Series, sums: Sums) -> Sums:
    return sums.part(f"{series.plus}-{series.minus}")


def latest_limits(method: Method, segment: Segment, sums: Sums) -> Ends:
    question = segment.question
    columns, alpha = range(question.columns), interval_alpha(method, question)

    def limit(series: Series) -> Floats:
        if not question.has_limit(series):
            return np.full(segment.length, -np.inf)
        part = sums_of(series, sums)
        return segment.unscale(series, method.lower(segment.steps(series, part), part, alpha))

    lower = np.array([limit(Series(c, None)) for c in columns])
    return lower, 0.0 - np.array([limit(Series(None, c)) for c in columns])


def certain_limits(segment: Segment) -> Ends:
    columns = range(segment.question.columns)
    floor = np.array([segment.floor(Series(c, None)) for c in columns])
    ceiling = 0.0 - np.array([segment.floor(Series(None, c)) for c in columns])
    return floor, np.maximum(ceiling, floor)


def intersect(
    latest: Ends, certain: Ends, sums: Sums, *, running: bool
) -> tuple[Floats, Floats, Floats]:
    """Intersect with what is certain, and over time. Also gives how far the limits had crossed.

    If the intersection is empty, the latest interval is used, or failing that the certain one.
    """
    latest = np.maximum(latest[0], certain[0]), np.minimum(latest[1], certain[1])
    lower, upper = latest
    if running:
        lower, upper = sums.peak("lower limit", lower), sums.trough("upper limit", upper)
    gap = lower - upper
    if gap.max() > 0:
        for fallback in (latest, certain):
            empty = lower > upper
            lower, upper = np.where(empty, fallback[0], lower), np.where(empty, fallback[1], upper)
    return lower, upper, gap
