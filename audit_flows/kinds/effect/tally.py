"""What a result says of the arms and the baseline, beside the effect."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from audit_flows.figures.result_fields import ArmResult, Findings, Interval, ResultFields
from audit_flows.kinds.effect.monitor import EffectMonitor
from audit_flows.kinds.kind import FrozenCheck, Observations, Tally
from audit_flows.kinds.mean.agreement import Agreement
from audit_flows.ledger import Draw
from audit_flows.stats.engine.monitor import Monitor
from audit_flows.stats.numerics.sums import Floats, Sums


@dataclass
class ArmsTally(Tally):
    arms: Sequence[Sequence[float]] = ((0, 0, 0), (0, 0, 0))
    """For each arm, treated first: the count of items, the count of outcomes, and their sum."""

    def add(
        self, check: FrozenCheck, draws: Sequence[Draw], seen: Observations, monitor: Monitor
    ) -> None:
        outcomes, treated, _ = seen.values
        found = ~np.isnan(outcomes)
        terms = np.array([np.ones(len(found)), found, np.where(found, outcomes, 0)])
        each = np.array([treated > 0, treated == 0])[:, None] * terms
        self.arms = Sums({"arms": self.arms}).through("arms", each)[..., -1].tolist()

    def findings(self, check: FrozenCheck, monitor: Monitor, result: ResultFields) -> Findings:
        assert isinstance(monitor, EffectMonitor)
        arms = {}
        for name, (items, found, total) in zip(("treated", "control"), self.arms, strict=True):
            mean = total / found if found else None
            arms[name] = ArmResult(count=int(items), missing=int(items - found), mean=mean)
        lower, upper = monitor.enrolled_limits
        effect = self.effect(monitor, result)
        estimate = None if effect is None else min(max(effect, lower), upper)
        return {
            "arms": arms,
            "enrolled_effect": Interval(estimate=estimate, lower=lower, upper=upper),
        }

    def effect(self, monitor: Monitor, result: ResultFields) -> float | None:
        """The estimate of the effect."""
        return result.estimate


class BaselineAgreement(Agreement):
    def compared(self, seen: Observations) -> tuple[Floats, Floats]:
        return seen.values[:1], seen.values[2:]
