"""The empirical Bernstein-type sequence (Waudby-Smith and Ramdas 2020, theorem 3.2)."""

from dataclasses import dataclass

import numpy as np

from audit_flows.stats.exponential import Exponential
from audit_flows.stats.method import Method, Steps
from audit_flows.stats.sums import Floats, Sums


@dataclass(frozen=True)
class Bernstein(Exponential):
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
