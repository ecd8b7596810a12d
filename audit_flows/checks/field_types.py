"""The types of a plan's fields, which read what people type."""

import math
import unicodedata
from collections.abc import Collection, Mapping, Set
from datetime import UTC, datetime
from numbers import Integral
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from audit_flows.claim_grammar import typed_number
from audit_flows.errors import InputError
from audit_flows.labels import check_labels
from audit_flows.stats.engine.question import LARGEST_BOUND, check_bounds
from audit_flows.tables.cells import DEEPEST, TOO_DEEP

_LONGEST_NAME = 200


def check_name(name: str) -> str:
    if not name or name != name.strip() or not name.isprintable() or len(name) > _LONGEST_NAME:
        raise InputError(
            f"{name!r} cannot be a name; use 1 to {_LONGEST_NAME} printable characters with no "
            "space at either end."
        )
    return name


def check_count(what: str, number: object, *, least: int = 1, most: int | None = None) -> None:
    if isinstance(number, bool) or not hasattr(number, "__index__") or number.__index__() < least:
        raise InputError(f"{what} is {number!r}; give a whole number of {least} or more.")
    if most is not None and number.__index__() > most:
        raise InputError(f"{what} is over the limit of {most:,}; give less.")


def check_depth(field: str, given: object) -> None:
    def descend(part: object, depth: int) -> None:
        if isinstance(part, Mapping | list | tuple):
            if depth > DEEPEST:
                raise InputError(f"In {field}, {TOO_DEEP}")
            for inner in part.values() if isinstance(part, Mapping) else part:
                descend(inner, depth + 1)

    descend(given, 1)


def in_utc(moment: datetime) -> datetime:
    """A time with no zone is taken as UTC, so that it means the same on every machine."""
    try:
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except OverflowError:
        raise InputError(
            f"The deadline is {moment.isoformat()}, which in UTC is beyond the limit of the years "
            "1 to 9999; give a nearer one. A plan needs no deadline."
        ) from None


def _from_text(given: Any) -> Any:
    """Options and plan files may give a number as 5%, 2/3 or 1,000."""
    number = typed_number(given) if isinstance(given, str) else None
    return float(number) if number is not None and abs(number) < 10**300 else given


def seed_as_text(seed: Any) -> Any:
    if isinstance(seed, int | float):
        raise InputError(
            f'The seed is text, in which every character counts: put it in quotes, seed = "{seed}".'
        )
    return seed


def _one_line(description: str) -> str | None:
    text = " ".join(description.split())
    if len(text) > _LONGEST_NAME or any(unicodedata.category(c) in ("Cc", "Cs") for c in text):
        raise InputError(f"The description must be plain text of at most {_LONGEST_NAME} letters.")
    return text or None


def _open_end(given: Any) -> Any:
    """TOML and the command line have no None, so they say inf, or none."""
    if isinstance(given, str) and given.strip().lstrip("+-").lower() in ("none", "inf", "open"):
        return None
    return None if isinstance(given, float) and math.isinf(given) else _from_text(given)


def _in_order(bounds: tuple[float | None, float | None]) -> tuple[float | None, float | None]:
    low, high = bounds
    try:
        check_bounds(
            (-LARGEST_BOUND if low is None else low, LARGEST_BOUND if high is None else high)
        )
    except InputError:
        raise InputError(
            f"The bounds are {bounds}; give two finite numbers, the lower first, or None for an "
            "open end."
        ) from None
    return bounds


def cell_text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell).strip()


def _listed(where: Any) -> Any:
    """Each column's values as a list of texts: cells match them regardless of case and type."""
    if not isinstance(where, Mapping):
        return where

    def texts(values: Any) -> list[str]:
        many = isinstance(values, Collection) and not isinstance(values, str)
        listed = (
            sorted(values, key=str) if isinstance(values, Set) else values if many else [values]
        )
        return [cell_text(value) for value in listed]

    return {column: texts(values) for column, values in where.items()} or None


Typed = BeforeValidator(_from_text)


def _ids_as_text(labels: Any) -> Any:
    """Classes are often numbered."""
    if not isinstance(labels, list | tuple | range):
        return labels
    return [
        it if isinstance(it, bool) or not isinstance(it, Integral) else str(it) for it in labels
    ]


Amount = Annotated[float, Typed]
Name = Annotated[str, AfterValidator(check_name)]
Names = Annotated[
    tuple[Name, ...], BeforeValidator(lambda it: (it,) if isinstance(it, str) else it)
]
Labels = Annotated[tuple[str, ...], BeforeValidator(_ids_as_text), AfterValidator(check_labels)]
Sizes = Annotated[tuple[int, ...], BeforeValidator(lambda n: (n,) if isinstance(n, int) else n)]
End = Annotated[float | None, BeforeValidator(_open_end)]
Bounds = Annotated[tuple[End, End], AfterValidator(_in_order)]
Description = Annotated[str, AfterValidator(_one_line)]
Where = Annotated[dict[str, tuple[str, ...]] | None, BeforeValidator(_listed)]
