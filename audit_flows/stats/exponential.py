"""What the Hoeffding and empirical Bernstein sequences share.

Both rest on the supermartingale exp(sum of lambda_i (x_i - m_i) - penalty_i), where m_i is the mean
of the undrawn items. Its log is a straight line in the population's total, so limits and e-values
have closed forms (Waudby-Smith and Ramdas 2020, section 3).
"""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from audit_flows.errors import InputError
from audit_flows.stats.method import Evidence, Method, Null, Steps
from audit_flows.stats.sums import Floats, Sums


@dataclass(frozen=True)
class Exponential(Method):
    tuned_for: Sequence[int] = ()
    """Sample sizes at which to be tightest, sharing alpha equally. Empty spreads the effort."""

    options = ("tuned_for",)

    def __post_init__(self) -> None:
        if not all(size >= 1 for size in self.tuned_for):
            raise InputError(f"tuned_for is {self.tuned_for}; give sample sizes of 1 or more.")

    @abstractmethod
    def terms(self, steps: Steps, sums: Sums, scale: Floats) -> tuple[Floats, Floats]:
        """Each value's lambda and penalty, a row per tuning. `scale` is log(2 / alpha) / time."""

    def lower(self, steps: Steps, sums: Sums, alpha: float) -> Floats:
        return _limit(*self._line(steps, sums, alpha), alpha)

    def test(self, steps: Steps, sums: Sums, null: Null, alpha: float) -> Evidence:
        height, slope = self._line(steps, sums, alpha)
        log_e = (height - float(null.total) * slope).max(axis=0)
        return Evidence(log_e, lambda: _limit(height, slope, alpha))

    def _line(self, steps: Steps, sums: Sums, alpha: float) -> tuple[Floats, Floats]:
        # Each side and each tuning starts with its share of one unit of evidence.
        shares = 2 * max(len(self.tuned_for), 1)
        if self.tuned_for:
            time = np.array(self.tuned_for, dtype=float)[:, None] * np.ones_like(steps.t)
        else:
            time = (steps.t * np.log1p(steps.t))[None, :]
        lambdas, penalty = self.terms(steps, sums, math.log(shares / alpha) / time)
        height = sums.through("height", lambdas * (steps.x + steps.before / steps.left) - penalty)
        return height - math.log(shares), sums.through("slope", lambdas / steps.left)


def _limit(height: Floats, slope: Floats, alpha: float) -> Floats:
    limit: Floats = ((height + math.log(alpha)) / slope).max(axis=0)
    return limit
