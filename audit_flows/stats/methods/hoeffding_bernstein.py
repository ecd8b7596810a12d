"""The Hoeffding and empirical Bernstein sequences.

Both rest on the supermartingale exp(sum of lambda_i (x_i - m_i) - penalty_i), where m_i is the mean
of the undrawn items. Its log is a straight line in the population's total, so limits and e-values
have closed forms (Waudby-Smith and Ramdas 2020, section 3).
"""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from audit_flows.errors import InputError
from audit_flows.stats.engine.method import Evidence, Method, Null, Steps
from audit_flows.stats.numerics.sums import Floats, Sums


@dataclass(frozen=True)
class Exponential(Method):
    tuned_for: Sequence[int] = ()
    """Sample sizes at which to be tightest, sharing alpha equally. Empty spreads the effort."""
    lambdas: Sequence[float] = ()
    """The user's own lambdas, one for each value, on the scale of 0 to 1."""

    options = ("tuned_for", "lambdas")
    largest_lambda: ClassVar[float] = math.inf

    def __post_init__(self) -> None:
        if not all(size >= 1 for size in self.tuned_for):
            raise InputError(f"tuned_for is {self.tuned_for}; give sample sizes of 1 or more.")
        if self.tuned_for and self.lambdas:
            raise InputError("Give tuned_for or lambdas, not both.")
        for index, value in enumerate(self.lambdas):
            if not 0 <= value < self.largest_lambda:
                below = "" if self.largest_lambda == math.inf else " and below 1 / (high - low)"
                raise InputError(f"lambdas[{index}] must be finite, at least 0{below}.")

    @abstractmethod
    def best_lambdas(self, steps: Steps, sums: Sums, scale: Floats) -> Floats:
        """A row for each tuning. `scale` is log(2 / alpha) over the time to be tightest at."""

    @abstractmethod
    def penalty(self, steps: Steps, sums: Sums, lambdas: Floats, shifted: Floats) -> Floats:
        """What each value takes from the exponent. `shifted` is x + S / (N - t + 1)."""

    def for_one_size(self, size: int) -> Method:
        return replace(self, tuned_for=(size,))

    def lower(self, steps: Steps, sums: Sums, alpha: float) -> Floats:
        return self.interval(steps, sums, alpha)[0]

    def interval(self, steps: Steps, sums: Sums, alpha: float) -> tuple[Floats, Floats]:
        gain, penalty, slope = self._sums(steps, sums, alpha)
        penalty += math.log(self._shares / alpha)
        lower, upper = (gain - penalty) / slope, (gain + penalty) / slope
        return (lower[0], upper[0]) if len(lower) == 1 else (lower.max(axis=0), upper.min(axis=0))

    def test(self, steps: Steps, sums: Sums, null: Null, alpha: float) -> Evidence:
        gain, penalty, slope = self._sums(steps, sums, alpha)
        height = gain - penalty - math.log(self._shares)
        log_e = (height - float(null.total) * slope).max(axis=0)
        return Evidence(log_e, lambda: ((height + math.log(alpha)) / slope).max(axis=0))

    @property
    def _shares(self) -> int:
        """Each side and each tuning starts with its share of one unit of evidence."""
        return 2 * max(len(self.tuned_for), 1)

    def _sums(self, steps: Steps, sums: Sums, alpha: float) -> tuple[Floats, Floats, Floats]:
        lambdas = self._lambdas(steps, sums, math.log(self._shares / alpha))
        shifted = steps.x + steps.before / steps.left
        return (
            sums.through("gain", lambdas * shifted),
            sums.through("penalty", self.penalty(steps, sums, lambdas, shifted)),
            sums.through("slope", lambdas / steps.left),
        )

    def _lambdas(self, steps: Steps, sums: Sums, log_goal: float) -> Floats:
        if self.lambdas:
            given = self.lambdas[int(steps.t[0]) - 1 : int(steps.t[-1])]
            return np.maximum([given], 1e-100)  # no stake at all would divide by zero
        if self.tuned_for:
            time = np.array(self.tuned_for, dtype=float)[:, None] * np.ones_like(steps.t)
        else:
            time = (steps.t * np.log(steps.t + 1))[None, :]
        return self.best_lambdas(steps, sums, log_goal / time)


@dataclass(frozen=True)
class Hoeffding(Exponential):
    """The Hoeffding sequence: theorem 3.1 of Waudby-Smith and Ramdas (2020)."""

    name = "hoeffding"

    def best_lambdas(self, steps: Steps, sums: Sums, scale: Floats) -> Floats:
        lambdas: Floats = np.sqrt(8 * scale)
        return lambdas if self.tuned_for else np.minimum(lambdas, 1.0)

    def penalty(self, steps: Steps, sums: Sums, lambdas: Floats, shifted: Floats) -> Floats:
        return lambdas**2 / 8


@dataclass(frozen=True)
class Bernstein(Exponential):
    """The empirical Bernstein sequence: theorem 3.2 of Waudby-Smith and Ramdas (2020)."""

    name = "bernstein"
    largest_lambda = 1.0

    def best_lambdas(self, steps: Steps, sums: Sums, scale: Floats) -> Floats:
        x, t = steps.x, steps.t
        variance = (0.25 + sums.before("squares", (x - (steps.before + x) / t) ** 2)) / t
        return np.minimum(np.sqrt(2 * scale / variance), 0.5)

    def penalty(self, steps: Steps, sums: Sums, lambdas: Floats, shifted: Floats) -> Floats:
        numerator, denominator = self._centre(steps, sums, shifted)
        if steps.t[0] == 1:
            numerator[0], denominator[0] = 0.5, 1.0
        return (steps.x - numerator / denominator) ** 2 * (-np.log1p(-lambdas) - lambdas)

    def for_one_size(self, size: int) -> Method:
        return _FixedTimeBernstein(tuned_for=(size,))

    def _centre(self, steps: Steps, sums: Sums, shifted: Floats) -> tuple[Floats, Floats]:
        """The unweighted without-replacement estimator of the step before, as a fraction."""
        return sums.before("centre", shifted), sums.before("count", steps.weight / steps.left)


@dataclass(frozen=True)
class _FixedTimeBernstein(Bernstein):
    """Corollary 3.2, which centres on the plain mean and puts the sample in a random order."""

    shuffles = True

    def _centre(self, steps: Steps, sums: Sums, shifted: Floats) -> tuple[Floats, Floats]:
        return steps.before.copy(), steps.t - 1
