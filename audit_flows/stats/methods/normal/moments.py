"""The running estimate of a mean or an effect, with its standard error and its skew."""

from typing import NamedTuple

import numpy as np

from audit_flows.stats.numerics.sums import Flags, Floats, Sums

_CUBES = 2.0**64  # cubes are summed in this unit, so that the largest values cannot overflow
_ROUNDING = 1e-12  # values that differ by this share of their size are equal but for rounding
_LEAST_SPREAD = 1e-80  # below this, cubes underflow


class Moments(NamedTuple):
    """Of a sample, after each value. One that does not vary yet is given a variance of 1."""

    size: Floats
    mean: Floats
    variance: Floats
    third: Floats
    """The third central moment."""
    varies: Flags

    @classmethod
    def of(cls, x: Floats, among: Flags, sums: Sums) -> "Moments":
        size = sums.through("size", among.astype(float))
        # Powers are taken about the first value, so that a large mean costs no digits.
        first = sums.through("first", np.where(among & (size == 1), x, 0.0))
        gap, some = np.where(among, x - first, 0.0), np.maximum(size, 1)
        shift = sums.through("gaps", gap) / some
        square = sums.through("squares", gap * gap) / some
        cube = sums.through("cubes", gap * gap * (gap / _CUBES)) / some * _CUBES
        variance = (square - shift * shift) * some / np.maximum(size - 1, 1)
        third = cube - shift * (3 * square - 2 * shift * shift)
        varies = variance > np.maximum(_ROUNDING * np.abs(first), _LEAST_SPREAD) ** 2
        return cls(size, first + shift, np.where(varies, variance, 1.0), third * varies, varies)


class Estimate(NamedTuple):
    value: Floats
    variance: Floats
    """The square of its standard error."""
    growth: Floats
    """By how much that variance would be greater for each unit that the truth lay lower."""
    skew: Floats
    """The estimate's own skewness, without its sign."""
    fewest: Floats
    """How many values the smaller arm has, or the sample if there are no arms."""
    varies: Flags


def of_a_mean(sample: Moments) -> Estimate:
    """It takes no credit for a finite population, whose largest value may be among the last."""
    size, lean = np.maximum(sample.size, 1), sample.third / sample.variance
    skew, growth = np.abs(lean) / np.sqrt(sample.variance * size), np.maximum(-lean, 0) / size
    return Estimate(sample.mean, sample.variance / size, growth, skew, sample.size, sample.varies)


def of_an_effect(treated: Moments, control: Moments) -> Estimate:
    """The worse of two readings: that each arm has its own shape, and that they share one.

    A small arm may not have met its long tail yet, which the other arm then shows.
    """
    one, other = np.maximum(treated.size, 1), np.maximum(control.size, 1)
    share = one / (one + other)
    variance = share * treated.variance + (1 - share) * control.variance
    third = share * treated.third + (1 - share) * control.third

    def reading(variances: tuple[Floats, Floats], thirds: tuple[Floats, Floats]) -> list[Floats]:
        whole = variances[0] / one + variances[1] / other
        plus, minus = thirds[0] / (one * one) / whole, thirds[1] / (other * other) / whole
        return [whole, np.maximum(minus - plus, 0), (np.abs(plus) + np.abs(minus)) / np.sqrt(whole)]

    own = reading((treated.variance, control.variance), (treated.third, control.third))
    whole, growth, skew = map(np.maximum, own, reading((variance, variance), (third, third)))
    # One arm's variance must not hide that the other is too small for its own skew.
    skew = np.maximum.reduce([skew, of_a_mean(treated).skew, of_a_mean(control).skew])
    fewest, varies = np.minimum(treated.size, control.size), treated.varies & control.varies
    return Estimate(treated.mean - control.mean, whole, growth, skew, fewest, varies)
