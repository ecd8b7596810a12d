"""The exact figures that a segment's sums hold once every item is counted."""

from fractions import Fraction
from typing import Any

from audit_flows.stats.engine.left_out.segments import COUNT, WEIGHT
from audit_flows.stats.engine.question import Question


def is_full_count(question: Question, sums: dict[str, Any]) -> bool:
    """Whether every item that applies has a value and an exact weight, and some item does."""
    if sums.get("t", 0) < question.size or question.weight_error or question.outside:
        return False
    applies = sums.get(COUNT, 0) < question.size
    return bool(applies and sums["found"] + sums.get(WEIGHT, 0) == question.float_weight)


def exact_means(question: Question, sums: dict[str, Any]) -> list[Fraction]:
    return [Fraction(it) / (question.weight - int(sums.get(WEIGHT, 0))) for it in sums["exact"]]
