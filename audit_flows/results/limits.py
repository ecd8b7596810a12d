"""What a result's limits say about its claim."""

import math
from fractions import Fraction
from typing import Literal

from audit_flows.claims import parse_claim
from audit_flows.results.fields import (
    OVERSTATED_SHARE,
    OVERSTATEMENT,
    Interval,
    Limit,
    ResultFields,
)
from audit_flows.results.formatting import in_full
from audit_flows.stats.engine.question import Statement
from audit_flows.stats.methods import ALL_METHODS


def total_figure(mean_figure: str) -> str:
    """The words for a total, from those for its mean or share."""
    if mean_figure == OVERSTATED_SHARE:
        return OVERSTATEMENT
    if is_lead(mean_figure):
        return mean_figure
    _, of, label = mean_figure.partition(" of ")
    return f"the total{of}{label}"


def is_lead(figure: str) -> bool:
    return figure.startswith("the lead")


def interval_of(result: ResultFields, figure: str) -> ResultFields | Interval | None:
    return {result.figure: result, total_figure(result.figure): result.total}.get(figure)


def thresholds_for(result: ResultFields, figure: str) -> list[Fraction]:
    """What the claim compares this figure with, if it is about this figure."""
    if is_lead(figure):
        return [Fraction(0)]
    claim = parse_claim(result.claim) if result.claim else None
    if claim and figure == (total_figure(result.figure) if claim.on_total else result.figure):
        return claim.thresholds
    return []


def agrees(result: ResultFields, figure: str, value: float) -> bool:
    """Whether the verdict, if any, would be right if the figure had this value."""
    if result.outcome not in ("confirmed", "refuted") or not thresholds_for(result, figure):
        return True
    holds = parse_claim(result.claim or "").holds_at(Fraction(in_full(value)))
    return holds == (result.outcome == "confirmed")


def favoured(result: ResultFields) -> Literal["confirmed", "refuted"] | None:
    """The verdict that would be right wherever in the two-sided intervals the truth lies."""
    if not result.claim:
        return None
    claim, labels = parse_claim(result.claim), list(result.intervals)
    intervals: list[ResultFields | Interval] = [*result.intervals.values()] or [result]
    if claim.on_total and claim.thresholds:
        if result.total is None:
            return None
        intervals = [result.total] * len(intervals)

    def shown(statement: Statement) -> bool:
        plus, minus = statement.series
        ends = (
            0 if plus is None else intervals[plus].lower,
            0 if minus is None else intervals[minus].upper,
        )
        if math.isinf(ends[0] - ends[1]):
            return False
        least = Fraction(in_full(ends[0])) - Fraction(in_full(ends[1]))
        return least > statement.threshold if statement.strict else least >= statement.threshold

    answers = claim.answers(labels, Fraction(1))
    if any(all(map(shown, answer)) for answer in answers):
        return "confirmed"
    false = all(any(shown(statement.negated()) for statement in answer) for answer in answers)
    return "refuted" if false else None


def deciding_limits(result: ResultFields) -> bool:
    """Whether there is a verdict, which its one-sided limits show better than the interval."""
    if result.outcome not in ("confirmed", "refuted") or not result.limits:
        return False
    return favoured(result) != result.outcome or any(_says_more(result, x) for x in result.limits)


def pair_of(result: ResultFields) -> list[Limit]:
    """A range's two one-sided limits, stretched to take in the middle of the range. Else nothing.

    Each can miss with chance alpha. Stretched, the lower can miss only if the truth is below the
    middle, and the upper only if it is above: so the pair misses with chance alpha.
    """
    pair = [limit for limit in result.limits if len(thresholds_for(result, limit.figure)) == 2]
    if len(pair) < 2 or ALL_METHODS[result.method].two_sided:  # those hold together as they are
        return []
    middle = float(sum(thresholds_for(result, pair[0].figure)) / 2)
    lower, upper = pair
    return [
        lower.model_copy(update={"value": min(lower.value, middle)}),
        upper.model_copy(update={"value": max(upper.value, middle)}),
    ]


def _says_more(result: ResultFields, limit: Limit) -> bool:
    interval = interval_of(result, limit.figure)
    if interval is None:
        return True
    gain = limit.value - interval.lower if limit.side == "lower" else interval.upper - limit.value
    spread = interval.upper - interval.lower
    return gain > 1e-9 * (abs(limit.value) if math.isinf(spread) else spread)
