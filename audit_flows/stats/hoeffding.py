"""The Hoeffding-type sequence (Waudby-Smith and Ramdas 2020, theorem 3.1)."""

from dataclasses import dataclass

import numpy as np

from audit_flows.stats.exponential import Exponential
from audit_flows.stats.method import Steps
from audit_flows.stats.sums import Floats, Sums


@dataclass(frozen=True)
class Hoeffding(Exponential):
    name = "hoeffding"

    def terms(self, steps: Steps, sums: Sums, scale: Floats) -> tuple[Floats, Floats]:
        lambdas = np.sqrt(8 * scale)
        if not self.tuned_for:
            lambdas = np.minimum(lambdas, 1.0)
        return lambdas, lambdas**2 / 8
