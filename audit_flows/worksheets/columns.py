"""The columns and words that writing and reading a worksheet agree on."""

from collections.abc import Iterable
from itertools import chain

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.tables.table import find_column
from audit_flows.values.rules import ValueRules
from audit_flows.values.value_types import ValueType

DRAW, ID, VALUE, CODE = "draw", "id", "value", "check"
DESCRIPTION, CHOICES = "what to record", "choices"
NOTE = "note"
NOT_NEEDED = "not needed"
_OURS = (DRAW, ID, CODE, DESCRIPTION)


def value_headings(rules: ValueRules) -> dict[str, list[str]]:
    """Each value's headings: its own column, and then a column for each of its quantities."""
    headings = {}
    for name, value in rules.types.items():
        own = name if find_column(name, _OURS) is None else f"{name} ({VALUE})"
        headings[name] = [own, *(f"{own}[{quantity}]" for quantity in value.quantities)]
    return headings


def note_heading(rules: ValueRules, listed: Iterable[str]) -> str:
    """A value or a population's column named "note" keeps that heading, as in earlier releases."""
    taken, heading = [*chain(*value_headings(rules).values()), *listed], NOTE
    while find_column(heading, taken) is not None:
        heading += " (yours)"
    return heading


def listed_column(name: str, headings: list[str], rules: ValueRules) -> int | None:
    """Where a sheet has one of the population's columns, whose name a value may have taken."""
    column = find_column(f"{name} (listed)", headings)
    if column is None and find_column(name, list(rules.types)) is None:
        return find_column(name, headings)
    return column


def optional_quantity(kind: ValueType) -> str | None:
    """A last quantity that is not among the value's labels may be left out, and is then 0."""
    return kind.quantities[-1] if len(kind.quantities) > len(kind.labels) else None


def described(frozen: FrozenPlan) -> str | None:
    """What is to be recorded, if the plan says."""
    plan, kinds = frozen.plan, frozen.kinds
    if not plan.checks:
        return plan.description or kinds[0].to_record
    each = {f"{it.value_name}: {it.description}": None for it in kinds if it.description}
    return "; ".join(each) or plan.description


def row_code(frozen: FrozenPlan, draw: int) -> str:
    """Names the audit and the draw in a form that no spreadsheet takes for a number or a date."""
    return f"d{draw}k{frozen.key(draw)[:10]}"
