"""A plan from a TOML file and command-line options."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from audit_flows.errors import InputError
from audit_flows.plan import AuditPlan
from audit_flows.tables.encoding import examine

_LISTS = ("categories", "quantities", "tuned_for", "prior")


def plan_from(file: Path | None, options: Mapping[str, Any]) -> AuditPlan:
    """Options override the file."""
    fields = _read(file) if file else {}
    for name in AuditPlan.model_fields:
        if (value := options.get(name)) is not None:
            fields[name] = _parsed(name, value)
    return AuditPlan(**fields)


def parse_means(text: str, option: str) -> float | dict[str, float]:
    """One number, or label=number pairs separated by commas."""
    try:
        if "=" not in text:
            return _number(text)
        pairs = (pair.rpartition("=") for pair in text.split(","))
        return {label: _number(number) for label, _, number in pairs}
    except ValueError:
        raise InputError(
            f"{option} is {text!r}; give a number, or pairs like A=0.6,B=0.4."
        ) from None


def _number(text: str) -> float:
    text = text.strip()
    return float(f"{text[:-1]}e-2") if text.endswith("%") else float(text)


def _parsed(name: str, value: Any) -> Any:
    if name == "expected":
        return parse_means(value, "--expected")
    if name not in _LISTS:
        return value
    # Given once, a list is split at commas; given several times, a label may hold commas.
    parts = value[0].split(",") if len(value) == 1 else value
    return "threshold" if (name, parts) == ("prior", ["threshold"]) else parts


def _read(file: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(file.read_text(encoding=examine(file, None).encoding))
    except OSError as error:
        raise InputError(f"Cannot read the plan {file}: {error.strerror}.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f'The plan {file} is not valid TOML: {error}. Write lines like claim = "mean > 0.5".'
        ) from None
