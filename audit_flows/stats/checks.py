"""Refusing arguments that would make a guarantee meaningless."""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from audit_flows.errors import InputError
from audit_flows.stats.sums import Floats

_LARGEST_BOUND = 1e100


def check_alpha(alpha: float) -> float:
    if not 0 < alpha < 1:
        raise InputError(
            f"alpha is {alpha}; it is the chance of a wrong verdict, so give a number between "
            "0 and 1, such as 0.05."
        )
    return alpha


def check_bounds(bounds: tuple[float, float]) -> tuple[float, float]:
    if len(bounds) != 2 or not -_LARGEST_BOUND <= bounds[0] < bounds[1] <= _LARGEST_BOUND:
        raise InputError(f"The bounds are {bounds}; give two finite numbers, the lower first.")
    return float(bounds[0]), float(bounds[1])


def check_size(size: object) -> int:
    size = int(size) if isinstance(size, float) and size.is_integer() else size
    if not isinstance(size, Integral) or int(size) < 1:
        raise InputError(f"N is {size!r}; give the population's size as a whole number from 1.")
    return int(size)


def check_length(length: int, size: int) -> None:
    if length > size:
        raise InputError(f"x[{size}] is one too many: x has {length} values but N is {size}.")


def check_values(x: ArrayLike, size: int, bounds: tuple[float, float], *, binary: bool) -> Floats:
    try:
        values = np.asarray(x, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"x must hold only numbers: {error}.") from None
    if values.ndim != 1:
        raise InputError(f"x has the shape {values.shape}; give one value for each item.")
    check_length(len(values), size)
    low, high = bounds
    allowed = (values == low) | (values == high) if binary else (low <= values) & (values <= high)
    if not allowed.all():
        index = int(allowed.argmin())
        rule = f"be {low:g} or {high:g}" if binary else f"lie within the bounds {low:g} to {high:g}"
        raise InputError(f"x[{index}] is {values[index]}; every value must {rule}.")
    return values
