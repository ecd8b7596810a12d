"""From an audit's state to its result."""

import math
from fractions import Fraction

import numpy as np

from audit_flows.audit.state import State
from audit_flows.audit.terms import Terms
from audit_flows.results.figures import count, percent
from audit_flows.results.history import LimitPath
from audit_flows.results.result import AuditResult, Interval, Limit
from audit_flows.results.sentence import total_figure
from audit_flows.stats.labels import find_label
from audit_flows.stats.monitor import Verdict
from audit_flows.stats.question import Statement
from audit_flows.stats.sums import Floats
from audit_flows.tables.table import listing


def result_of(state: State) -> AuditResult:
    terms, monitor = state.terms, state.monitor
    plan, latest, verdict = terms.plan, monitor.latest, monitor.verdict
    intervals = [
        Interval(estimate=_number(estimate), lower=lower, upper=upper)
        for estimate, lower, upper in np.hstack(latest[:3]).tolist()
    ]
    winner = _winner(terms, verdict)
    column = winner if winner is not None else _subject(terms, latest.estimate[:, 0])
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
        limits=_limits(terms, limit_paths(terms, verdict, latest.limits)),
        certain=monitor.certain,
        figure=figure_of(terms, column),
        intervals=dict(zip(plan.labels, intervals, strict=False)),
        total=_total(terms, main),
        population=plan.population,
        size=terms.drawable,
        claim=plan.claim,
        width=plan.width,
        alpha=plan.alpha,
        method=terms.method.name,
        budget=state.limits.get("budget"),
        cost_spent=float(Fraction(state.spent)) if plan.cost_column else None,
        treated=state.treated,
        unsettled=state.unsettled,
        notes=_notes(state),
        head=state.head,
    )


def figure_of(terms: Terms, column: int) -> str:
    plan = terms.plan
    name = (
        f"the {'weighted ' if plan.weight_column else ''}{'share' if plan.categories else 'mean'}"
    )
    return f'{name} of "{plan.labels[column]}"' if plan.labels else name


def limit_paths(terms: Terms, verdict: Verdict | None, limits: Floats) -> list[LimitPath]:
    """The one-sided limits that decide the claim: its own, or the one that refuted it."""
    if not len(limits):
        return []
    statements, *others = terms.question.answers
    if others:
        winner = _winner(terms, verdict)
        return (
            []
            if winner is None
            else _paths(terms, list(terms.question.answers[winner]), limits[[winner]])
        )
    if verdict and verdict.outcome == "refuted":
        row = limits[len(statements) + verdict.which]
        [path] = _paths(terms, [statements[verdict.which]], -row[None])
        return [path._replace(side="upper" if path.side == "lower" else "lower")]
    return _paths(terms, list(statements), limits[: len(statements)])


def _paths(terms: Terms, statements: list[Statement], limits: Floats) -> list[LimitPath]:
    labels = terms.plan.labels
    plus, minus = statements[0].series
    if plus is not None and minus is not None:
        rival = f'"{labels[minus]}"' if len(statements) == 1 else "every rival"
        return [
            LimitPath(f'the lead of "{labels[plus]}" over {rival}', "lower", limits.min(axis=0))
        ]
    paths = [
        LimitPath(figure_of(terms, plus), "lower", row)
        if plus is not None
        else LimitPath(figure_of(terms, minus or 0), "upper", 0.0 - row)
        for ((plus, minus), _, _), row in zip(statements, limits, strict=True)
    ]
    return sorted(paths, key=lambda path: path.side)


def _limits(terms: Terms, paths: list[LimitPath]) -> list[Limit]:
    means = [Limit(figure=name, side=side, value=values[0]) for name, side, values in paths]
    totals = [
        Limit(figure=total_figure(it.figure), side=it.side, value=it.value * terms.float_scale)
        for it in means
        if _has_total(terms) and not it.figure.startswith("the lead")
    ]
    return totals if totals and terms.claim and terms.claim.on_total else means + totals


def _has_total(terms: Terms) -> bool:
    return terms.total_weight is not None or bool(terms.claim and terms.claim.on_total)


def _total(terms: Terms, mean: Interval) -> Interval | None:
    if not _has_total(terms):
        return None

    def scaled(value: float) -> float:
        return float(f"{value * terms.float_scale:.15g}")  # so that 0.29 of 100 is 29

    estimate = None if mean.estimate is None else scaled(mean.estimate)
    return Interval(estimate=estimate, lower=scaled(mean.lower), upper=scaled(mean.upper))


def _winner(terms: Terms, verdict: Verdict | None) -> int | None:
    if verdict and verdict.outcome == "confirmed" and terms.claim and not terms.claim.comparisons:
        return terms.question.answers[verdict.which][0].series.plus
    return None


def _subject(terms: Terms, estimates: Floats) -> int:
    if terms.claim and terms.claim.labels:
        return find_label(terms.claim.labels[0], terms.plan.labels)
    return int(np.nan_to_num(estimates).argmax())


def _number(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


def _notes(state: State) -> list[str]:
    terms, monitor = state.terms, state.monitor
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
            f"at most a {percent(terms.plan.alpha)} chance; a wider one is shown instead."
        )
    if state.unsettled:
        notes.append(
            f"Treatment was begun but is not known to be done: {listing(state.unsettled)}."
        )
    if terms.weightless:
        items = "item" if terms.weightless == 1 else "items"
        notes.append(f"Outside the audit: {count(terms.weightless)} {items} of zero weight.")
    return notes
