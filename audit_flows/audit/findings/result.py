"""From an audit's state to its result."""

import math
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from audit_flows.audit.check_state import CheckState
from audit_flows.audit.findings.arms import arm_fields
from audit_flows.audit.findings.contest_result import as_contest, wrong_card_notes
from audit_flows.audit.findings.limits import figure_of, limit_paths, winner_of
from audit_flows.audit.findings.notes import audit_notes, check_notes
from audit_flows.audit.frozen.frozen_check import FrozenCheck
from audit_flows.audit.state import State
from audit_flows.audit.tallies.agreement import prediction_quality
from audit_flows.audit.tallies.money import money_of
from audit_flows.labels import find_label
from audit_flows.plans.fields import figure_bounds
from audit_flows.results.fields import Interval, Limit
from audit_flows.results.formatting import in_full
from audit_flows.results.limits import is_lead, pair_of, total_figure
from audit_flows.results.result import AuditResult
from audit_flows.stats.numerics.sums import Floats

_Found = TypeVar("_Found", Interval, Limit)


def result_of(state: State) -> AuditResult:
    if not state.frozen.several:
        result = check_result(state, state.checks[0])
    else:
        result = _whole(state, [check_result(state, it) for it in state.checks if _is_shown(it)])
    return result.model_copy(update={"notes": [*result.notes, *audit_notes(state)]})


def items_counted(state: State) -> int:
    """The result's `observed`. With several checks, that is the draws that none waits for."""
    if not state.frozen.several:
        return state.checks[0].monitor.observed
    return state.drawn - state.pending if state.finished_after is None else state.finished_after


def _is_shown(check: CheckState) -> bool:
    """A contest that the plan does not name is left out until the board has read it."""
    contest = check.frozen.contest
    return not contest or contest.listed or check.monitor.observed > check.missing


def check_result(state: State, check: CheckState) -> AuditResult:
    frozen, monitor = check.frozen, check.monitor
    plan, latest, verdict = frozen.plan, monitor.latest, monitor.verdict
    intervals = [
        Interval(estimate=_number(estimate), lower=lower, upper=upper)
        for estimate, lower, upper in np.hstack(latest[:3]).tolist()
    ]
    if counted := monitor.exact_figures:
        intervals = list(map(_counted, counted))
    winner = winner_of(frozen, verdict)
    column = winner if winner is not None else _subject(frozen, latest.estimate[:, 0])
    total = _total(frozen, intervals[column], counted[column] if counted else None)
    intervals = [_within(frozen, it) for it in intervals]
    main = intervals[column]
    paths = limit_paths(frozen, verdict, latest.limits)
    limits = [Limit(figure=name, side=side, value=values[0]) for name, side, values in paths]
    agreement = check.statistics.get("agreement", {})
    result = AuditResult(
        **_shared(state),
        notes=[],
        **arm_fields(check, main),
        name=frozen.name,
        outcome=state.outcome_of(check),
        decided_at=verdict and verdict.at,
        observed=monitor.observed,
        drawn=check.drawn,
        pending=check.pending,
        missing=check.missing if state.frozen.several or state.finishing else state.missing,
        estimate=main.estimate,
        lower=main.lower,
        upper=main.upper,
        exact=main.exact,
        p_value=_number(latest.p_value[0]),
        e_value=_e_value(state, check),
        winner=None if winner is None else plan.labels[winner],
        limits=_with_totals(frozen, limits),
        certain=monitor.certain,
        figure=figure_of(frozen, column),
        intervals=dict(zip(plan.labels, intervals, strict=False)),
        total=total,
        predictions=prediction_quality(plan, frozen.predictions, agreement, column)
        if frozen.predictions and not frozen.contest
        else None,
        description=plan.description,
        subset=_subset(frozen),
        size=frozen.drawable,
        claim=plan.claim,
        width=plan.width,
        alpha=frozen.alpha,
        method=frozen.method.name,
    )
    changes: dict[str, Any] = {"notes": check_notes(check, result)}
    if frozen.contest:
        return as_contest(check, frozen.contest, result.model_copy(update=changes))
    if frozen.edition.paired_limits and (pair := pair_of(result)):
        on_total = frozen.claim and frozen.claim.on_total
        changes["limits"] = pair if on_total else _with_totals(frozen, pair)
    if plan.book_column and total:
        found = check.statistics.get("money", {})
        own = limit_paths(frozen, None, latest.limits)  # whatever the verdict, so that it holds
        upper = next((values[0] for _, side, values in own if side == "upper"), main.upper)
        changes["money"] = money_of(frozen, found, total, upper)
    return result.model_copy(update=changes)


def _e_value(state: State, check: CheckState) -> float | None:
    """An e-value is valid only if what stopped the counting did not depend on the next item.

    So there is none once that item's cost has stopped the drawing. And a check that no longer
    waits for values keeps the one from its verdict, since late values may be unlike the others.
    """
    if check.decided and not state.frozen.waits_after_verdict:
        return check.e_at_verdict
    return None if state.peeked else _number(check.monitor.latest.e_value[0])


