"""The evidence on a claim about all the items: what is certain, and what the sample adds."""

from collections.abc import Sequence

import numpy as np

from audit_flows.stats.engine.claims import CERTAIN_E_VALUE, ClaimEvidence
from audit_flows.stats.engine.key_items.known import Known
from audit_flows.stats.engine.key_items.sample import Sample
from audit_flows.stats.engine.question import Question, Statement
from audit_flows.stats.engine.segment import Segment
from audit_flows.stats.numerics.sums import Flags


def certain_case(segment: Segment, *, decides: bool) -> ClaimEvidence:
    """What the values show with no bet at all. Unless it `decides`, that is only limits."""
    answers = segment.question.answers

    def certain(statements: Sequence[Statement]) -> list[Flags]:
        no = np.zeros(segment.length, dtype=bool)
        return [segment.certain(it) if decides else no for it in statements]

    holds = np.array([np.all(certain(answer), axis=0) for answer in answers])
    fails = np.array([certain([it.negated() for it in answer]) for answer in answers])
    ruled_out, proven = np.asarray(fails.any(axis=1)), np.asarray(holds.any(axis=0))
    disproven = ruled_out.all(axis=0)
    floors = [[segment.floor(it.series) for it in row] for row in _limit_rows(segment.question)]
    return ClaimEvidence(
        p_value=np.where(proven, 0.0, 1.0),
        e_value=np.where(proven, CERTAIN_E_VALUE, np.where(disproven, 0.0, 1.0)),
        confirmed=np.where(proven, holds.argmax(axis=0), -1),
        refuted=np.where(disproven, fails[0].argmax(axis=0), -1),
        proven=proven,
        ruled_out=ruled_out,
        limits=np.min(floors, axis=1),
    )


def with_sample(
    case: ClaimEvidence, segment: Segment, known: Known, sample: Sample
) -> ClaimEvidence:
    """Add the sample's evidence, wherever nothing is certain."""
    question, trace, monitor = segment.question, sample.trace("claim"), sample.monitor("claim")
    rows, limits = _limit_rows(question), case.limits.copy()
    for place, (row, of_rest) in enumerate(zip(rows, trace.limits, strict=False)):
        each = [known.whole_limit(it.series, of_rest, on_total=question.on_total) for it in row]
        limits[place] = np.maximum(limits[place], np.min(each, axis=0))

    confirmed, refuted = case.confirmed.copy(), case.refuted.copy()
    earlier = monitor.overruled
    if earlier and earlier.at < segment.t[0] - known.items:  # it was taken, and dropped, before
        earlier = None
    for outcome, at, which in filter(None, (earlier, monitor.verdict)):
        since = (segment.t - known.items >= at) & ~case.certain
        if outcome == "confirmed":
            since &= ~case.ruled_out[which]
            confirmed[since] = which
            shown = [which] if question.answers[1:] else list(range(len(rows) // 2))
        else:
            refuted[since] = which
            shown = [] if question.answers[1:] else [len(rows) // 2 + which]
        for place in shown:  # a limit that has reached its threshold must not round to short of it
            threshold = float(rows[place][0].threshold)
            limits[place, since] = np.maximum(limits[place, since], threshold)

    if sample.has_left_out and not question.on_total:  # the threshold stands in for the mean
        limits[:] = -np.inf
    return case._replace(
        p_value=np.where(case.certain, case.p_value, trace.p_value),
        e_value=np.where(case.certain, case.e_value, trace.e_value),
        confirmed=confirmed,
        refuted=refuted,
        limits=limits,
    )


def _limit_rows(question: Question) -> list[Sequence[Statement]]:
    """The statements behind each row of `ClaimEvidence.limits`."""
    statements, *others = question.answers
    if others:
        return list(question.answers)
    return [[it] for it in (*statements, *(it.negated() for it in statements))]
