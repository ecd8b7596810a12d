"""The chance of any wrong verdict in a series. docs/mathematics/checks.md has the argument."""

from collections.abc import Sequence
from decimal import ROUND_FLOOR, Decimal, localcontext
from fractions import Fraction

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.checks.field_types import check_count
from audit_flows.checks.plan_fields import has_named_values
from audit_flows.errors import InputError
from audit_flows.figures.formatting import count, risk, rounded
from audit_flows.plans.plan import AuditPlan
from audit_flows.stats.methods import ALL_METHODS
from audit_flows.stats.numerics.exact import as_written

MOST_PERIODS = 1_000_000
_FIRST_AUDIT = Fraction(4, 5)
_ONLY_TARGETED = " That leaves out any contest that was not targeted."


def check_can_share(template: AuditPlan, periods: int) -> None:
    check_count("risk_periods", periods, most=MOST_PERIODS)
    methods = {it.method for it in (template, *(template.checks or ()))}
    if any(ALL_METHODS[it].approximate for it in methods & ALL_METHODS.keys()):
        raise InputError(
            "risk_periods promises a bound, but the normal method is approximate, and least exact "
            "at a small alpha. Use another method, with bounds and perhaps clip, or leave "
            "risk_periods at 0."
        )
    if own := [it.name for it in template.contests or () if it.alpha]:
        raise InputError(
            f"risk_periods shares the plan's alpha, but {own[0]!r} has a risk limit of its own. "
            "Leave out one of the two."
        )


def shared_risk(template: AuditPlan, periods: int, revision: int) -> dict[str, float | bool]:
    """The plan's fields for one audit. However many revisions a period has, they fit its share."""
    part = _FIRST_AUDIT if revision == 1 else (1 - _FIRST_AUDIT) / (revision * (revision - 1))
    exact = as_written(template.alpha) / periods * part
    with localcontext(prec=3, rounding=ROUND_FLOOR):
        alpha = float(Decimal(exact.numerator) / exact.denominator)
    return {"alpha": alpha, "joint": bool(has_named_values(template) or template.by)}


def promise_words(template: AuditPlan, periods: int) -> str:
    span = "any one period" if periods == 1 else f"any {count(periods)} periods"
    return (
        f"Each audit takes a share of the series' risk: over {span} audited with this setting, "
        f"revisions included, the chance of any wrong verdict is at most {risk(template.alpha)}."
    ) + _ONLY_TARGETED * bool(template.contests)


def risk_taken(frozen: FrozenPlan) -> Fraction:
    """The most wrong verdicts that an audit gives on average: the sum of its checks' alphas."""
    if frozen.plan.joint:
        return as_written(frozen.plan.alpha)
    return sum((as_written(it.alpha) for it in frozen.checks if it.kind.targeted), Fraction(0))


def taken_words(plans: Sequence[FrozenPlan]) -> str:
    """What the audits' stored alphas come to, whichever setting gave them."""
    total, checks = sum(map(risk_taken, plans)), [it for plan in plans for it in plan.checks]
    bound = "roughly" if any(it.method.approximate for it in checks) else "at most"
    audits = f"these {count(len(plans))} audits" if plans[1:] else "this audit"
    average = rounded(float(total), float(total), "upper")
    if total >= 1:
        said = (
            f"In {audits}, chance allows {bound} {average} wrong verdicts on average, so "
            "some may well be wrong. To bound the chance of any, give recurring_audit risk_periods."
        )
    else:
        said = (
            f"In {audits}, the chance of any wrong verdict is {bound} {risk(float(total))}, the "
            f"sum of the alphas: chance allows {average} wrong verdicts on average."
        )
    if not all(it.question.answers for it in checks if it.kind.targeted):
        said += " Where there is no claim, the interval counts as the verdict."
    if bound == "roughly":
        said += " That is no guarantee, as the normal method is approximate."
    if not all(it.kind.targeted for it in checks):
        said += _ONLY_TARGETED
    return said
