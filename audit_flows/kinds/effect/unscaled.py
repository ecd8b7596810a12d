"""Outcomes in two arms and in their own unit, for a method that needs no bounds."""

import math
from typing import Any

import numpy as np

from audit_flows.kinds.effect.segment import (
    FALLING,
    RISING,
    EffectQuestion,
    drawn_totals,
    steps_in_arms,
)
from audit_flows.stats.engine.method import Arms, Method, Steps
from audit_flows.stats.engine.question import Question, Series, Statement
from audit_flows.stats.engine.segment import Segment
from audit_flows.stats.numerics.sums import Flags, Floats, Sums


class UnscaledArms(Segment):
    """A missing outcome counts as its worst case, which at an open end is infinite."""

    def __init__(self, question: Question, sums: Sums, values: Floats, *unused: Any) -> None:
        super().__init__(question, sums, values[:1])
        assert isinstance(question, EffectQuestion)
        self._control, self._treated = question.control, values[1] > 0

    def steps(self, series: Series, sums: Sums) -> Steps:
        control, treated = self._control, self._treated
        worst = np.where(self.found, self.values[0], control.worst(series, treated))
        x, arms = (
            control.multiplied(worst, treated),
            Arms.without_guesses(treated, 1 - control.share),
        )
        return steps_in_arms(self, series, -x if series == FALLING else x, arms)

    def floor(self, series: Series) -> Floats:
        least = -math.inf if self.question.open_end else self.question.bounds[0]
        return np.full(self.length, least)

    def certain(self, statement: Statement) -> Flags:
        return np.zeros(self.length, dtype=bool)

    def estimate(self, sums: Sums) -> Floats:
        means = self.means(sums)
        estimate: Floats = means[:1] - means[1:]
        return estimate

    def means(self, sums: Sums) -> Floats:
        """A row for each arm, treated first: its mean."""
        each = np.array([self._treated, ~self._treated]) & self.found
        outcomes = self._control.multiplied(self.values[0], self._treated)
        count, total = sums.through("arms", np.array([each, each * outcomes]))
        means: Floats = total / np.where(count > 0, count, np.nan)
        return means

    def enrolled_limits(self, method: Method, sums: Sums) -> list[float]:
        each = (total / self.t[-1] for total in drawn_totals(self, method, sums))
        rising, falling = (float(max(it, self.floor(RISING)[-1])) for it in each)
        return [rising, 0.0 - falling]
