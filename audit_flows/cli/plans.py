"""A plan from a TOML file and command-line options."""

import re
import tomllib
from pathlib import Path
from typing import Any

from audit_flows.claims import typed_number, typed_pairs
from audit_flows.cli.options import Given, Shown, option_group
from audit_flows.errors import InputError
from audit_flows.plans.plan import AuditPlan
from audit_flows.tables.encoding import unicode_encoding

# Each field's type on the command line, and how the help shows its value.
_FIELDS: dict[str, tuple[Any, str]] = {
    "population": (str, "NAME"),
    "description": (str, "TEXT"),
    "version": (str, "TEXT"),
    "bounds": (tuple[str, str], "LOW HIGH"),
    "categories": (list[str], "A,B,..."),
    "quantities": (list[str], "A,B,..."),
    "claim": (str, "TEXT"),
    "width": (str, "NUMBER"),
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
    "book_column": (str, "COLUMN"),
    "where": (list[str], "COLUMN=A,B"),
    "by": (str, "COLUMN"),
    "checks": (list[str], "'name=\"a\", claim=...'"),
    "contests": (list[str], "NAME|'name=\"a\", cards=...'"),
    "joint": (bool, ""),
    "control_share": (str, "SHARE"),
    "weight_column": (str, "COLUMN"),
    "seed": (str, "TEXT"),
    "seed_later": (bool, ""),
}


plan_options = option_group(
    "given",
    {
        "plan": Shown(Path, "FILE", "A TOML file of the plan's fields. Options override it."),
        **{f: Shown(*shown, AuditPlan.model_fields[f].description) for f, shown in _FIELDS.items()},
    },
)


def plan_fields(given: Given, name: str | None) -> dict[str, Any]:
    fields = _read(given["plan"]) if "plan" in given else {}
    fields |= {field: _parsed(field, given[field]) for field in _FIELDS if field in given}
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
    return {label: option_number(number, option) for label, number in typed_pairs(text)}


def _parsed(name: str, value: Any) -> Any:
    if name == "expected":
        return parse_means(value, "--expected")
    if name == "where":
        return _where(value)
    if name == "checks":
        return [_table(text, name, 'claim="mean > 0.9"') for text in value]
    if name == "contests":
        tables = (re.match(r"\s*(\{|\w+\s*=\s*[\"'{\d])", text) for text in value)
        return [
            _table(t, name, "cards=5200") if it else t for t, it in zip(value, tables, strict=True)
        ]
    if not isinstance(value, list):
        return value
    # Given once, a list is split at commas; given several times, a label may hold commas.
    parts = value[0].split(",") if len(value) == 1 else value
    return "threshold" if (name, parts) == ("prior", ["threshold"]) else parts


def _where(conditions: list[str]) -> dict[str, list[str]]:
    """As with other lists: given once, a column's values are split at commas."""
    where: dict[str, list[str]] = {}
    for column, equals, value in (condition.partition("=") for condition in conditions):
        if not equals:
            raise InputError(f"--where is {column!r}; write it like region=North or region=N,S.")
        where.setdefault(column.strip(), []).append(value)
    return {column: it[0].split(",") if len(it) == 1 else it for column, it in where.items()}


def _table(text: str, field: str, example: str) -> Any:
    table = text if text.lstrip().startswith("{") else f"{{{text}}}"
    try:
        return tomllib.loads(f"check = {table}")["check"]
    except tomllib.TOMLDecodeError:
        raise InputError(
            f"--{field} is {text!r}. Give it once for each, like 'name=\"a\", {example}', or use "
            f"[[{field}]] tables in a --plan file."
        ) from None


def _read(file: Path) -> dict[str, Any]:
    try:
        text = file.read_text(encoding=unicode_encoding(file))
    except OSError as error:
        raise InputError(f"Cannot read the plan {file}: {error.strerror}.") from None
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        remedy = _quoting(text) or 'Write lines like claim = "mean > 0.5".'
        raise InputError(f"The plan {file} is not valid TOML: {error}. {remedy}") from None


def _quoting(text: str) -> str | None:
    """The advice for the first value that only lacks its quotes."""
    for name, value in re.findall(r"^\s*(\w+)\s*=\s*([^\s\"'\[{#][^#\n]*)", text, re.MULTILINE):
        try:
            tomllib.loads(f"{name} = {value.strip()}")
        except tomllib.TOMLDecodeError:
            quote = "'" if '"' in value else '"'
            return f"Put the value in quotes: {name} = {quote}{value.strip()}{quote}."
    return None
