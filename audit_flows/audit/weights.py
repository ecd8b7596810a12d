"""What items weigh or cost."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audit_flows.audit.columns import Columns
from audit_flows.errors import InputError
from audit_flows.stats.numerics.sums import Floats

_UNIT_DIGITS = 15  # the total weight stays a whole number in floating point


class Weights(NamedTuple):
    units: NDArray[np.int64]
    decimals: int
    """A unit is 10 ** -decimals of the column's own."""
    error: float
    """At most how many units rounding moved, over all items; 0 if the units are exact."""


def amounts(columns: Columns, column: str) -> Iterator[float]:
    """Every item's amount, refusing the first that is negative or not a number."""
    for number, amount in enumerate(columns.cells(column), 1):
        if type(amount) not in (int, float) or not 0 <= amount < 1e100:
            shown = "a blank" if amount is None else repr(amount)
            problem = f"{shown} cannot be a weight or a cost. Make it a number of zero or more."
            raise columns.refusal(number, column, problem)
        yield amount


def weights_of(amounts: Iterable[float]) -> Weights:
    """Amounts as whole units: cents for money, or as fine as fifteen digits of the total allow."""
    values = np.fromiter(amounts, dtype=float)
    if not values.any():
        raise InputError("Every weight is zero, so there is nothing to draw; check weight_column.")
    finest = min(_UNIT_DIGITS - math.ceil(math.log10(math.fsum(values))), 300)
    for decimals in range(min(finest, 0), finest + 1):
        scaled = values * 10.0**decimals
        if np.allclose(scaled, np.rint(scaled), rtol=1e-15, atol=0):
            break
    units = np.maximum(np.rint(scaled), values > 0)
    return Weights(units.astype(np.int64), decimals, _rounding_error(values, units, decimals))


def _rounding_error(values: Floats, units: Floats, decimals: int) -> float:
    power = float(10 ** abs(decimals))
    written = units / power if decimals >= 0 else units * power
    # Within these ranges floats hold the power and the amounts whole, so equal means exact.
    if abs(decimals) <= 22 and values.max() < 2**53 and (written == values).all():
        return 0.0
    moved = np.abs(units - (values * power if decimals >= 0 else values / power))
    error = math.fsum(moved) + 2**-46 * math.fsum(units)  # and the fifteenth digit's own
    return float(f"{1.01 * error:.2e}")
