"""The columns and words that writing and reading a worksheet agree on."""

from audit_flows.audit.frozen.frozen_plan import FrozenPlan
from audit_flows.elections.marks import WORDS
from audit_flows.plans.plan import AuditPlan, Check, Marks, checks_of
from audit_flows.tables.table import find_column
from audit_flows.values.rules import ValueRules

ID, VALUE, CODE = "id", "value", "check"
DESCRIPTION, CHOICES = "what to record", "choices"
NOT_NEEDED = "not needed"
_OURS = ("draw", ID, CODE, DESCRIPTION)


def value_headings(rules: ValueRules) -> dict[str, list[str]]:
    """For each value: its own column, and then one for each of its quantities."""
    headings = {}
    for name, kind in rules.kinds.items():
        own = name if find_column(name, _OURS) is None else f"{name} ({VALUE})"
        headings[name] = [own, *(f"{own}[{quantity}]" for quantity in kind.quantities or ())]
    return headings


def options_of(kind: Check) -> list[str]:
    """What a dropdown offers, besides that the item was not found."""
    return [*(kind.categories or ("yes", "no")), *(WORDS if isinstance(kind, Marks) else ())]


def described(plan: AuditPlan) -> str | None:
    """What is to be recorded, if the plan says."""
    each = {f"{it.value}: {it.description}": None for it in checks_of(plan) if it.description}
    if plan.checks and each:
        return "; ".join(each)
    return plan.description or (
        "the audited amount" if plan.book_column and not plan.checks else None
    )


def row_code(frozen: FrozenPlan, draw: int) -> str:
    """Names the audit and the draw in a form that no spreadsheet takes for a number or a date."""
    return f"d{draw}k{frozen.key(draw)[:10]}"
