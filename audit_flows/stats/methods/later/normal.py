"""The normal method, with no tuning. Its boundary never depends on the threshold."""

from dataclasses import dataclass, replace

from audit_flows.stats.engine.method import Evidence, Null, Steps
from audit_flows.stats.methods.normal.normal import Normal
from audit_flows.stats.numerics.sums import Floats, Sums


@dataclass(frozen=True)
class LaterNormal(Normal):
    stored_as = "later normal"
    later = True

    def lower(self, steps: Steps, sums: Sums, alpha: float) -> Floats:
        return super().lower(replace(steps, sample_size=None), sums, alpha)

    def test(self, steps: Steps, sums: Sums, null: Null, alpha: float) -> Evidence:
        return super().test(replace(steps, sample_size=None), sums, null, alpha)
