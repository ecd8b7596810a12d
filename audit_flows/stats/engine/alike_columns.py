"""`winner` tests every pair of columns. Categories that no item has had yet share their tests."""

from copy import deepcopy
from typing import NamedTuple

from audit_flows.stats.engine.method import Method
from audit_flows.stats.engine.question import Series, Statement
from audit_flows.stats.engine.segment import Segment
from audit_flows.stats.numerics.sums import Sums

_UNSEEN = "unseen"


class DistinctAnswers(NamedTuple):
    tests: list[list[tuple[str, Statement]]]
    """Each distinct answer's distinct statements, with the names of their sums."""
    of_answer: list[int]
    """For each of the question's answers, its place among those."""


def distinct_answers(method: Method, segment: Segment, sums: Sums) -> DistinctAnswers:
    """A category that is first seen in this segment takes a copy of the sums that it shared."""
    question, answers = segment.question, segment.question.answers
    told_apart = question.expected or question.predictions or method.tells_columns_apart
    if len(answers) == 1 or not question.categorical or told_apart or question.has_margins:
        tests = [
            [(f"for {a}.{s}", statement) for s, statement in enumerate(answer)]
            for a, answer in enumerate(answers)
        ]
        return DistinctAnswers(tests, list(range(len(answers))))

    earlier = set(sums.saved.get("seen", ()))
    seen = {column for column, total in enumerate(segment.totals[:, -1]) if total}
    sums.saved["seen"] = sorted(seen)
    places: dict[int | str, int] = {}
    tests, of_answer = [], []
    for answer in answers:
        leader = _known_as(answer[0].series.plus, seen)
        if leader not in places:
            places[leader] = len(tests)
            tests.append(list({_name(it.series, seen): it for it in answer}.items()))
        of_answer.append(places[leader])
    for name, statement in (test for own in tests for test in own):
        if name not in sums.saved:
            sums.saved[name] = deepcopy(sums.saved.get(_name(statement.series, earlier), {}))
    return DistinctAnswers(tests, of_answer)


def _known_as(column: int | None, seen: set[int]) -> int | str:
    return column if column in seen else _UNSEEN


def _name(series: Series, seen: set[int]) -> str:
    return f"for {_known_as(series.plus, seen)} over {_known_as(series.minus, seen)}"
