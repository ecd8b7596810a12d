"""Naming the one-sided limits that decide a claim."""

from fractions import Fraction

import numpy as np

from audit_flows.audit.frozen.frozen_check import FrozenCheck
from audit_flows.plans.fields import quantile_of
from audit_flows.results.fields import EFFECT, OVERSTATED_SHARE
from audit_flows.results.history import LimitPath
from audit_flows.stats.engine.monitor import Verdict
from audit_flows.stats.engine.question import Statement
from audit_flows.stats.numerics.sums import Floats


def figure_of(frozen: FrozenCheck, column: int) -> str:
    plan = frozen.plan
    if level := quantile_of(plan):
        return "the median" if level == Fraction(1, 2) else f"the {float(level):.6g} quantile"
    if frozen.question.control:
        return EFFECT
    if plan.book_column:
        return OVERSTATED_SHARE
    weighted = "" if frozen.total_weight is None else "weighted "
    name = f"the {weighted}{'share' if plan.categories else 'mean'}"
    return f'{name} of "{plan.labels[column]}"' if plan.labels else name


def limit_paths(frozen: FrozenCheck, verdict: Verdict | None, limits: Floats) -> list[LimitPath]:
    """The one-sided limits that decide the claim: its own, or the one that refuted it."""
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
        return [flipped] if np.isfinite(row[-1:]).all() else []  # an open end gives none
    return _paths(frozen, list(statements), limits[: len(statements)])


def _paths(frozen: FrozenCheck, statements: list[Statement], limits: Floats) -> list[LimitPath]:
    labels = frozen.plan.labels
    plus, minus = statements[0].series
    if plus is not None and minus is not None:
        rival = f'"{labels[minus]}"' if len(statements) == 1 else "every rival"
        return [
            LimitPath(f'the lead of "{labels[plus]}" over {rival}', "lower", limits.min(axis=0))
        ]
    paths = [
        LimitPath(figure_of(frozen, plus), "lower", row)
        if plus is not None
        else LimitPath(figure_of(frozen, minus or 0), "upper", 0.0 - row)
        for ((plus, minus), _, _), row in zip(statements, limits, strict=True)
    ]
    return sorted(paths, key=lambda path: path.side)


def winner_of(frozen: FrozenCheck, verdict: Verdict | None) -> int | None:
    if verdict and verdict.outcome == "confirmed" and frozen.claim and not frozen.claim.comparisons:
        return frozen.question.answers[verdict.which][0].series.plus
    return None
