"""A plan from a TOML file and command-line options."""

import inspect
import tomllib
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from audit_flows.errors import InputError
from audit_flows.plan import AuditPlan
from audit_flows.tables.encoding import examine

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


def with_plan_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command --plan and an option for each field, which reach it together as `fields`."""

    @wraps(command)
    def gathering(plan: Path | None = None, **given: Any) -> None:
        fields = _read(plan) if plan else {}
        for name in _FIELDS:
            if (value := given.pop(name)) not in (None, []):
                fields[name] = _parsed(name, value)
        command(fields=fields, **given)

    def option(name: str, kind: Any, metavar: str, text: str | None) -> inspect.Parameter:
        annotation = Annotated[kind | None, Option(help=text, metavar=metavar)]
        keyword = inspect.Parameter.POSITIONAL_OR_KEYWORD
        return inspect.Parameter(name, keyword, default=None, annotation=annotation)

    _, first, *others = inspect.signature(command).parameters.values()
    parameters = [
        first,
        option("plan", Path, "FILE", "A TOML file of the plan's fields. Options override it."),
        *(option(f, *shown, AuditPlan.model_fields[f].description) for f, shown in _FIELDS.items()),
        *others,
    ]
    gathering.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gathering.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return gathering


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
        return tomllib.loads(file.read_text(encoding=examine(file, None).encoding))
    except OSError as error:
        raise InputError(f"Cannot read the plan {file}: {error.strerror}.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f'The plan {file} is not valid TOML: {error}. Write lines like claim = "mean > 0.5".'
        ) from None
