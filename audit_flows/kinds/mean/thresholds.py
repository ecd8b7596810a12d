"""Thresholds that can be read in two ways. A likely slip is refused, and any other is said back."""

import math
import re

from audit_flows.claims import SHELL_REMEDY, Claim, Number
from audit_flows.errors import InputError
from audit_flows.figures.formatting import ungrouped
from audit_flows.values.value_types import is_fraction

Range = tuple[float, float]

_GROUPED_BY_A_POINT = re.compile(r"[-+]?[$€£]?[1-9]\d{0,2}\.\d{3}")
_LEADING_ZERO = re.compile(r"-?0\d")
_LEAST_SCALE = 5  # five stars; a narrower range may well hold rates


def percentage_in(claim: Claim) -> Number | None:
    return next((it for it in claim.numbers if it.percent and it.value), None)


def refuse_percentage(claim: Claim, bounds: Range) -> None:
    """On scores or amounts, 85% is rarely meant as 0.85. A rate of growth has the bound -1."""
    low, high = bounds
    if (number := percentage_in(claim)) and low != -1 and _LEAST_SCALE <= high - low < math.inf:
        small, large = ungrouped(number.value), ungrouped(number.value * 100)
        raise InputError(
            f"In the claim {claim.text!r}, {number.typed} would mean {small}, but values run from "
            f"{low:.15g} to {high:.15g}. Write the threshold on their scale, with no percent sign: "
            f"{large} or {small}, say."
        )


def percentage_reading(claim: Claim, bounds: Range) -> list[str]:
    if not (number := percentage_in(claim)) or is_fraction(bounds):
        return []
    return [
        f"The threshold {number.typed} is read as {ungrouped(number.value)}, in the values' unit."
    ]


def _with_leading_zero(claim: Claim) -> list[Number]:
    """In double quotes, a shell turns $5000 into 000, and $1050 into 050."""
    return [it for it in claim.numbers if _LEADING_ZERO.match(it.typed) and not it.percent]


def refuse_only_zeros(claim: Claim) -> None:
    """Only for a total, since any other figure may be a time of day or a padded code."""
    for number in _with_leading_zero(claim):
        if claim.on_total and not number.value:
            raise InputError(
                f"In the claim {claim.text!r}, the threshold is {number.typed}. {SHELL_REMEDY}. "
                "For zero, write 0."
            )


def leading_zero_reading(claim: Claim) -> list[str]:
    numbers = _with_leading_zero(claim)[:1]
    return [f"The threshold {it.typed} begins with a zero. {SHELL_REMEDY}." for it in numbers]


def may_be_thousands(claim: Claim, reach: Range) -> list[Number]:
    """The thresholds like 50.000 that, read as fifty thousand, the figure could also reach."""
    grouped = (it for it in claim.numbers if _GROUPED_BY_A_POINT.fullmatch(it.typed))
    return [it for it in grouped if reach[0] <= it.value * 1000 <= reach[1]]


def thousands_refusal(claim: Claim, number: Number) -> InputError:
    small, large = ungrouped(number.value), ungrouped(number.value * 1000)
    unmistakable = small if number.value * 100 % 1 == 0 else f"{small}0"
    return InputError(
        f"In the claim {claim.text!r}, {number.typed} could be {small} or {large}. Write "
        f"{unmistakable} or {large}."
    )


def has_idle_zeros(number: Number) -> bool:
    """Few write 1.500 for one and a half."""
    return (number.value * 10).denominator == 1


def thousands_reading(number: Number) -> str:
    large = ungrouped(number.value * 1000)
    return f"The threshold {number.typed} is read with a decimal point: it is not {large}."
