"""Questions about values without bounds, as questions that the methods can test."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from audit_flows.stats.engine.question import Question, Series, Statement
from audit_flows.stats.numerics.exact import as_written
from audit_flows.stats.numerics.sums import Floats


def tested_question(question: Question) -> Question:
    if question.quantile is not None:
        return _about_shares(question, question.quantile)
    low, high = question.bounds
    if not math.isinf(high - low):
        return question
    # A lower limit needs no upper bound. A nominal one puts the threshold in the middle.
    [[statement]] = question.answers
    if math.isinf(high):
        reach = 2 * (float(statement.threshold) - low)
        nominal = low + reach if low + reach > low else low + max(abs(low), 1)
        return replace(question, bounds=(low, nominal), open_end="high")
    reach = 2 * (high + float(statement.threshold))
    nominal = high - reach if high - reach < high else high - max(abs(high), 1)
    return replace(question, bounds=(nominal, high), open_end="low")


def as_tested(question: Question, values: Floats) -> Floats:
    """For a quantile, a row for each statement: whether each value satisfies it. NaN stays."""
    if question.quantile is None:
        return values
    rows = []
    for series, threshold, strict in question.answers[0]:
        signed, edge = (values[0] if series.plus is not None else -values[0]), float(threshold)
        # A value counts as the decimal that it prints as, which the threshold may not be.
        tie = as_written(edge) > threshold or (as_written(edge) == threshold and not strict)
        rows.append((signed > edge) | ((signed == edge) & tie))
    return np.where(np.isnan(values[0]), np.nan, rows)


def _about_shares(question: Question, level: Fraction) -> Question:
    """The quantile is the least value with at least that share of the items at or below it.

    So it is above a threshold just if more than the remaining share are, and below one just if at
    least its own share are. The same holds with "at or" put before above and below.
    """
    statements = tuple(
        Statement(Series(row, None), 1 - level, True)
        if it.series.plus is not None
        else Statement(Series(row, None), level, False)
        for row, it in enumerate(question.answers[0])
    )
    return replace(
        question, quantile=None, bounds=(0.0, 1.0), columns=len(statements), answers=(statements,)
    )
