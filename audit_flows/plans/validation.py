"""Refusing a plan that makes no sense, whatever its population."""

from collections.abc import Sequence

from audit_flows.checks.asked import INHERITED, OF_THE_MODEL
from audit_flows.checks.check_fields import CheckFields, SharedFields
from audit_flows.checks.plan_fields import MOST_CHECKS, PlanFields, has_named_values
from audit_flows.errors import InputError
from audit_flows.kinds.kind import Kind
from audit_flows.kinds.table import KINDS, checks_of
from audit_flows.labels import name_key, repeated
from audit_flows.plans.clustering import validate_clustering
from audit_flows.tables.table import column_key


def validate_plan(plan: PlanFields) -> None:
    if not plan.population and plan.builds_on is None:
        raise InputError("The plan needs a population.")
    if (plan.cost_budget is None) != (plan.cost_column is None):
        raise InputError("cost_budget and cost_column go together: give both or neither.")
    if plan.joint and not (has_named_values(plan) or plan.by):
        raise InputError("joint shares alpha among checks or groups; give some, or leave it out.")
    _validate_builds_on(plan)
    checks = checks_of(plan)
    if plan.checks is not None and not plan.contests:
        _validate_several(plan, plan.checks)
        _validate_shared_values(checks)
    for check in checks:
        check.validate()
    _validate_sample_sizes(plan, checks)
    validate_clustering(plan, checks)
    for kind in KINDS:
        kind.validate_plan(plan, checks)
    if plan.weight_column or any(check.weight_source for check in checks):
        for check in checks:
            check.validate_weighted()


def validate_new(plan: PlanFields) -> None:
    """Rules for new audits only, since audits that an earlier release accepted must still open."""
    for check in plan.checks or ():
        if plan.by and check.by and column_key(plan.by) != column_key(check.by):
            raise InputError(
                f"The plan is by {plan.by!r} and the check {check.name!r} by {check.by!r}, but a "
                "check has one set of groups. Give each check its own by and the plan none, or "
                "group by a column that joins the two."
            )
    for kind in checks_of(plan):
        kind.validate_new()


def items_sampled(checks: Sequence[Kind]) -> int:
    """The budget that the sample sizes imply. Only checks of the same items share a sample."""
    largest: dict[str, int] = {}
    for check in checks:
        items = repr(check.subset)
        largest[items] = max(largest.get(items, 0), check.sample_size or 0)
    return sum(largest.values())


def _validate_builds_on(plan: PlanFields) -> None:
    if (names := plan.builds_on) is None:
        return
    if not names or plan.name in names or len(set(names)) < len(names):
        raise InputError(f"builds_on is {list(names)}; name one or more other audits, once each.")
    if plan.control_share is not None:
        raise InputError(
            "A rollout's values come after its own treatment, so it cannot use an earlier "
            "audit's. Leave builds_on out."
        )
    if plan.contests:
        raise InputError("Contests settle how cards are drawn; leave builds_on out.")


def _validate_sample_sizes(plan: PlanFields, checks: Sequence[Kind]) -> None:
    items = items_sampled(checks)
    if plan.budget and plan.budget < items and not plan.builds_on:  # reused items cost nothing
        raise InputError(
            f"The budget is {plan.budget:,}, but the sample_size needs {items:,} items. Leave the "
            "budget out, or make it at least that."
        )
    if items and not plan.budget and (without := [it for it in checks if not it.sample_size]):
        raise InputError(
            f"The check {without[0].name!r} has no sample_size, but another's would become its "
            "budget. Give it one too, or give the plan a budget."
        )


def _validate_several(plan: PlanFields, checks: Sequence[CheckFields]) -> None:
    if not 0 < len(checks) <= MOST_CHECKS:
        raise InputError(f"The plan has {len(checks):,} checks; give from 1 to {MOST_CHECKS:,}.")
    for name, its in SharedFields.model_fields.items():
        if name not in ("name", *INHERITED, *OF_THE_MODEL) and getattr(plan, name) != its.default:
            raise InputError(f"A plan with checks has no {name} of its own; give it to each check.")
    if twice := repeated([check.name for check in checks]):
        raise InputError(f"Two checks are named {twice!r}; give each a name of its own.")


def _validate_shared_values(checks: Sequence[Kind]) -> None:
    def read(check: Kind) -> tuple[str, str, tuple[str, ...]]:
        return check.value_name, check.value.kind, check.value.labels

    readers: dict[str, Kind] = {}
    for check in checks:
        first = readers.setdefault(name_key(check.value_name), check)
        if read(first) != read(check):
            raise InputError(
                f"The checks {first.name!r} and {check.name!r} read the value "
                f"{first.value_name!r}, but differ on its spelling or its kind; make them agree, "
                "or give each its own value."
            )
