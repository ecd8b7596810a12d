"""What a measurement may be, and the form in which the ledger and the statistics take it."""

import math
import reprlib
from collections.abc import Mapping, Sequence
from decimal import Decimal
from enum import Enum
from numbers import Real
from typing import Any

import numpy as np

from audit_flows.elections.marks import reading_of, reading_words
from audit_flows.errors import InputError
from audit_flows.labels import find_label, label_key
from audit_flows.plans.fields import CheckFields, is_money, is_numeric, value_bounds
from audit_flows.plans.plan import Counts, Marks
from audit_flows.stats.engine.question import LARGEST_BOUND
from audit_flows.stats.numerics.sums import Floats


class NoValue(Enum):
    MISSING = "MISSING"
    """The item cannot be had. It counts as the worst case for each limit."""
    NOT_READY = "NOT_READY"
    """The item has no value yet. Its draw stays pending, and the next run asks again."""

    def __repr__(self) -> str:
        return self.name

    __str__ = __repr__


MISSING = NoValue.MISSING
NOT_READY = NoValue.NOT_READY

Recorded = float | str | list[Any] | None
"""A value in the ledger: a number, a label, a number for each quantity, the choices marked, or
None if missing.
"""

YES_NO_WORDS = {"yes": 1.0, "y": 1.0, "true": 1.0, "no": 0.0, "n": 0.0, "false": 0.0}


def to_recorded(plan: CheckFields, value: object) -> Recorded:
    """Check a value against the plan. The error reads on from "Item 'x': "."""
    if value is MISSING:
        return None
    if isinstance(plan, Marks):
        return reading_of(value, plan.labels)
    if value is None or (isinstance(value, float | np.floating) and math.isnan(value)):
        raise InputError(f"{value} is not a value; give MISSING if the item cannot be had.")
    if plan.categories:
        return plan.categories[find_label(value, plan.categories)]
    if plan.quantities:
        numbers = [_number(plan, number) for number in _in_order(plan.quantities, value)]
        if isinstance(plan, Counts) and not all(map(float.is_integer, numbers)):
            raise InputError(f"{reprlib.repr(value)} has a count that is not whole; mend it.")
        return numbers
    return _number(plan, value) if is_numeric(plan) else _yes_no(value)


def from_recorded(plan: CheckFields, value: Recorded) -> Any:
    """A ledger's value as a user would give it."""
    if value is None:
        return MISSING
    if isinstance(plan, Marks):
        return value
    return dict(zip(plan.labels, value, strict=True)) if isinstance(value, list) else value


def value_words(plan: CheckFields, value: Recorded) -> str:
    if value is None:
        return "missing"
    if isinstance(plan, Marks) and not isinstance(value, float):
        return reading_words(value)
    if isinstance(value, list):
        return ", ".join(f"{name} = {v:.15g}" for name, v in zip(plan.labels, value, strict=True))
    if isinstance(value, str):
        return value
    return f"{value:.15g}" if is_numeric(plan) or value not in (0, 1) else "yes" if value else "no"


def to_columns(plan: CheckFields, values: Sequence[Recorded]) -> Floats:
    """A row for each category or quantity (or just one), with NaN for a missing item."""
    blank = [math.nan] * len(plan.labels)
    if plan.categories:
        rows = {label: [float(label == other) for other in plan.labels] for label in plan.labels}
        return np.array([blank if value is None else rows[str(value)] for value in values]).T
    if plan.quantities:
        return np.array([blank if value is None else value for value in values]).T
    return np.array([values], dtype=float)


def _as_float(value: object) -> float | None:
    if not isinstance(value, float | int | np.bool_ | Decimal | Real):
        return None
    try:
        return float(value) + 0.0  # adding zero turns -0.0 into 0.0
    except (OverflowError, ValueError):
        return None


def _number(plan: CheckFields, value: object) -> float:
    low, high = value_bounds(plan)
    number = _as_float(value)
    if number is None or not abs(number) <= LARGEST_BOUND:
        within = "" if math.isinf(high - low) else f" from {low:.15g} to {high:.15g}"
        raise InputError(
            f"{reprlib.repr(value)} is not a number; give one{within}, or MISSING if the item "
            "cannot be had."
        )
    if number < 0 and is_money(plan):
        raise InputError(f"{value} is a negative audited amount; give 0 if nothing at all is owed.")
    if not low <= number <= high:
        raise InputError(
            f"{value} is outside the bounds {low:.15g} to {high:.15g}; mend the value or, if it is "
            "right, start a new audit with wider bounds."
        )
    return number


def _yes_no(value: object) -> float:
    number = YES_NO_WORDS.get(label_key(value)) if isinstance(value, str) else _as_float(value)
    if number is None or number not in (0, 1):
        raise InputError(
            f"{reprlib.repr(value)} is not a yes/no value; give True or False (or 1 or 0), MISSING "
            "if the item cannot be had, or start an audit with bounds for other numbers."
        )
    return number


def _in_order(quantities: tuple[str, ...], value: object) -> list[object]:
    if isinstance(value, Mapping):
        given = {find_label(name, quantities): number for name, number in value.items()}
        if len(given) == len(value) == len(quantities):
            return [given[column] for column in range(len(quantities))]
    elif isinstance(value, list | tuple | np.ndarray) and np.shape(value) == (len(quantities),):
        return list(value)
    raise InputError(
        f"{reprlib.repr(value)} does not fit the quantities; give one number for each of "
        f"{', '.join(map(repr, quantities))}, as a mapping or in that order."
    )


def overstated_shares(audited: Floats, books: Floats) -> Floats:
    """An understatement counts as none, so that it never hides an overstatement."""
    shares: Floats = np.maximum(books - audited, 0) / np.where(books > 0, books, 1)
    return shares
