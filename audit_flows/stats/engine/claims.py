"""The evidence for and against a claim, gathered from a test of each of its statements."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audit_flows.stats.engine.alike_columns import distinct_answers
from audit_flows.stats.engine.method import Evidence, Method, Null
from audit_flows.stats.engine.question import Question, Statement
from audit_flows.stats.engine.segment import Segment
from audit_flows.stats.numerics.sums import Flags, Floats, Sums

_LARGEST_LOG = 700.0  # e-values stay finite, so that JSON can hold them
CERTAIN_E_VALUE = float(np.exp(_LARGEST_LOG))


class StatementEvidence(NamedTuple):
    """The evidence for one statement after each value."""

    p_value: Floats
    e_value: Floats
    certain: Flags
    limit: Floats | None
    """The one-sided lower limit on the series' mean."""


class _AnswerEvidence(NamedTuple):
    """The evidence that all of one answer's statements hold."""

    p_value: Floats
    e_value: Floats
    proven: Flags
    ruled_out: Flags
    limits: list[Floats]


class ClaimEvidence(NamedTuple):
    """The evidence for and against a claim after each value."""

    p_value: Floats
    e_value: Floats
    confirmed: NDArray[np.intp]
    """Which answer is confirmed, or -1."""
    refuted: NDArray[np.intp]
    """Which statement is refuted, or -1."""
    proven: Flags
    """Whether some answer is certainly true."""
    ruled_out: Flags
    """A row for each answer: whether it is certainly false."""
    limits: Floats
    """One-sided limits of the statements, then their negations; for `winner`, one per answer."""

    @property
    def certain(self) -> Flags:
        """Whether the values seen settle the claim with no risk at all."""
        certain: Flags = self.proven | self.ruled_out.all(axis=0)
        return certain


def follow_statement(
    method: Method,
    segment: Segment,
    sums: Sums,
    statement: Statement,
    shares: int = 1,
    *,
    with_limit: bool = False,
) -> StatementEvidence:
    """Test a statement with one of `shares` equal parts of alpha, which its p-value allows for."""
    series = statement.series
    steps = segment.steps_to_test(statement, sums)
    null = _null(segment.question, statement)
    if segment.question.has_limit(series):
        evidence = method.test(steps, sums.part("method"), null, segment.question.alpha / shares)
    else:  # one unseen item could outweigh all the rest
        evidence = Evidence(np.zeros(segment.length), lambda: np.full(segment.length, -np.inf))
    certain = segment.certain(statement)
    log_e = np.clip(evidence.log_e - np.log(shares), -_LARGEST_LOG, _LARGEST_LOG)
    log_e[certain] = _LARGEST_LOG
    p_value = np.where(certain, 0.0, np.exp(-np.maximum(sums.peak("log_e", log_e), 0)))
    limit = None
    if with_limit and evidence.limit:
        latest = np.maximum(segment.unscale(series, evidence.limit()), segment.floor(series))
        ceiling = 0.0 - segment.floor(statement.negated().series)
        limit = np.minimum(sums.peak("limit", latest), ceiling)
        if out := steps.left_out:  # the threshold stands in, which is too high if the mean is lower
            proved = method.keeps_limit(steps) and not out.allowance
            limit = np.where(proved & (limit >= float(statement.threshold)), limit, -np.inf)
    return StatementEvidence(p_value, np.exp(log_e), certain, limit)


def follow_claim(
    method: Method, segment: Segment, sums: Sums, *, with_limits: bool = True
) -> ClaimEvidence:
    """Confirming an answer needs all its statements, so each is tested at the answer's full alpha.

    Refuting needs only one, so the statements share alpha. With several answers the claim is
    that one of them holds, and only a certain tie refutes it.
    """
    answers = segment.question.answers
    single = len(answers) == 1

    def follow(name: str, statement: Statement, shares: int) -> StatementEvidence:
        return follow_statement(
            method,
            segment,
            sums.part(name),
            statement,
            1 if method.joint else shares,
            with_limit=with_limits,
        )

    def follow_answer(tests: list[tuple[str, Statement]]) -> _AnswerEvidence:
        shares = len(answers) * segment.question.free_thresholds
        each = [follow(name, statement, shares) for name, statement in tests]
        ruled_out = np.any([segment.certain(it.negated()) for _, it in tests], axis=0)
        limits = [it.limit for it in each if it.limit is not None]
        return _AnswerEvidence(
            np.where(ruled_out, 1.0, np.max([it.p_value for it in each], axis=0)),
            np.where(ruled_out, 0.0, np.min([it.e_value for it in each], axis=0)),
            np.all([it.certain for it in each], axis=0),
            ruled_out,
            limits if single or not limits else [np.min(limits, axis=0)],
        )

    distinct = distinct_answers(method, segment, sums)
    followed = list(map(follow_answer, distinct.tests))
    support = [followed[place] for place in distinct.of_answer]
    ruled_out = np.array([it.ruled_out for it in support])
    p_values = np.array([it.p_value for it in support])
    proven = np.any([it.proven for it in followed], axis=0)

    against, doubts = [], np.ones((1, segment.length))
    if segment.question.refutable and single:
        shares = _refuting_shares(method, answers[0])
        against = [follow(f"against {s}", it.negated(), shares) for s, it in enumerate(answers[0])]
        doubts = np.where(proven, 1.0, [doubt.p_value for doubt in against])
    elif segment.question.refutable and (disproven := ruled_out.all(axis=0)).any():
        false = np.array([segment.certain(it.negated()) for it in answers[0]])
        doubts = np.where(disproven & false, 0.0, 1.0)

    alpha = segment.question.alpha
    limits = [limit for answer in support for limit in answer.limits]
    limits += [it.limit for it in against if it.limit is not None]
    return ClaimEvidence(
        p_value=p_values.min(axis=0),
        e_value=np.max([it.e_value for it in followed], axis=0),
        confirmed=np.where(p_values.min(axis=0) <= alpha, p_values.argmin(axis=0), -1),
        refuted=np.where(doubts.min(axis=0) <= alpha, doubts.argmin(axis=0), -1),
        proven=proven,
        ruled_out=ruled_out,
        limits=np.reshape(limits, (len(limits), segment.length)),
    )


def _refuting_shares(method: Method, statements: tuple[Statement, ...]) -> int:
    if method.two_sided:  # both ends of a range are then judged by one sequence
        return len({frozenset(statement.series) for statement in statements})
    return len(statements)


def _null(question: Question, statement: Statement) -> Null:
    low, high = question.scale_of(statement.series)
    expected = None
    if question.expected is not None:
        plus, minus = (0.0 if c is None else question.expected[c] for c in statement.series)
        expected = (plus - minus - float(low)) / float(high - low)
    weight = Fraction(question.float_weight)
    threshold = statement.threshold + question.allowance(statement.series)
    return Null((threshold - low) / (high - low) * weight, statement.strict, expected)
