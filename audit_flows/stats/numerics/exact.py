"""Arithmetic on numbers as people wrote them, for the ties that floating point gets wrong."""

from decimal import MAX_PREC, Decimal, localcontext
from fractions import Fraction

import numpy as np

from audit_flows.stats.numerics.sums import Floats


def as_written(number: float) -> Fraction:
    """The shortest decimal that gives this float: 0.1 is one tenth."""
    return Fraction(repr(float(number)))


def exact_sum(values: Floats, weights: Floats | None = None) -> Fraction:
    """The sum of the values as written, times whole-number weights if given."""
    if weights is None:
        values, counts = np.unique(values, return_counts=True)
        weights = counts.astype(float)
    with localcontext(prec=MAX_PREC):
        pairs = zip(values.tolist(), weights.tolist(), strict=True)
        return Fraction(sum(Decimal(repr(value)) * int(weight) for value, weight in pairs))
