"""What items weigh or cost."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audit_flows.audit.frozen.columns import Columns
from audit_flows.elections.batch_errors import batch_columns, error_bound, in_units
from audit_flows.elections.election import Election
from audit_flows.elections.reported import Reported
from audit_flows.errors import InputError
from audit_flows.plans.plan import AuditPlan, checks_of, draw_column
from audit_flows.stats.numerics.sums import Floats

_UNIT_DIGITS = 15  # the total weight stays a whole number in floating point


class Weights(NamedTuple):
    units: NDArray[np.int64]
    decimals: int
    """A unit is 10 ** -decimals of the column's own."""
    error: float
    """At most how many units rounding moved, over all items; 0 if the units are exact."""
    amounts: Floats
    """As the column has them."""
    books: bool = False
    """Whether they are book amounts, of which a negative one weighs nothing."""


def drawing_weights(plan: AuditPlan, columns: Columns) -> Weights | None:
    if plan.contests:
        found = batch_weights(Election.of(plan.contests, Reported.all_in(columns.spec)), columns)
        return found and found[0]
    if (column := draw_column(plan)) is None:
        return None
    books = any(check.book_column for check in checks_of(plan))
    return weights_of(amounts(columns, column, signed=books))._replace(books=books)


def batch_weights(election: Election, columns: Columns) -> tuple[Weights, int] | None:
    """Each batch's error bound, and the weight of a whole margin. Cards have no weights."""
    if election.design != "batch comparison":
        return None
    [contest] = election.contests
    names = batch_columns(contest)
    rows = zip(*map(columns.cells, names), strict=True)
    units, scale = in_units(
        [error_bound(contest, dict(zip(names, it, strict=True))) for it in rows]
    )
    return Weights(np.array(units), 0, 0.0, np.array(units, dtype=float)), scale


def amounts(columns: Columns, column: str, *, signed: bool = False) -> Iterator[float]:
    """Every item's amount. Each must be a number and, unless `signed`, not negative."""
    for number, amount in enumerate(columns.cells(column), 1):
        if type(amount) not in (int, float) or not (signed or amount >= 0) or abs(amount) >= 1e100:
            shown = "a blank" if amount is None else repr(amount)
            problem = f"{shown} cannot be a weight or a cost. Make it a number of zero or more."
            if signed:
                problem = f"{shown} cannot be a book amount. Make it a number."
            elif type(amount) in (int, float) and amount < 0:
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
    error = math.fsum(moved) + 2**-46 * math.fsum(units)  # and the fifteenth digit's own
    return float(f"{1.01 * error:.2e}")
