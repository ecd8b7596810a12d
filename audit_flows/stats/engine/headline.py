"""One-sided limits that are fit to stand beside the interval and the estimate.

docs/mathematics/guarantees.md shows why they keep their risk.
"""

import numpy as np

from audit_flows.stats.engine.intervals import Intervals
from audit_flows.stats.engine.question import Question, Statement
from audit_flows.stats.numerics.sums import Floats


def headline_limits(question: Question, limits: Floats, intervals: Intervals) -> Floats:
    """`limits` has a row for each statement and then for each negation, as in `ClaimEvidence`."""
    if question.columns > 1 or not len(limits):
        return limits
    [statements] = question.answers
    negations = [statement.negated() for statement in statements]
    # The negations of a range share alpha, which the interval's ends do not.
    each = [*statements, *negations] if len(statements) == 1 else statements
    own = [_headline(question, it, row, intervals) for it, row in zip(each, limits, strict=False)]
    return np.array([*own, *limits[len(own) :]])


def _headline(question: Question, statement: Statement, own: Floats, found: Intervals) -> Floats:
    """The statement's own test is tuned for its threshold, so far from there the interval's end
    takes over. Where that happens is fixed beforehand: taking the tighter would add their risks.
    """
    if statement.series.plus is None:
        low, high = -question.bounds[1], -question.bounds[0]
        end, estimate = 0.0 - found.upper[0], 0.0 - found.estimate[0]
    else:
        (low, high), end, estimate = question.bounds, found.lower[0], found.estimate[0]
    threshold = float(statement.threshold)
    handover = threshold + min(threshold - low, high - threshold) / 2
    limit = np.where(own > handover, np.maximum(end, handover), own)
    looser = np.where(estimate >= threshold, np.maximum(end, threshold), end)
    return np.where(estimate < limit, np.minimum(looser, limit), limit)
