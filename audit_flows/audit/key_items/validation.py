"""Refusing key items that do not fit the plan's checks or its budget."""

from collections.abc import Sequence

from audit_flows.errors import InputError
from audit_flows.kinds.kind import FrozenCheck
from audit_flows.orders.earlier import EarlierAudits
from audit_flows.plans.plan import AuditPlan
from audit_flows.plans.validation import items_sampled


def validate_key_items(
    plan: AuditPlan, checks: Sequence[FrozenCheck], earlier: EarlierAudits
) -> None:
    if not (in_full := checks[0].in_full):
        return
    for check in checks:
        _validate_kind(check)
    sampled = items_sampled(list(dict.fromkeys(check.kind for check in checks)))
    needed = min(in_full.picks + sampled, sum(check.drawable for check in checks))
    # With earlier audits, there is no telling yet how many will cost nothing.
    if plan.budget and plan.budget < needed and not earlier:
        sample = f", and the sample_size needs {sampled:,} more" * bool(sampled)
        raise InputError(
            f"The budget is {plan.budget:,}, but the key_items alone are {in_full.picks:,}{sample}."
            f" Make the budget at least {needed:,}, or leave it out, or choose fewer key items."
        )


def _validate_kind(check: FrozenCheck) -> None:
    question, figure = check.question, check.kind.subject(check, None).name
    if check.drawn_by:
        raise InputError(
            f"The check {check.kind.name!r} has per_item, so cannot go with key_items: its bets "
            "need every item to come by chance. Ask it in an audit of its own, with no weights, "
            "where key_items are allowed; or leave key_items out."
        )
    if not question.adds_up:
        raise InputError(
            f"key_items add a known amount to a total, but {figure} is not a total or a mean, so "
            "it has no known part. Leave key_items out, or audit those items apart, with where."
        )
    if question.predictions and question.tested.open_end:
        raise InputError(
            "With key_items and a prediction_column, values need both bounds. Give them, or leave "
            "one of the two out."
        )
