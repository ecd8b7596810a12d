"""Following a claim about a quantile, as a claim about the share of items on each side of it."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from audit_flows.kinds.quantile.interval import follow_quantile
from audit_flows.stats.engine.intervals import Intervals
from audit_flows.stats.engine.left_out.segments import RestSegment
from audit_flows.stats.engine.monitor import Monitor, Trace
from audit_flows.stats.engine.question import Question, Series, Statement
from audit_flows.stats.engine.segment import Segment
from audit_flows.stats.numerics.exact import as_written
from audit_flows.stats.numerics.sums import Floats, Sums


@dataclass(frozen=True, kw_only=True)
class QuantileQuestion(Question):
    """A question whose statements and interval are about the quantile at `level`, not the mean."""

    level: Fraction

    @property
    def tested(self) -> Question:
        """The quantile is the least value with at least that share of the items at or below it.

        So it is above a threshold exactly when more than 1 - level of the items are, and below one
        exactly when at least `level` are. The same holds for "at or above" and "at or below".
        """
        statements = tuple(
            Statement(Series(row, None), 1 - self.level, True)
            if it.series.plus is not None
            else Statement(Series(row, None), self.level, False)
            for row, it in enumerate(self.answers[0])
        )
        columns, answers = len(statements), (statements,)
        return self.recast(Question, bounds=(0.0, 1.0), columns=columns, answers=answers)

    @property
    def adds_up(self) -> bool:
        return False

    def as_tested(self, values: Floats) -> Floats:
        """A row for each statement: whether each value satisfies it. NaN stays."""
        rows = []
        for series, threshold, strict in self.answers[0]:
            signed, edge = (values[0] if series.plus is not None else -values[0]), float(threshold)
            # A value counts as the decimal that it prints as, but the threshold may be, say, 1/3.
            tie = as_written(edge) > threshold or (as_written(edge) == threshold and not strict)
            rows.append((signed > edge) | ((signed == edge) & tie))
        return np.where(np.isnan(values[0]), np.nan, rows)


class QuantileMonitor(Monitor):
    follows = QuantileQuestion
    question: QuantileQuestion

    def _intervals(self, segment: Segment, values: Floats) -> Intervals:
        sums = Sums(self.saved).part("intervals")
        left_out = segment.left_out_count if isinstance(segment, RestSegment) else None
        return follow_quantile(self.question, self.question.level, values, sums, left_out)

    def _slack(self) -> float:
        return 0.0

    def _counted_figures(self) -> list[Fraction] | None:
        lower, upper = (float(part[0, 0]) for part in self.latest[1:3])
        return [as_written(lower)] if lower == upper else None

    def _shown(self, segment: Segment, trace: Trace) -> Trace:
        """The one-sided limits are on the shares, not on the quantile."""
        return trace._replace(limits=trace.limits[:0])
