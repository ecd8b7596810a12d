"""Following a claim about a ratio."""

from fractions import Fraction

import numpy as np

from audit_flows.stats.engine.intervals import Intervals
from audit_flows.stats.engine.monitor import Monitor, Trace
from audit_flows.stats.engine.question import Statement
from audit_flows.stats.engine.ratios.question import RatioQuestion
from audit_flows.stats.engine.ratios.segment import RatioSegment
from audit_flows.stats.engine.segment import Segment
from audit_flows.stats.numerics.sums import Floats


class RatioMonitor(Monitor):
    """Its values are the rows of `Terms`."""

    follows = RatioQuestion

    @property
    def segment_type(self) -> type[Segment]:
        return RatioSegment

    @property
    def is_defined(self) -> bool:
        """Whether a denominator above 0 has been counted."""
        return bool(self.observed and self.saved["segment"]["totals"][-1] > 0)

    def _counted_figures(self) -> list[Fraction] | None:
        *numerators, denominator = map(Fraction, self.saved["segment"]["exact"])
        return [it / denominator for it in numerators] if denominator else None

    def _slack(self) -> float:
        return 1e-12

    def _headlined(self, trace: Trace, intervals: Intervals) -> Trace:
        """A test shows only that the ratio is past its threshold. Then the interval takes over."""
        answers, limits = self.question.answers, trace.limits
        if len(answers) == 1:
            [own] = answers
            each = [*own, *(it.negated() for it in own)]
        else:
            own, each = (), [answer[0] for answer in answers]
        rows = [_limit(it, row, intervals) for it, row in zip(each, limits, strict=False)]
        limits = np.reshape(rows, limits.shape)
        # Half of a range is no verdict.
        limits[: len(own), np.isinf(limits[: len(own)]).any(axis=0)] = -np.inf
        return Trace(*intervals[:3], trace.p_value, trace.e_value, limits)


def _limit(statement: Statement, own: Floats, found: Intervals) -> Floats:
    (plus, minus), threshold, _ = statement
    end = own
    if plus is None or minus is None:
        end = 0.0 - found.upper[minus] if plus is None else found.lower[plus]
    return np.where(own >= float(threshold), np.maximum(own, end), -np.inf)
