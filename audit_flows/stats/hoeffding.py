"""The Hoeffding-type sequence (Waudby-Smith and Ramdas 2020, theorem 3.1)."""

from dataclasses import dataclass

import numpy as np

from audit_flows.stats.exponential import Exponential
from audit_flows.stats.method import Steps
from audit_flows.stats.sums import Floats, Sums


@dataclass(frozen=True)
class Hoeffding(Exponential):
    name = "hoeffding"

    def best_lambdas(self, steps: Steps, sums: Sums, scale: Floats) -> Floats:
        lambdas: Floats = np.sqrt(8 * scale)
        return lambdas if self.tuned_for else np.minimum(lambdas, 1.0)

    def penalty(self, steps: Steps, sums: Sums, lambdas: Floats, shifted: Floats) -> Floats:
        return lambdas**2 / 8
