"""What a result says beside the lift: the arms, and why its figures may surprise."""

import math
from dataclasses import dataclass

from audit_flows.figures.figure import Figures
from audit_flows.figures.result_fields import Findings, ResultFields
from audit_flows.kinds.effect.tally import ArmsTally
from audit_flows.kinds.kind import FrozenCheck
from audit_flows.kinds.lift.monitor import LiftMonitor
from audit_flows.stats.engine.monitor import Monitor

_UNDEFINED = (
    "No control has had an outcome above zero. Until one has, the lift may be undefined, so there "
    "is no verdict or limit, however the treated fare. A claim on the effect needs no such control."
)
_ONE_SIDED = (
    "The verdict comes from a one-sided test, which can decide while the two-sided interval still "
    "holds the threshold."
)


@dataclass
class LiftTally(ArmsTally):
    def findings(self, check: FrozenCheck, monitor: Monitor, result: ResultFields) -> Findings:
        assert isinstance(monitor, LiftMonitor)
        figures, notes = Figures(result, check.kind.claim, "total"), list(result.notes)
        if monitor.observed and not monitor.defined:
            notes.append(_UNDEFINED)
        if figures.has_verdict and not (figures.favoured or result.contradicted or result.certain):
            notes.append(_ONE_SIDED)
        return super().findings(check, monitor, result) | {"notes": notes}

    def effect(self, monitor: Monitor, result: ResultFields) -> float | None:
        assert isinstance(monitor, LiftMonitor)
        return None if math.isnan(monitor.effect) else monitor.effect
