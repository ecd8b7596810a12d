"""What items weigh, and what is frozen of the weights of one check's items."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audit_flows.errors import InputError
from audit_flows.populations.columns import Columns
from audit_flows.stats.engine.question import LARGEST_BOUND
from audit_flows.stats.numerics.sums import Floats

_UNIT_DIGITS = 15  # the total weight stays a whole number in floating point


class Weights(NamedTuple):
    units: NDArray[np.int64]
    decimals: int
    """A unit is 10 ** -decimals of the column's own."""
    error: float
    """At most how many units rounding moved, over all items; 0 if the units are exact."""
    amounts: Floats
    """The weights as the column gives them, before rounding."""


class WeightSource(NamedTuple):
    """Where the weights come from."""

    read: Callable[[Columns], Weights]
    sets_aside: bool = False
    """Whether an amount may be negative. Its item then weighs nothing, and the sum is stated."""
    column: str | None = None
    """The column of money that the weights are, if they are one."""


class SetAside(NamedTuple):
    """The items with a negative or zero amount, which lie outside the audit."""

    items: int
    amount: float


class FocusFloor(NamedTuple):
    """The least that a score in the focus_column counts for."""

    score: float
    raised: int
    """How many items had a lower score, or none."""


class FrozenWeights(NamedTuple):
    total: int
    """The total weight, in units of 10 ** -decimals."""
    decimals: int = 0
    weightless: int = 0
    """How many items weigh nothing, and so lie outside the audit."""
    error: float = 0.0
    """At most how many units were moved by rounding."""
    set_aside: SetAside | None = None

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "FrozenWeights | None":
        if "weights" not in data:
            return None
        own, aside = data["weights"], data.get("set_aside")
        numbers = own.get("total_weight"), own.get("weight_decimals"), own.get("weightless")
        return cls(*numbers, own.get("weight_error", 0.0), aside and SetAside(**aside))

    def data(self) -> dict[str, Any]:
        own = {
            "total_weight": self.total,
            "weight_decimals": self.decimals,
            "weightless": self.weightless,
            **({"weight_error": self.error} if self.error else {}),
        }
        return {"weights": own} | (
            {"set_aside": self.set_aside._asdict()} if self.set_aside else {}
        )


def amounts_in(columns: Columns, column: str) -> Iterator[float]:
    """Every item's weight or cost. Each must be a number, and not negative."""
    for number, amount in enumerate(columns.cells(column), 1):
        if type(amount) not in (int, float) or not 0 <= amount < LARGEST_BOUND:
            shown = "a blank" if amount is None else repr(amount)
            problem = f"{shown} cannot be a weight or a cost. Make it a number of zero or more."
            if type(amount) in (int, float) and amount < 0:
                problem += " To set credit notes aside, make it the book_column instead."
            raise columns.refusal(number, column, problem)
        yield amount


def weights_of(amounts: Iterable[float]) -> Weights:
    """Amounts as whole units: cents for money, or as fine as fifteen digits of the total allow."""
    given = np.fromiter(amounts, dtype=float)
    values = np.maximum(given, 0)
    if not values.any():
        raise InputError("Every weight is zero, so there is nothing to draw; check the column.")
    finest = min(_UNIT_DIGITS - math.ceil(math.log10(math.fsum(values))), 300)
    for decimals in range(min(finest, 0), finest + 1):
        scaled = values * 10.0**decimals
        if np.allclose(scaled, np.rint(scaled), rtol=1e-15, atol=0):
            break
    units = np.maximum(np.rint(scaled), values > 0)
    return Weights(
        units.astype(np.int64), decimals, _rounding_error(values, units, decimals), given
    )


def _rounding_error(values: Floats, units: Floats, decimals: int) -> float:
    power = float(10 ** abs(decimals))
    written = units / power if decimals >= 0 else units * power
    # Within these ranges floats hold the power and the amounts whole, so equal means exact.
    if abs(decimals) <= 22 and values.max() < 2**53 and (written == values).all():
        return 0.0
    moved = np.abs(units - (values * power if decimals >= 0 else values / power))
    error = math.fsum(moved) + 2**-46 * math.fsum(units)  # plus floating-point error
    return float(f"{1.01 * error:.2e}")
