"""The empirical Bernstein-type sequence (Waudby-Smith and Ramdas 2020, theorem 3.2)."""

from dataclasses import dataclass

import numpy as np

from audit_flows.stats.exponential import Exponential
from audit_flows.stats.method import Steps
from audit_flows.stats.sums import Floats, Sums


@dataclass(frozen=True)
class Bernstein(Exponential):
    name = "bernstein"

    def terms(self, steps: Steps, sums: Sums, scale: Floats) -> tuple[Floats, Floats]:
        x, t = steps.x, steps.t
        variance = (0.25 + sums.before("squares", (x - (steps.before + x) / t) ** 2)) / t
        lambdas = np.minimum(np.sqrt(2 * scale / variance), 0.5)

        numerator = sums.before("numerator", x + steps.before / steps.left)
        denominator = sums.before("denominator", steps.weight / steps.left)
        centre = np.divide(numerator, denominator, out=np.full_like(x, 0.5), where=t > 1)
        return lambdas, (x - centre) ** 2 * (-np.log1p(-lambdas) - lambdas)
