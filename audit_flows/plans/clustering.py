"""Refusing a plan whose items cannot be drawn in clusters."""

from collections.abc import Sequence

from audit_flows.checks.plan_fields import PlanFields
from audit_flows.editions import latest_edition
from audit_flows.errors import InputError
from audit_flows.kinds.kind import Kind

_OTHER_ORDERS = {
    "contests": "A ballot audit draws cards, or whole batches by their reported totals: for "
    "those, register BatchTotals",
    "focus_column": "A cluster is drawn in proportion to its items' weight, and not to a focus",
    "key_items": "Key items would have to be taken out of their clusters: audit them apart, and "
    "the rest with a where",
}


def validate_clustering(plan: PlanFields, checks: Sequence[Kind]) -> None:
    if plan.cluster_column is None:
        return
    for name, why in _OTHER_ORDERS.items():
        if getattr(plan, name):
            raise InputError(f"A cluster_column cannot go with {name}. {why}. Leave one out.")
    for check in checks:
        if check.why_not_in_clusters:
            raise InputError(check.why_not_in_clusters)
        if not (method := check.method(1, latest_edition())).takes_clusters:
            raise InputError(
                f"The {method.name} method needs items that are drawn one by one, so cannot go "
                "with a cluster_column. Leave the method as auto, with no prior or tuned_for; "
                "numbers then need bounds, with clip if a value may pass them."
            )
    in_step = len({repr(it.subset) for it in checks}) == 1 and checks[0].subset.by is None
    if not in_step and any(it.sample_size for it in checks):
        raise InputError(
            "With a cluster_column, a sample_size cannot be shared among groups, or among checks "
            "of different items. Give a budget instead, or give each its own audit."
        )
