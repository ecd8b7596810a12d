"""Naming the one-sided limits that decide a claim."""

import numpy as np

from audit_flows.figures.figure import Subject, lead_subject
from audit_flows.kinds.kind import FrozenCheck
from audit_flows.results.history import LimitPath
from audit_flows.stats.engine.monitor import Verdict
from audit_flows.stats.engine.question import Statement
from audit_flows.stats.numerics.sums import Floats


def limit_paths(frozen: FrozenCheck, verdict: Verdict | None, limits: Floats) -> list[LimitPath]:
    """The claim's own one-sided limits or, if it was refuted, the limit that refuted it."""
    if not len(limits):
        return []
    statements, *others = frozen.question.answers
    if others:
        winner = winner_of(frozen, verdict)
        return (
            []
            if winner is None
            else _paths(frozen, list(frozen.question.answers[winner]), limits[[winner]])
        )
    if verdict and verdict.outcome == "refuted" and frozen.question.refutable:
        row = limits[len(statements) + verdict.which]
        [path] = _paths(frozen, [statements[verdict.which]], -row[None])
        flipped = path._replace(side="upper" if path.side == "lower" else "lower")
        return [flipped] if np.isfinite(row[-1:]).all() else []  # an open end gives no limit
    return _paths(frozen, list(statements), limits[: len(statements)])


def _paths(frozen: FrozenCheck, statements: list[Statement], limits: Floats) -> list[LimitPath]:
    labels = frozen.kind.labels
    plus, minus = statements[0].series
    if plus is not None and minus is not None:
        lead = lead_subject(labels[plus], [labels[it.series.minus or 0] for it in statements])
        return [LimitPath(lead, "lower", limits.min(axis=0))]

    def subject(column: int) -> Subject:
        return frozen.kind.subject(frozen, labels[column] if labels else None)

    paths = [
        LimitPath(subject(plus), "lower", row)
        if plus is not None
        else LimitPath(subject(minus or 0), "upper", 0.0 - row)
        for ((plus, minus), _, _), row in zip(statements, limits, strict=True)
    ]
    return sorted(paths, key=lambda path: path.side)


def winner_of(frozen: FrozenCheck, verdict: Verdict | None) -> int | None:
    claim = frozen.kind.claim
    if verdict and verdict.outcome == "confirmed" and claim and not claim.comparisons:
        return frozen.question.answers[verdict.which][0].series.plus
    return None
