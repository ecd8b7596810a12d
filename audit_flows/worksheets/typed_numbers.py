"""A number as someone types it into a form, with a decimal point or a decimal comma."""

from collections.abc import Iterable
from typing import Any

from audit_flows.errors import InputError
from audit_flows.tables.numbers import parse_number
from audit_flows.values.value_types import ValueType
from audit_flows.worksheets.typed_values import typed_value


def typed_number(kind: ValueType, text: Any, whole_form: Iterable[Any]) -> Any:
    """Refuses what reads two ways: 1,234, and 1.234 in a form that also has 5,67."""
    if not isinstance(text, str):  # a form that an earlier release put up has number boxes
        return typed_value(kind, text)
    point, comma = _readings(text)
    two_ways = None not in (point, comma) and point != comma
    if two_ways and ("," in text or any(map(_has_decimal_comma, whole_form))):
        small, large = sorted(abs(it or 0) for it in (point, comma))
        raise InputError(
            f"{text.strip()!r} could be {large:.15g} or {small:.15g}; type {large:.15g} or "
            f"{small:.4f}."
        )
    return typed_value(kind, text.strip(), "," if point is None else ".")


def _readings(text: str) -> tuple[float | None, float | None]:
    return parse_number(text.strip(), "."), parse_number(text.strip(), ",")


def _has_decimal_comma(answer: Any) -> bool:
    point, comma = _readings(str(answer))
    return point is None and comma is not None and "," in answer
