"""From an audit's state to its result."""

import math
from fractions import Fraction

import numpy as np

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.state import State
from audit_flows.labels import find_label
from audit_flows.results.fields import Interval, Limit
from audit_flows.results.formatting import count, percent
from audit_flows.results.history import LimitPath
from audit_flows.results.result import AuditResult
from audit_flows.results.sentence import total_figure
from audit_flows.stats.engine.monitor import Verdict
from audit_flows.stats.engine.question import Statement
from audit_flows.stats.numerics.sums import Floats
from audit_flows.tables.table import listing


def result_of(state: State) -> AuditResult:
    frozen, monitor = state.frozen, state.monitor
    plan, latest, verdict = frozen.plan, monitor.latest, monitor.verdict
    intervals = [
        Interval(estimate=_number(estimate), lower=lower, upper=upper)
        for estimate, lower, upper in np.hstack(latest[:3]).tolist()
    ]
    winner = _winner(frozen, verdict)
    column = winner if winner is not None else _subject(frozen, latest.estimate[:, 0])
    main = intervals[column]
    return AuditResult(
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
        p_value=_number(latest.p_value[0]),
        e_value=_number(latest.e_value[0]),
        winner=None if winner is None else plan.labels[winner],
        limits=_limits(frozen, limit_paths(frozen, verdict, latest.limits)),
        certain=monitor.certain,
        figure=figure_of(frozen, column),
        intervals=dict(zip(plan.labels, intervals, strict=False)),
        total=_total(frozen, main),
        population=plan.population,
        size=frozen.drawable,
        claim=plan.claim,
        width=plan.width,
        alpha=plan.alpha,
        method=frozen.method.name,
        budget=state.budgets.get("budget"),
        cost_spent=float(Fraction(state.spent)) if plan.cost_column else None,
        treated=state.treated,
        unsettled=state.unsettled,
        notes=_notes(state),
        head=state.head,
    )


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


def _limits(frozen: FrozenPlan, paths: list[LimitPath]) -> list[Limit]:
    means = [Limit(figure=name, side=side, value=values[0]) for name, side, values in paths]
    totals = [
        Limit(figure=total_figure(it.figure), side=it.side, value=it.value * frozen.float_scale)
        for it in means
        if _has_total(frozen) and not it.figure.startswith("the lead")
    ]
    return totals if totals and frozen.claim and frozen.claim.on_total else means + totals


def _has_total(frozen: FrozenPlan) -> bool:
    return frozen.total_weight is not None or bool(frozen.claim and frozen.claim.on_total)


def _total(frozen: FrozenPlan, mean: Interval) -> Interval | None:
    if not _has_total(frozen):
        return None

    def scaled(value: float) -> float:
        return float(f"{value * frozen.float_scale:.15g}")  # so that 0.29 of 100 is 29

    estimate = None if mean.estimate is None else scaled(mean.estimate)
    return Interval(estimate=estimate, lower=scaled(mean.lower), upper=scaled(mean.upper))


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


def _notes(state: State) -> list[str]:
    frozen, monitor = state.frozen, state.monitor
    notes = []
    if state.halted and state.outcome in ("open", "budget_spent"):
        overdue = state.halted == "deadline"
        notes.append(
            "The deadline has passed." if overdue else "The next item would cost too much."
        )
    if state.changed:
        notes.append("A correction changed the outcome from {} to {}.".format(*state.changed))
    if earlier := monitor.overruled:
        notes.append(
            f"Counting further overruled the verdict of item {count(earlier.at)} "
            f"({earlier.outcome})."
        )
    if monitor.emptied_at:
        notes.append(
            f"By item {count(monitor.emptied_at)} the intervals had no point in common, which has "
            f"at most a {percent(frozen.plan.alpha)} chance; a wider one is shown instead."
        )
    if state.unsettled:
        notes.append(
            f"Treatment was begun but is not known to be done: {listing(state.unsettled)}."
        )
    if frozen.weightless:
        items = "item" if frozen.weightless == 1 else "items"
        notes.append(f"Outside the audit: {count(frozen.weightless)} {items} of zero weight.")
    return notes
