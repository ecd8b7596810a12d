"""The plan as Prefect's run form shows it, and what makes any model a good form."""

from collections.abc import Sequence
from typing import Any

from pydantic import ConfigDict

from audit_flows.plan import AuditPlan


def tidy_form(schema: dict[str, Any], *, first: Sequence[str] = ()) -> None:
    """Fix the fields' order, and let optional ones stay empty: Prefect gives None its own tab."""
    fields = schema["properties"]
    for position, name in enumerate(dict.fromkeys([*first, *fields])):
        field = fields[name]
        field["position"] = position
        if kinds := [kind for kind in field.pop("anyOf", []) if kind != {"type": "null"}]:
            field.update(kinds[0] if len(kinds) == 1 else {"anyOf": kinds})
        if field.get("default", ...) is None:
            del field["default"]


_FIRST = (
    "name",
    "population",
    "description",
    "claim",
    "width",
    "bounds",
    "categories",
    "budget",
    "alpha",
)


def _for_the_form(schema: dict[str, Any]) -> None:
    tidy_form(schema, first=_FIRST)
    bounds = schema["properties"]["bounds"]
    bounds["items"] = bounds.pop("prefixItems")[0]


class PlanForm(AuditPlan):
    """What to audit and when to stop. Give a claim, a width or both; the rest may stay empty.

    Further down, choose where values come from: a measure, a column, or people typing them in.
    """

    model_config = ConfigDict(title="Plan", json_schema_extra=_for_the_form)


def plan_from_form(plan: AuditPlan | dict[str, Any], **changes: Any) -> AuditPlan:
    """The form's boxes take stray spaces and line ends, and an emptied one counts as not given."""
    fields = {k: v.strip() if isinstance(v, str) else v for k, v in dict(plan).items()}
    given = {name: value for name, value in fields.items() if value not in (None, "", [], {})}
    return AuditPlan(**given | changes)
