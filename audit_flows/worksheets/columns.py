"""The columns and words that writing and reading a worksheet agree on."""

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.plan import AuditPlan

ID, VALUE, CODE = "id", "value", "check"
DESCRIPTION = "what to record"
NOT_FOUND = "not found"


def quantity_columns(plan: AuditPlan) -> list[str]:
    return [f"{VALUE}[{name}]" for name in plan.quantities or ()]


def row_code(frozen: FrozenPlan, draw: int) -> str:
    """Names the audit and the draw in a form that no spreadsheet takes for a number or a date."""
    return f"d{draw}k{frozen.key(draw)[:10]}"
