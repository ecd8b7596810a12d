"""Numbers as a reader wants them, with enough digits to stay true."""

import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal, localcontext
from fractions import Fraction
from typing import Literal

from audit_flows.stats.numerics.exact import as_written

Side = Literal["lower", "upper"]

_ROUNDING = {"lower": ROUND_FLOOR, "upper": ROUND_CEILING, None: ROUND_HALF_EVEN}


def count(number: int) -> str:
    return f"{number:,}" if number < 10**15 else _text(Decimal(f"{Decimal(number):.3g}"))


def outcome_words(outcome: str) -> str:
    return outcome.replace("_", " ")


def percent(fraction: float) -> str:
    """A fraction as a percentage, never rounded to 0% or 100%."""
    return f"{rounded(100 * fraction, 10, None, [Fraction(0), Fraction(100)])}%"


def risk(alpha: float) -> str:
    """Alpha as a percentage, never rounded down."""
    return f"{_text(_risk(alpha))}%"


def confidence(alpha: float) -> str:
    """One less alpha as a percentage, never rounded up."""
    if alpha < 1e-15:
        return "over 99.9999999999999%"
    return f"{_text(100 - _risk(alpha))}%"


def p_value(p: float, alpha: float) -> str:
    if 0 < p < min(1e-4, alpha):
        return f"< {_text(Decimal(repr(min(1e-4, alpha))))}"
    return rounded(p, p, "upper", [as_written(alpha)])


def in_full(value: float) -> Decimal:
    """The fifteen digits that floating point vouches for: 0.29 of 100 is 29."""
    return Decimal(f"{value:.15g}")


def rounded(
    value: float, spread: float, side: Side | None = None, thresholds: Sequence[Fraction] = ()
) -> str:
    """Round to three digits of `spread`, or to as many more as keep it on its side of each
    threshold. A limit is rounded outward, so that it stays true.
    """
    return _text(_rounded(value, spread, side, thresholds))


def full(value: float) -> str:
    return _text(in_full(value))


def ungrouped(number: Fraction | float) -> str:
    """Without separators for thousands, which some readers take for decimal marks."""
    return full(float(number)).replace(",", "")


def money(amount: float, side: Side | None = None) -> str:
    """An amount to the cent, or with more digits if it is under a cent."""
    if 0 < abs(amount) < 0.01 or abs(amount) >= 1e15:
        return rounded(amount, 0, side)
    return f"{in_full(amount).quantize(Decimal('0.01'), _ROUNDING[side]) + 0:,f}"


def span(
    lower: float, upper: float, thresholds: Sequence[Fraction] = (), width: float | None = None
) -> str:
    """An interval in words. If it is within `width`, rounding never makes it look wider."""
    if math.isinf(lower) and math.isinf(upper):
        return "unknown"
    if math.isinf(upper):
        return f"at least {rounded(lower, math.inf, 'lower', thresholds)}"
    if math.isinf(lower):
        return f"at most {rounded(upper, math.inf, 'upper', thresholds)}"
    if lower == upper:
        return rounded(lower, 0, None, thresholds)
    most = in_full(width) if width and upper - lower <= width * (1 + 1e-12) else math.inf
    for more_digits in range(16):
        spread = (upper - lower) / 10**more_digits
        low = _rounded(lower, spread, "lower", thresholds)
        high = _rounded(upper, spread, "upper", thresholds)
        if high - low <= most:
            break
    return f"{_text(low)} to {_text(high)}"


def _risk(alpha: float) -> Decimal:
    with localcontext(prec=4, rounding=ROUND_CEILING):
        return Decimal(repr(alpha)) * 100


def _rounded(
    value: float, spread: float, side: Side | None, thresholds: Sequence[Fraction]
) -> Decimal:
    def sides(number: Decimal) -> list[tuple[bool, bool]]:
        return [(number > threshold, number < threshold) for threshold in thresholds]

    whole = in_full(value)
    spread = abs(value) / 10 if math.isinf(spread) else spread
    step = math.floor(math.log10(spread)) - 2 if spread > 0 else min(whole.adjusted(), 0) - 5
    step = min(step, 0 if abs(whole) < 10**15 else whole.adjusted() - 2)
    with localcontext(prec=1000):
        while True:
            shown = whole.quantize(Decimal(1).scaleb(step), _ROUNDING[side])
            if sides(shown) == sides(whole):
                return shown
            step -= 1


def _text(number: Decimal) -> str:
    number = number.normalize() + 0  # adding zero turns -0 into 0
    if number and not -9 <= number.adjusted() < 15:
        return f"{number.normalize():e}".replace("e+", "e")
    return f"{number:,f}"
