"""Bets that use predictions, as a control variate.

The undrawn items' mean prediction q is known, so p - q has expectation 0. For any slope b chosen
beforehand, x - b (p - q) therefore has the expectation of x, and a bet on it is as fair as a bet on
x. If the predictions are good it varies less, and bears larger stakes. But it can fall below 0, so
a stake must leave room for that. `PredictionBets.bets` ensures validity; all else here only tunes.
"""

import math
from dataclasses import astuple, dataclass
from typing import NamedTuple

import numpy as np

from audit_flows.errors import InputError
from audit_flows.stats.engine.method import Steps
from audit_flows.stats.engine.predictions import Predicted
from audit_flows.stats.methods.betting.earlier_values import EarlierValues
from audit_flows.stats.numerics.regression import Regression
from audit_flows.stats.numerics.sums import Floats

_SCORE_ITEMS = 5.0  # a mere score's slope starts at 0, with the strength of this many items


@dataclass(frozen=True)
class PredictionTuning:
    """Most stakes doubt the predictions until they have proved good. One trusts them at once."""

    first_slope: float = 0.4
    """Where the doubting stakes' slope starts. The trusting stake's starts at 1."""
    slope_items: float = 10.0
    """How many items' worth of evidence a starting slope counts for."""
    doubt: float = 0.5
    """The doubting stakes start with this many items' worth of variance left unexplained."""
    caution: float = 1.15
    """The doubting stakes keep a large miss from taking more than 1 / caution of their wealth."""
    trusting_share: float = 0.55
    expected_share: float = 0.7
    """The trusting stake's capital when it aims at `expected`, not at the mean prediction."""
    trusting_effect: float = 0.18
    """The trusting stake's capital halves at this effect, as other stakes soon show larger ones."""
    disagreement: float = 0.4
    """The same capital halves if `expected` is this part of its gap from the mean prediction."""
    trusting_doubt: float = 0.003
    trusting_items: float = 1.0
    """The trusting stake starts as if this many items had `trusting_doubt` of squared error."""
    trusting_caution: float = 0.8
    least_effect: float = 0.1
    """The trusting stake aims at no less than this many of the misses' standard deviations."""
    useless_effect: float = 0.07
    """Added to `least_effect` if the predictions explain nothing, as their gap then says little."""

    def __post_init__(self) -> None:
        shares = (self.trusting_share, self.expected_share)
        if not (all(0 < each < 1e6 for each in astuple(self)) and max(shares) < 1):
            raise InputError("The betting method's tuning for predictions is out of range.")


class Bets(NamedTuple):
    """Stakes on each value less its `shift`: a row for each stake, or one that serves them all."""

    stakes: Floats
    shift: Floats | float = 0.0
    """The shift's expectation is at least 0, and the shift is at most `depth`."""
    depth: Floats | float = 0.0


