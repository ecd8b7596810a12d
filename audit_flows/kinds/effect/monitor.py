"""Following a claim about an effect."""

from collections.abc import Sequence

import numpy as np

from audit_flows.kinds.effect.segment import ArmsSegment, EffectQuestion
from audit_flows.kinds.effect.unscaled import UnscaledArms
from audit_flows.stats.engine.monitor import Monitor, Trace
from audit_flows.stats.engine.segment import Segment
from audit_flows.stats.numerics.sums import Sums


class EffectMonitor(Monitor):
    follows = EffectQuestion

    @property
    def segment_type(self) -> type[Segment]:
        return UnscaledArms if self.question.unscaled else ArmsSegment

    @property
    def enrolled_limits(self) -> Sequence[float]:
        """The lower and upper limits on the effect among the items counted so far."""
        limits: Sequence[float] = self.saved.get("enrolled", self.question.bounds)
        return limits

    def _counted_figures(self) -> None:
        """Even a full count shows only one of each item's two outcomes."""

    def _shown(self, segment: Segment, trace: Trace) -> Trace:
        """The test spends alpha in two steps, so it has no e-value."""
        assert isinstance(segment, ArmsSegment | UnscaledArms)
        self.saved["enrolled"] = segment.enrolled_limits(
            self.method, Sums(self.saved).part("drawn")
        )
        return trace._replace(e_value=np.full(segment.length, np.nan))
