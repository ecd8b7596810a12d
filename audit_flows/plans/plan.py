"""The plan: what an audit asks of which population, and at what risk and cost."""

from typing import Self

from pydantic import Field, model_validator

from audit_flows.checks.check_fields import CheckFields
from audit_flows.checks.field_groups import FIELD_GROUPS
from audit_flows.checks.plan_fields import PlanFields
from audit_flows.docstrings import PUBLIC_MODEL, describe_fields, describe_groups
from audit_flows.kinds.table import check_alone
from audit_flows.plans.validation import validate_plan
from audit_flows.stats.engine.method import ValueKind


class Check(CheckFields):
    """One of several questions that an audit asks of one sample. Each ends on its own.

    Examples
    --------
    >>> from audit_flows import AuditPlan, Check, register_population, run_audit
    >>> _ = register_population("invoices", [{"signed": True, "days": 12}] * 500)
    >>> checks = [
    ...     Check(name="signed", claim="mean > 0.5"),
    ...     Check(name="prompt", value="days", claim="median < 30"),
    ... ]
    >>> plan = AuditPlan(name="may", population="invoices", checks=checks)
    >>> result = run_audit(plan, lambda item: {name: item[name] for name in item.wanted})
    >>> result.outcome, result.checks["prompt"].estimate
    ('confirmed', 12.0)
    """

    model_config = PUBLIC_MODEL

    @property
    def kind(self) -> ValueKind:
        return check_alone(self).value.kind

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_alone(self).validate()
        return self


class AuditPlan(PlanFields):
    """What to audit and when to stop. It needs a name, a population, and a way to end.

    That is a claim, a width or a sample_size. For several questions of one sample, give `checks`.

    Examples
    --------
    >>> from audit_flows import AuditPlan
    >>> plan = AuditPlan(name="growth", population="schools", bounds=(-200, 200), claim="mean > 25")
    >>> plan.kind, plan.alpha
    ('bounded', 0.05)
    >>> AuditPlan(name="mayor", population="cards", categories=["A", "B"], claim="winner").kind
    'categories'
    """

    model_config = PUBLIC_MODEL

    checks: tuple[Check, ...] | None = Field(
        default=None,
        description="Several questions of one sample. "
        "The measure then returns a value for each, by name.",
    )

    @property
    def kind(self) -> ValueKind:
        return check_alone(self).value.kind

    @model_validator(mode="after")
    def _check(self) -> Self:
        validate_plan(self)
        return self


describe_fields(Check, "Parameters")
describe_groups(AuditPlan, FIELD_GROUPS)
