"""A plan from a TOML file and command-line options."""

import tomllib
from pathlib import Path
from typing import Any

from audit_flows.cli.options import Given, Shown, option_group
from audit_flows.errors import InputError
from audit_flows.plan import AuditPlan
from audit_flows.tables.encoding import unicode_encoding

# Each field's type on the command line, and how the help shows its value.
_FIELDS: dict[str, tuple[Any, str]] = {
    "population": (str, "NAME"),
    "bounds": (tuple[float, float], "LOW HIGH"),
    "categories": (list[str], "A,B,..."),
    "quantities": (list[str], "A,B,..."),
    "claim": (str, "TEXT"),
    "width": (float, "NUMBER"),
    "alpha": (float, "NUMBER"),
    "budget": (int, "N"),
    "cost_budget": (float, "NUMBER"),
    "cost_column": (str, "COLUMN"),
    "deadline": (str, "2030-01-31T17:00"),
    "method": (str, "NAME"),
    "prior": (list[str], "A,B"),
    "tuned_for": (list[str], "N,..."),
    "expected": (str, "MEAN|A=0.6,B=0.4"),
    "weight_column": (str, "COLUMN"),
    "seed": (str, "TEXT"),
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


def parse_number(text: str, option: str) -> float:
    text = text.strip()
    try:
        return float(f"{text[:-1]}e-2") if text.endswith("%") else float(text)
    except ValueError:
        raise InputError(
            f"{option} has {text!r} where a number, like 0.6 or 60%, belongs."
        ) from None


def parse_means(text: str, option: str) -> float | dict[str, float]:
    """One number, or label=number pairs separated by commas."""
    if "=" not in text:
        return parse_number(text, option)
    pairs = (pair.rpartition("=") for pair in text.split(","))
    return {label: parse_number(number, option) for label, _, number in pairs}


def _parsed(name: str, value: Any) -> Any:
    if name == "expected":
        return parse_means(value, "--expected")
    if not isinstance(value, list):
        return value
    # Given once, a list is split at commas; given several times, a label may hold commas.
    parts = value[0].split(",") if len(value) == 1 else value
    return "threshold" if (name, parts) == ("prior", ["threshold"]) else parts


def _read(file: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(file.read_text(encoding=unicode_encoding(file)))
    except OSError as error:
        raise InputError(f"Cannot read the plan {file}: {error.strerror}.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f'The plan {file} is not valid TOML: {error}. Write lines like claim = "mean > 0.5".'
        ) from None
