"""Outcomes in two arms, from which each question about the lift makes one about an effect."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from audit_flows.kinds.effect.segment import ArmsSegment, EffectQuestion
from audit_flows.kinds.effect.unscaled import UnscaledArms
from audit_flows.stats.engine.intervals import Ends
from audit_flows.stats.engine.question import Question
from audit_flows.stats.engine.segment import Segment
from audit_flows.stats.numerics.exact import as_written
from audit_flows.stats.numerics.sums import Flags, Floats, Sums

Scales = tuple[float, float]
"""What the treated's outcomes and the controls' are multiplied by. The larger is 1."""

MOST_RATIO = 10**6
"""No threshold or limit has one arm's mean more than this many times the other's."""
ALIKE: Scales = (1.0, 1.0)
_ROUNDING = 1e-9


def scales_at(lift: Fraction) -> Scales:
    """The scales that leave no effect, if this is the true lift."""
    ratio = 1 + lift
    return (float(1 / ratio), 1.0) if ratio > 1 else (1.0, float(ratio))


@dataclass(frozen=True, kw_only=True)
class LiftQuestion(EffectQuestion):
    """Its bounds, thresholds and width are the lift's. Its values are an effect's three rows."""

    @property
    def tested(self) -> Question:
        return self

    def about_effect(self, scales: Scales) -> EffectQuestion:
        control = self.control._replace(scales=scales)
        low, high = control.scaled_bounds
        reach = high if math.isinf(high) else float(as_written(high) - as_written(low))
        return self.recast(
            EffectQuestion, control=control, bounds=(-reach, reach), answers=(), width=None
        )


class LiftSegment(Segment):
    def __init__(self, question: Question, sums: Sums, values: Floats, *unused: Any) -> None:
        super().__init__(question, sums, values[:1])
        assert isinstance(question, LiftQuestion)
        self._asked, self._rows = question, values
        self._effects: dict[Scales, ArmsSegment | UnscaledArms] = {}
        each = np.array([values[1] > 0, values[1] == 0]) & self.found
        self._terms = np.array([each, each * self.values[0]])
        self._earlier_arms = sums.before("arms", self._terms)

    def effect(self, scales: Scales) -> ArmsSegment | UnscaledArms:
        """The same items with these scales. It must be asked of every segment, or of none."""
        if scales not in self._effects:
            kind = UnscaledArms if self._asked.unscaled else ArmsSegment
            question, sums = self._asked.about_effect(scales).tested, self._sums.part(str(scales))
            self._effects[scales] = kind(question, sums, self._rows)
            self._effects[scales].estimator = self.estimator
        return self._effects[scales]

    @cached_property
    def defined(self) -> Flags:
        """Whether the controls' mean is sure to be above zero, after each value."""
        _, (_, controls) = self._earlier_arms + self._terms
        defined: Flags = (controls > 0) | (self._asked.control.bounds[0] > 0)
        return defined

    def certain_lifts(self) -> Ends:
        """The least and the most that the lift can be, whatever the unseen outcomes are."""
        (counts, totals), (low, high) = self._earlier_arms + self._terms, self._asked.control.bounds
        unseen = self.question.float_size - counts
        if math.isinf(high):
            return np.full(self.length, -1.0), np.full(self.length, np.inf)
        least, most = totals + unseen * low, totals + unseen * high
        with np.errstate(divide="ignore", invalid="ignore"):
            lower, upper = (
                least[0] / most[1] * (1 - _ROUNDING),
                most[0] / least[1] * (1 + _ROUNDING),
            )
        return np.where(self.defined, lower - 1, -1), np.where(self.defined, upper - 1, np.inf)

    def effect_of(self, width: float) -> Floats:
        """Going by earlier items: the width of the scaled effect that gives the lift this one."""
        counts, totals = self._earlier_arms
        treated, control = (totals + sum(self._asked.control.bounds) / 2) / (counts + 1)
        wanted: Floats = width * control * (control / np.maximum(treated, control))
        return wanted
