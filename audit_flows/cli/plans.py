"""A plan from a TOML file and command-line options."""

import re
from pathlib import Path
from typing import Any

from audit_flows.checks.field_groups import GROUP_OF
from audit_flows.claim_grammar import typed_number, typed_pairs
from audit_flows.cli.conditions import parse_conditions
from audit_flows.cli.options import Given, Shown, option_group
from audit_flows.cli.plan_files import read_plan_file, typed_table
from audit_flows.errors import InputError
from audit_flows.labels import repeated
from audit_flows.plans.plan import AuditPlan

# Each field's type on the command line, and how the help shows its value.
_FIELDS: dict[str, tuple[Any, str]] = {
    "population": (str, "NAME"),
    "description": (str, "TEXT"),
    "version": (str, "TEXT"),
    "bounds": (tuple[str, str], "LOW HIGH"),
    "clip": (bool, ""),
    "categories": (list[str], "A,B,..."),
    "quantities": (list[str], "A,B,..."),
    "claim": (str, "TEXT"),
    "width": (str, "NUMBER"),
    "sample_size": (str, "N"),
    "alpha": (str, "NUMBER"),
    "budget": (str, "N"),
    "cost_budget": (str, "NUMBER"),
    "cost_column": (str, "COLUMN"),
    "deadline": (str, "2030-01-31T17:00"),
    "method": (str, "NAME"),
    "prior": (list[str], "A,B"),
    "tuned_for": (list[str], "N,..."),
    "expected": (str, "MEAN|A=0.6,B=0.4"),
    "prediction_column": (str, "COLUMN"),
    "cutoff": (str, "NUMBER"),
    "book_column": (str, "COLUMN"),
    "max_understatement": (str, "MULTIPLE"),
    "per_item": (bool, ""),
    "where": (list[str], "COLUMN=A,B|'COLUMN>=N'"),
    "by": (str, "COLUMN"),
    "checks": (list[str], "'name=\"a\", claim=...'"),
    "contests": (list[str], "NAME|'name=\"a\", cards=...'"),
    "joint": (bool, ""),
    "control_share": (str, "SHARE"),
    "weight_column": (str, "COLUMN"),
    "focus_column": (str, "COLUMN"),
    "key_items": (list[str], "'COLUMN>=AMOUNT'"),
    "cluster_column": (str, "COLUMN"),
    "builds_on": (list[str], "AUDIT,..."),
    "seed": (str, "TEXT"),
    "seed_later": (bool, ""),
}


def _help(field: str) -> str:
    described = AuditPlan.model_fields[field].description or ""
    return re.sub(r'\{"(\w+)": "([<>]=?) ([^"]+)"\}', r"'\1\2\3'", described)  # Python's form


plan_options = option_group(
    "given",
    {
        "plan": Shown(
            Path, "FILE", "A TOML file of the plan's fields. Options override it.", "From a file"
        ),
        **{
            field: Shown(*_FIELDS[field], _help(field), group)
            for field, group in GROUP_OF.items()
            if field != "name"  # that is the command's argument
        },
    },
)


def plan_fields(given: Given, name: str | None) -> dict[str, Any]:
    fields = read_plan_file(given["plan"]) if "plan" in given else {}
    fields |= {field: _parsed(field, given[field]) for field in _FIELDS if field in given}
    # It would be read as seconds since 1970.
    if re.fullmatch(r"[0-9]{1,8}", deadline := str(fields.get("deadline")).strip()):
        raise InputError(f"The deadline is {deadline}; write it like 2030-01-31T17:00.")
    return fields | ({"name": name} if name else {})


def option_number(text: str, option: str) -> float:
    number = typed_number(text)
    if number is None or abs(number) > 10**300:
        raise InputError(f"{option} has {text.strip()!r} where a number, like 0.6 or 60%, belongs.")
    return float(number)


def parse_means(text: str, option: str) -> float | dict[str, float]:
    """One number, or label=number pairs separated by commas."""
    if "=" not in text:
        return option_number(text, option)
    pairs = typed_pairs(text)
    if twice := repeated([label for label, _ in pairs]):
        raise InputError(f"{option} names {twice!r} twice; give each one number.")
    return {label: option_number(number, option) for label, number in pairs}


def _parsed(name: str, value: Any) -> Any:
    if name == "expected":
        return parse_means(value, "--expected")
    if name in ("where", "key_items"):
        return parse_conditions(value, f"--{name.replace('_', '-')}")
    if name == "checks":
        return [typed_table(text, name, 'claim="mean > 0.9"') for text in value]
    if name == "contests":
        tables = (re.match(r"\s*(\{|\w+\s*=\s*[\"'{\d])", text) for text in value)
        return [
            typed_table(t, name, "cards=5200") if it else t
            for t, it in zip(value, tables, strict=True)
        ]
    if not isinstance(value, list):
        return value
    # Given once, a list is split at commas; given several times, a label may hold commas.
    parts = value[0].split(",") if len(value) == 1 else value
    return "threshold" if (name, parts) == ("prior", ["threshold"]) else parts
