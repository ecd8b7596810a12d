"""What a result says beside the lift: the arms, and why its figures may surprise."""

import math
from dataclasses import dataclass

from audit_flows.figures.figure import Figures
from audit_flows.figures.result_fields import Findings, ResultFields
from audit_flows.kinds.effect.tally import ArmsTally
from audit_flows.kinds.kind import FrozenCheck
from audit_flows.kinds.lift.monitor import LiftMonitor
from audit_flows.stats.engine.monitor import Monitor
from audit_flows.words.sentence import one_sided_notes

_UNDEFINED = (
    "No control has had an outcome above zero. Until one has, the lift may be undefined, so there "
    "is no verdict or limit, however the treated fare. A claim on the effect needs no such control."
)


@dataclass
class LiftTally(ArmsTally):
    def findings(self, check: FrozenCheck, monitor: Monitor, result: ResultFields) -> Findings:
        assert isinstance(monitor, LiftMonitor)
        figures, notes = Figures(result, check.kind.claim, "total"), list(result.notes)
        if monitor.observed and not monitor.defined:
            notes.append(_UNDEFINED)
        notes += one_sided_notes(figures)
        return super().findings(check, monitor, result) | {"notes": notes}

    def effect(self, monitor: Monitor, result: ResultFields) -> float | None:
        assert isinstance(monitor, LiftMonitor)
        return None if math.isnan(monitor.effect) else monitor.effect
