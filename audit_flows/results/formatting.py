"""Numbers as a reader wants them."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal, localcontext
from typing import Literal

_ROUNDING = {"lower": ROUND_FLOOR, "upper": ROUND_CEILING, None: ROUND_HALF_EVEN}


def count(number: int) -> str:
    return f"{number:,}" if number < 10**15 else f"{Decimal(number):.3g}".replace("e+", "e")


def percent(fraction: float) -> str:
    return f"{100 * fraction:.10g}%"


def p_value(p: float) -> str:
    if p < 1e-4:
        return "0" if p == 0 else "< 0.0001"
    return rounded(p, p, "upper")


def rounded(value: float, spread: float, side: Literal["lower", "upper"] | None = None) -> str:
    """Round to three digits of `spread`. A limit is rounded outward, so that it stays true."""
    step = math.floor(math.log10(spread)) - 2 if spread > 0 else -6
    if spread == 0 and 0 < abs(value) < 0.01:
        step += math.floor(math.log10(abs(value)))
    with localcontext(prec=400):
        shown = Decimal(f"{value:.15g}").quantize(Decimal(1).scaleb(min(step, 0)), _ROUNDING[side])
        if abs(shown) >= 10**15:
            return f"{value:.6g}"
        return f"{shown.normalize() + 0:,f}"


def span(lower: float, upper: float) -> str:
    if lower == upper:
        return rounded(lower, 0)
    return f"{rounded(lower, upper - lower, 'lower')} to {rounded(upper, upper - lower, 'upper')}"