class PredictionBets:
    """How the earlier values of one series have followed their predictions."""

    def __init__(
        self,
        tuning: PredictionTuning,
        most_at_risk: float,
        steps: Steps,
        predicted: Predicted,
        past: EarlierValues,
    ) -> None:
        self._tuning, self._most_at_risk = tuning, most_at_risk
        self._x, self._predicted, self._past = steps.x, predicted, past
        self._reach = steps.weight / steps.left
        # Sums of squares about a point near the mean lose fewer digits.
        pairs = steps.x - predicted.mean, predicted.p - predicted.mean
        self._line = Regression.of(*pairs, past.count, past.total)
        self._strength = tuning.slope_items * predicted.variance
        if predicted.like_values:
            self.slope = self._line.slope(tuning.first_slope, self._strength)
        else:
            self.slope = self._line.slope(0, _SCORE_ITEMS * predicted.variance)
        self._misses = self._line.misses(self.slope)

    def guesses(self) -> tuple[Floats, Floats]:
        """Estimate the undrawn items' mean (never as 0), and each value given its prediction."""
        past, predicted = self._past, self._predicted
        sum_x, sum_p = past.total("mean", np.array([self._x, predicted.p]))
        total = sum_x - self.slope * (sum_p - past.count * predicted.rest)
        mean = (0.5 + np.clip(total, 0, past.count)) / (past.count + 1)
        return mean, mean + self.slope * (predicted.p - predicted.rest)

    def unexplained(self, variance: Floats) -> Floats:
        """The fraction of variance that the regression leaves. `variance` is a prior guess."""
        doubt = self._tuning.doubt * variance
        return np.minimum((self._misses + doubt) / (self._line.xx + doubt), 1)

    def aim(
        self, expected: float | None, threshold: float, centre: Floats
    ) -> tuple[Floats | None, float]:
        """The gap that the trusting stake aims at, and its capital: none if no gap is foreseen."""
        tuning, predicted = self._tuning, self._predicted
        if expected is not None and expected > threshold:
            mean, share, gap = expected, tuning.expected_share, (expected - threshold) * self._reach
        else:
            mean, share, gap = predicted.mean, tuning.trusting_share, predicted.rest - centre
        if not predicted.like_values or not 0 < threshold < min(mean - 1e-12, 1):
            return None, 0.0
        effect = (mean - threshold) / math.sqrt(threshold * (1 - threshold))
        share /= 1 + min(effect / tuning.trusting_effect, 1e6) ** 4
        share /= 1 + ((predicted.mean - mean) / (mean - threshold) / tuning.disagreement) ** 2
        return gap, share

    def for_claim(
        self, plain: Floats, variance: Floats, centre: Floats, gap: Floats | None
    ) -> Bets:
        """The `plain` stakes, raised as far as the predictions have earned. With a `gap` between
        the mean and `centre` to aim at, a last row trusts the predictions from the start.
        """
        tuning, count = self._tuning, self._past.count + 1
        slope = self._line.slope(1, self._strength) if self._predicted.like_values else self.slope
        worst = centre + np.abs(slope) * self._room(slope)
        miss = self.large_miss(worst)

        # Kelly's stake is about gap / (variance + gap * miss), which never risks all on one miss.
        left = self.unexplained(variance)
        divisors = left + plain * (tuning.caution * (1 - left) * miss)
        spread = (self._misses + tuning.doubt * variance) / (count * left)
        doubting = self.bets(plain / divisors, spread * divisors, centre, self.slope)
        if gap is None:
            return doubting

        misses = self._line.misses(slope)
        useless = np.minimum(misses / (self._line.xx + variance), 1)
        effect = (tuning.least_effect + tuning.useless_effect * useless) * self._past.pace
        unforeseen = np.maximum(misses / count - self._predicted.noise, 0)
        gap = np.maximum(gap, np.maximum(effect * np.sqrt(unforeseen), 1e-12))
        items = count + (tuning.trusting_items - 1)
        divisor = (misses + tuning.trusting_doubt * worst**2) / items
        # Foreseen noise goes both ways, so it matters only once it rivals a large miss.
        noise = self._predicted.noise * tuning.trusting_items / items
        divisor += np.hypot(tuning.trusting_caution * gap * miss, noise)
        trusting = self.bets(gap / divisor, divisor, centre, slope)
        return Bets(*(np.vstack(rows) for rows in zip(doubting, trusting, strict=True)))

    def bets(self, wanted: Floats, variance: Floats, centre: Floats, slope: Floats) -> Bets:
        """The nearest bets to those `wanted` that no item can ruin.

        If a stake is too large for the slope, both shrink, in the proportion that costs the least
        growth. So a few extreme predictions reduce the slope, rather than hold the stake down.
        """
        predicted = self._predicted
        # If rounding error rivals the predictions' range, allowing for it would swamp any gain.
        slope = np.where(predicted.error < 1e-3 * (predicted.most - predicted.least), slope, 0)
        room = self._room(slope)
        depth = np.abs(slope) * room
        worst = centre + depth
        # Heavy items can hide how much the other predictions vary.
        varied = np.maximum(predicted.variance, self._line.pp / (self._past.count + 1))
        give = room * room / varied * variance
        allowed = (wanted * give + self._most_at_risk * worst) / (worst * worst + give)
        depth = np.maximum(depth - np.maximum(wanted / allowed - 1, 0) * give / worst, 0)

        # Validity rests on these lines alone. The error counts against the bettor.
        excess = np.where(slope > 0, 1, -1) * (predicted.p - predicted.rest) + predicted.error
        stakes = np.minimum(wanted, self._most_at_risk / (centre + depth))
        return Bets(stakes, depth * (excess / room), depth)

    def used(self, depth: Floats) -> Floats:
        """The share of the regression's slope that is left in bets of this depth."""
        return depth / np.maximum(np.abs(self.slope) * self._room(self.slope), 1e-300)

    def _room(self, slope: Floats) -> Floats:
        """How far a prediction can lie from the mean, on the side that loses the bettor wealth."""
        _, rest, error, _, _, least, most, *_ = self._predicted
        return np.where(slope > 0, most - rest, rest - least) + error

    def large_miss(self, worst: Floats) -> Floats:
        """Twice the size of the misses that make up the variance; the worst until one is seen."""
        guess = self._predicted.p if self._predicted.like_values else self.guesses()[1]
        size = np.abs(self._x - guess)
        squares, cubes = self._past.total("misses", np.array([size * size, size * size * size]))
        start = 1e-6 * worst * worst
        miss: Floats = np.minimum(2 * (cubes + start * worst) / (squares + start), worst)
        return miss
