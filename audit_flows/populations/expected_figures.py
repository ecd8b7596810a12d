"""The count and the totals that a user expects, read as people type them."""

from collections.abc import Mapping
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple, Self

from audit_flows.errors import InputError
from audit_flows.tables.cells import plain
from audit_flows.tables.numbers import parse_number
from audit_flows.tables.table import column_key

Figure = float | Decimal | str


class Expected(NamedTuple):
    items: int | None
    totals: dict[str, float]

    @classmethod
    def given(cls, items: object, totals: object, decimal: str | None = None) -> Self:
        """`decimal` is the decimal mark, if the user has said what the file's is."""
        if not isinstance(totals, Mapping | None):
            raise InputError(
                f"expect_totals is a {type(totals).__name__}; give each column's total by its "
                'name, as in {"amount": 14190.20}.'
            )
        figures: dict[str, float] = {}
        for column, figure in (totals or {}).items():
            if column_key(str(column)) in map(column_key, figures):
                raise InputError(f"Two totals are expected of the column {column!r}; give one.")
            figures[str(column)] = _total(f"The total expected of {column!r}", figure, decimal)
        return cls(None if items is None else _count(items), figures)


def _count(given: object) -> int:
    if isinstance(given, str):
        readings = [] if "%" in given else [parse_number(given.strip(), mark) for mark in ".,"]
    else:
        readings = [_number(given)]
    whole = [it for it in readings if type(it) is int and it > 0]
    if not whole:
        raise InputError(f"The number of items expected is {given!r}; give a whole number above 0.")
    return max(whole)  # a count has no decimals, so 1.000 is a thousand


def _total(what: str, given: object, decimal: str | None) -> float:
    number = _typed(what, given.strip(), decimal) if isinstance(given, str) else _number(given)
    if number is None:
        raise InputError(f"{what} is {given!r}; give a number, such as 14190.20.")
    return number


def _typed(what: str, text: str, decimal: str | None) -> float | None:
    readings = {mark: parse_number(text, mark) for mark in ".,"}
    point, comma = readings.values()
    if point is None or comma is None or point == comma:
        return comma if point is None else point
    if decimal or "," in text:
        return readings[decimal or "."]
    # Taking whichever reading fits would pass a file that was misread by the same factor.
    raise InputError(f"{what}, {text}, could be {point} or {comma}. Write {point:.4f} or {comma}.")


def _number(given: Any) -> float | None:
    if isinstance(given, bool) or not isinstance(given, Real | Decimal):
        return None
    number = plain(given)
    return number if type(number) in (int, float) else None