def _shared(state: State) -> dict[str, Any]:
    plan = state.frozen.plan
    return {
        "population": plan.population,
        "budget": state.budgets.get("budget"),
        "cost_spent": float(Fraction(state.spent)) if plan.cost_column else None,
        "treated": state.treated,
        "unsettled": state.unsettled,
        "head": state.head,
        "control_share": plan.control_share,
        "finishing": state.finishing,
    }


def _whole(state: State, checks: list[AuditResult]) -> AuditResult:
    """If any claim is false, all are confirmed no more often than that one is."""
    plan, outcome = state.frozen.plan, state.outcome
    claims = [it for it in checks if it.claim or (it.contest and it.contest.targeted)]
    targeted = [check for check in state.checks if check.frozen.targeted]
    shares = len(targeted) if plan.joint else 1
    p_values, e_values = [it.p_value or 0 for it in claims], [it.e_value or 0 for it in claims]
    refuted = any(it.certain for it in claims if it.outcome == "refuted")
    return AuditResult(
        **_shared(state),
        notes=wrong_card_notes(checks),
        name=plan.name,
        outcome=outcome,
        decided_at=_decided_at(state, targeted),
        observed=items_counted(state),
        drawn=state.drawn,
        pending=state.pending,
        missing=max(it.missing for it in checks)
        if plan.contests or state.finishing
        else state.missing,
        estimate=None,
        lower=-math.inf,
        upper=math.inf,
        p_value=min(max(p_values) * shares, 1) if claims else None,
        e_value=min(e_values) if claims and not (state.peeked or plan.control_share) else None,
        winner=None,
        limits=[],
        certain=refuted
        if outcome == "refuted"
        else outcome == "confirmed" and all(it.certain for it in claims),
        figure="",
        intervals={},
        total=None,
        checks={check.name: check for check in checks},
        joint=plan.joint,
        guardrails=[check.frozen.name for check in state.guardrails],
        description=plan.description,
        size=state.frozen.drawable,
        claim=plan.claim,
        width=plan.width,
        alpha=plan.alpha,
        method=", ".join(dict.fromkeys(check.method for check in checks)),
    )


def _decided_at(state: State, targeted: list[CheckState]) -> int | None:
    if stopping := state.guardrails:
        return min(check.decided_by or 0 for check in stopping)
    ended = all(check.decided for check in targeted)
    return max(check.decided_by or 0 for check in targeted) if ended else None


def _subset(frozen: FrozenCheck) -> str | None:
    where = dict(frozen.plan.where or {})
    if frozen.plan.by and frozen.group is not None:
        where[frozen.plan.by] = (frozen.group,)

    def words(values: tuple[str, ...]) -> str:
        more = f" or {len(values) - 4:,} others" if len(values) > 5 else ""
        return " or ".join(value or "blank" for value in values[: 4 if more else 5]) + more

    return " and ".join(f"{column} is {words(values)}" for column, values in where.items()) or None


def _with_totals(frozen: FrozenCheck, limits: list[Limit]) -> list[Limit]:
    """These limits on a mean, and those that they imply for its total."""
    on_total = frozen.claim and frozen.claim.on_total
    totals = [
        Limit(figure=total_figure(it.figure), side=it.side, value=it.value * frozen.total_scale)
        for it in limits
        if frozen.total_scale and (on_total or not is_lead(it.figure))
    ]
    return totals if totals and on_total else [_within(frozen, it) for it in limits] + totals


def _total(frozen: FrozenCheck, mean: Interval, counted: Fraction | None) -> Interval | None:
    if not (scale := frozen.total_scale):
        return None
    if counted is not None:
        return _counted(counted * frozen.scale)

    def scaled(value: float) -> float:
        return float(in_full(value * scale))

    estimate = None if mean.estimate is None else scaled(mean.estimate)
    return Interval(estimate=estimate, lower=scaled(mean.lower), upper=scaled(mean.upper))


def _within(frozen: FrozenCheck, found: _Found) -> _Found:
    """The allowance for rounded weights may pass a bound, which a total can and a mean cannot."""
    if not frozen.weight_error or (isinstance(found, Limit) and is_lead(found.figure)):
        return found
    low, high = figure_bounds(frozen.plan)
    ends = {
        name: min(max(end, low), high) for name, end in found if name in ("lower", "upper", "value")
    }
    return found.model_copy(update=ends)


def _counted(figure: Fraction) -> Interval:
    value = float(figure)
    return Interval(estimate=value, lower=value, upper=value, exact=in_full(value) == figure)


def _subject(frozen: FrozenCheck, estimates: Floats) -> int:
    if frozen.claim and frozen.claim.labels:
        return find_label(frozen.claim.labels[0], frozen.plan.labels)
    return int(np.nan_to_num(estimates).argmax())


def _number(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
