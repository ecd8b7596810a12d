"""From an audit's state to its result."""

import math
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from audit_flows.audit.agreement import prediction_quality
from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.notes import notes_on
from audit_flows.audit.state import State
from audit_flows.labels import find_label
from audit_flows.plan import value_bounds
from audit_flows.results.fields import Interval, Limit
from audit_flows.results.formatting import in_full
from audit_flows.results.history import LimitPath
from audit_flows.results.limits import is_lead, pair_of, total_figure
from audit_flows.results.result import AuditResult
from audit_flows.stats.engine.monitor import Verdict
from audit_flows.stats.engine.question import Statement
from audit_flows.stats.numerics.sums import Floats

_Found = TypeVar("_Found", Interval, Limit)


def result_of(state: State) -> AuditResult:
    frozen, monitor = state.frozen, state.monitor
    plan, latest, verdict = frozen.plan, monitor.latest, monitor.verdict
    intervals = [
        Interval(estimate=_number(estimate), lower=lower, upper=upper)
        for estimate, lower, upper in np.hstack(latest[:3]).tolist()
    ]
    if counted := monitor.exact_means:
        intervals = list(map(_counted, counted))
    winner = _winner(frozen, verdict)
    column = winner if winner is not None else _subject(frozen, latest.estimate[:, 0])
    total = _total(frozen, intervals[column], counted[column] if counted else None)
    intervals = [_within(frozen, it) for it in intervals]
    main = intervals[column]
    paths = limit_paths(frozen, verdict, latest.limits)
    limits = [Limit(figure=name, side=side, value=values[0]) for name, side, values in paths]
    result = AuditResult(
        name=plan.name,
        outcome=state.outcome,
        decided_at=verdict and verdict.at,
        observed=monitor.observed,
        drawn=state.drawn,
        pending=state.pending,
        missing=state.missing,
        estimate=main.estimate,
        lower=main.lower,
        upper=main.upper,
        exact=main.exact,
        p_value=_number(latest.p_value[0]),
        # Stopping before a costly item uses a look ahead, under which it is no e-value.
        e_value=None if state.peeked else _number(latest.e_value[0]),
        winner=None if winner is None else plan.labels[winner],
        limits=_with_totals(frozen, limits),
        certain=monitor.certain,
        figure=figure_of(frozen, column),
        intervals=dict(zip(plan.labels, intervals, strict=False)),
        total=total,
        predictions=prediction_quality(
            plan, frozen.predictions, state.statistics.get("agreement", {}), column
        )
        if frozen.predictions
        else None,
        population=plan.population,
        description=plan.description,
        size=frozen.drawable,
        claim=plan.claim,
        width=plan.width,
        alpha=plan.alpha,
        method=frozen.method.name,
        budget=state.budgets.get("budget"),
        cost_spent=float(Fraction(state.spent)) if plan.cost_column else None,
        treated=state.treated,
        unsettled=state.unsettled,
        notes=[],
        head=state.head,
    )
    changes: dict[str, Any] = {"notes": notes_on(state, result)}
    if frozen.edition > 1 and (pair := pair_of(result)):
        on_total = frozen.claim and frozen.claim.on_total
        changes["limits"] = pair if on_total else _with_totals(frozen, pair)
    return result.model_copy(update=changes)


def figure_of(frozen: FrozenPlan, column: int) -> str:
    plan = frozen.plan
    name = (
        f"the {'weighted ' if plan.weight_column else ''}{'share' if plan.categories else 'mean'}"
    )
    return f'{name} of "{plan.labels[column]}"' if plan.labels else name


def limit_paths(frozen: FrozenPlan, verdict: Verdict | None, limits: Floats) -> list[LimitPath]:
    """The one-sided limits that decide the claim: its own, or the one that refuted it."""
    if not len(limits):
        return []
    statements, *others = frozen.question.answers
    if others:
        winner = _winner(frozen, verdict)
        return (
            []
            if winner is None
            else _paths(frozen, list(frozen.question.answers[winner]), limits[[winner]])
        )
    if verdict and verdict.outcome == "refuted":
        row = limits[len(statements) + verdict.which]
        [path] = _paths(frozen, [statements[verdict.which]], -row[None])
        return [path._replace(side="upper" if path.side == "lower" else "lower")]
    return _paths(frozen, list(statements), limits[: len(statements)])


def _paths(frozen: FrozenPlan, statements: list[Statement], limits: Floats) -> list[LimitPath]:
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


def _with_totals(frozen: FrozenPlan, limits: list[Limit]) -> list[Limit]:
    """These limits on a mean, and those that they imply for its total."""
    on_total = frozen.claim and frozen.claim.on_total
    totals = [
        Limit(figure=total_figure(it.figure), side=it.side, value=it.value * frozen.total_scale)
        for it in limits
        if frozen.total_scale and (on_total or not is_lead(it.figure))
    ]
    return totals if totals and on_total else [_within(frozen, it) for it in limits] + totals


def _total(frozen: FrozenPlan, mean: Interval, counted: Fraction | None) -> Interval | None:
    if not (scale := frozen.total_scale):
        return None
    if counted is not None:
        return _counted(counted * frozen.scale)

    def scaled(value: float) -> float:
        return float(in_full(value * scale))

    estimate = None if mean.estimate is None else scaled(mean.estimate)
    return Interval(estimate=estimate, lower=scaled(mean.lower), upper=scaled(mean.upper))


def _within(frozen: FrozenPlan, found: _Found) -> _Found:
    """The allowance for rounded weights may pass a bound, which a total can and a mean cannot."""
    if not frozen.weight_error or (isinstance(found, Limit) and is_lead(found.figure)):
        return found
    low, high = value_bounds(frozen.plan)
    ends = {
        name: min(max(end, low), high) for name, end in found if name in ("lower", "upper", "value")
    }
    return found.model_copy(update=ends)


def _counted(figure: Fraction) -> Interval:
    value = float(figure)
    return Interval(estimate=value, lower=value, upper=value, exact=in_full(value) == figure)


def _winner(frozen: FrozenPlan, verdict: Verdict | None) -> int | None:
    if verdict and verdict.outcome == "confirmed" and frozen.claim and not frozen.claim.comparisons:
        return frozen.question.answers[verdict.which][0].series.plus
    return None


def _subject(frozen: FrozenPlan, estimates: Floats) -> int:
    if frozen.claim and frozen.claim.labels:
        return find_label(frozen.claim.labels[0], frozen.plan.labels)
    return int(np.nan_to_num(estimates).argmax())


def _number(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
