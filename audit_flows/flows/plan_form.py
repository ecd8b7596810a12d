"""The plan as Prefect's run form shows it."""

from typing import Any

from pydantic import ConfigDict

from audit_flows.flows.entry_form import without_null
from audit_flows.plan import AuditPlan

_FIRST = ("name", "population", "claim", "width", "bounds", "categories", "budget", "alpha")


def _for_the_form(schema: dict[str, Any]) -> None:
    fields = schema["properties"]
    for position, name in enumerate(dict.fromkeys([*_FIRST, *fields])):
        without_null(fields[name])
        fields[name]["position"] = position
    del fields["bounds"]["prefixItems"]
    fields["bounds"]["items"] = {"type": "number"}


class PlanForm(AuditPlan):
    """What to audit and when to stop. Give a claim, a width or both; the rest may stay empty."""

    model_config = ConfigDict(title="Plan", json_schema_extra=_for_the_form)


def plan_from_form(plan: AuditPlan | dict[str, Any], **changes: Any) -> AuditPlan:
    """A field that was touched and then emptied counts as not given."""
    given = {name: value for name, value in dict(plan).items() if value not in (None, "", [])}
    return AuditPlan(**given | changes)
