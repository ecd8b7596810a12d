"""The prior-posterior ratio for yes/no values (Waudby-Smith and Ramdas 2020, theorem 2.1)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from audit_flows.errors import InputError
from audit_flows.stats.factorials import log_rising
from audit_flows.stats.method import Evidence, Method, Null, Steps
from audit_flows.stats.sums import Floats, Sums

# In small populations the ratio can equal 1 / alpha exactly, which rejects; rounding must not
# turn that tie the other way.
_TIE = 1e-12


@dataclass(frozen=True)
class PPR(Method):
    prior: Sequence[float] = (1.0, 1.0)
    """The beta-binomial's (a, b): the weight on yes and the weight on no."""

    name = "ppr"
    kinds = ("yes/no",)
    options = ("prior",)

    def __post_init__(self) -> None:
        if len(self.prior) != 2 or not all(0 < weight < math.inf for weight in self.prior):
            raise InputError(f"prior is {self.prior}; give two positive numbers, such as (1, 1).")

    def lower(self, steps: Steps, sums: Sums, alpha: float) -> Floats:
        return _Ratio(steps, self.prior).lowest_count(alpha)

    def test(self, steps: Steps, sums: Sums, null: Null, alpha: float) -> Evidence:
        ratio = _Ratio(steps, self.prior)
        most = math.floor(null.total) if null.inclusive else math.ceil(null.total) - 1
        # The null's likeliest count. One below the ones seen is impossible, and callers know it.
        log_e = ratio.log_at(np.clip(float(most), ratio.ones, ratio.mode))
        return Evidence(log_e, lambda: ratio.lowest_count(alpha))


class _Ratio:
    """The marginal likelihood over the likelihood of a count, after each value."""

    def __init__(self, steps: Steps, prior: Sequence[float]) -> None:
        a, b = reversed(prior) if steps.mirrored else prior
        t, self.size = steps.t, steps.size
        self.ones = steps.before + steps.x
        self.zeros = t - self.ones
        self.mode = np.clip(
            np.floor(self.ones * (self.size + 1) / t), self.ones, self.size - self.zeros
        )
        marginal = log_rising(a, self.ones) + log_rising(b, self.zeros) - log_rising(a + b, t)
        self._constant = marginal + log_rising(steps.left, t) + _TIE

    def log_at(self, count: Floats) -> Floats:
        unseen_zeros = np.maximum(self.size - count - self.zeros, 0)
        return (
            self._constant
            - log_rising(count - self.ones + 1, self.ones)
            - log_rising(unseen_zeros + 1, self.zeros)
        )

    def lowest_count(self, alpha: float) -> Floats:
        """Bisect below the mode, where the ratio falls as the count rises."""
        rejected, kept = self.ones - 1, self.mode
        while True:
            middle = np.floor((rejected + kept) / 2)
            unsettled = (rejected < middle) & (middle < kept)
            if not unsettled.any():
                return kept
            middle = np.where(unsettled, middle, kept)
            rejects = unsettled & (self.log_at(middle) >= -math.log(alpha))
            rejected, kept = np.where(rejects, middle, rejected), np.where(rejects, kept, middle)
