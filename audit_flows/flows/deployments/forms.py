"""The plan as Prefect's run form shows it, and what makes any model a good form."""

from collections.abc import Sequence
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from audit_flows.checks.contest_fields import Contest
from audit_flows.checks.field_groups import FIRST_GROUP, GROUP_OF
from audit_flows.plans.plan import AuditPlan, Check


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


_TABS = {"prior": ("Numbers", "At the threshold"), "expected": ("One number", "By label")}


def _for_the_form(schema: dict[str, Any]) -> None:
    fields = schema["properties"]
    order = [name for name in GROUP_OF if name in fields]
    order.insert(order.index("bounds") + 1, "open_end")
    tidy_form(schema, first=order)
    del fields["bounds"]["prefixItems"]
    fields["bounds"]["items"] = {"type": "number"}
    text = {"type": "string"}
    values = {"anyOf": [text, {"type": "array", "items": text}, {"type": "number"}]}
    for name in fields.keys() & {"where", "key_items"}:
        fields[name]["additionalProperties"] = values
    fields["where"]["description"] += ' Write it like {"region": "North", "amount": ">= 500"}.'
    for name, tabs in _TABS.items():
        for kind, title in zip(fields[name]["anyOf"], tabs, strict=True):
            kind["title"] = title


def _for_a_plan(schema: dict[str, Any]) -> None:
    """Prefect's forms have no headings, so each label starts with its group's title."""
    _for_the_form(schema)
    for name, group in GROUP_OF.items():
        if group != FIRST_GROUP:
            schema["properties"][name]["title"] = f"{group}: {name.replace('_', ' ')}"


def _for_a_contest(schema: dict[str, Any]) -> None:
    tidy_form(schema)
    fields = schema["properties"]
    fields["votes"]["description"] += ' Write it like {"Ada": 5200, "Ben": 4100}.'
    del fields["majority"]["type"]  # no decimal is exactly two thirds
    fields["majority"]["anyOf"] = [
        {"type": "string", "title": "A fraction, like 2/3"},
        {"type": "number", "title": "A decimal"},
    ]
    fields["skipped_ranks"]["anyOf"] = [
        {"type": "integer", "minimum": 0, "title": "At most"},
        {"type": "string", "enum": ["any"], "title": "Any number"},
    ]


class _OpenEnd(BaseModel):
    open_end: Literal["neither", "low", "high", "both"] = "neither"
    """Ignore this end of the bounds, for values that have none."""

    model_config = ConfigDict(use_attribute_docstrings=True)


class CheckForm(Check, _OpenEnd):
    """One of several questions of the same sample."""

    model_config = ConfigDict(title="Check", json_schema_extra=_for_the_form)


class ContestForm(Contest):
    """A contest to audit."""

    model_config = ConfigDict(title="Contest", json_schema_extra=_for_a_contest)


class PlanForm(AuditPlan, _OpenEnd):
    """What to audit. Most audits need only a name, a population, a claim, and bounds for numbers.

    Further down, choose where values come from: a measure, a column, or people typing them in.
    """

    model_config = ConfigDict(title="Plan", json_schema_extra=_for_a_plan)

    checks: tuple[CheckForm, ...] | None = None
    """Several questions of one sample. The measure then returns a value for each, by name."""
    contests: tuple[ContestForm, ...] | None = None
    """For an election audit, in place of a claim."""


def plan_from_form(plan: AuditPlan | dict[str, Any], **changes: Any) -> AuditPlan:
    given = _filled_in(plan)
    for name in given.keys() & {"checks", "contests"}:
        given[name] = [it if isinstance(it, str) else _filled_in(it) for it in given[name]]
    return AuditPlan(**given | changes)


def _filled_in(form: BaseModel | dict[str, Any]) -> dict[str, Any]:
    """The form's boxes take stray spaces and line ends, and an emptied one counts as not given."""
    fields = {k: v.strip() if isinstance(v, str) else v for k, v in dict(form).items()}
    given = {name: value for name, value in fields.items() if value not in (None, "", [], {})}
    if (end := given.pop("open_end", "neither")) != "neither":
        bounds = given.get("bounds") or [None]
        given["bounds"] = [
            bounds[0] if end == "high" else None,
            bounds[-1] if end == "low" else None,
        ]
    return given
