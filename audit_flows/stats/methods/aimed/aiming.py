"""Splitting alpha between aimed bets and plain ones. docs/mathematics/sample-size.md argues it.

Most goes to bets that are all won or lost by the sample size. The rest plays plain stakes, so that
intervals narrow on the way and an audit can be extended.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from audit_flows.stats.engine.method import Evidence, Method, Null, Steps
from audit_flows.stats.methods.aimed.clean_run import clean_chance
from audit_flows.stats.methods.aimed.grid import grid_limits
from audit_flows.stats.methods.aimed.hedge import PAST_THE_GOAL, hedged
from audit_flows.stats.methods.aimed.tuning import AimTuning
from audit_flows.stats.methods.aimed.wagers import Wagers, with_replacements
from audit_flows.stats.numerics.sums import Floats, Sums


@dataclass(frozen=True)
class Aiming(Method):
    """Aims the betting method that a subclass also derives from."""

    aim: AimTuning = field(default_factory=AimTuning)

    rest_sums: ClassVar[tuple[str, ...]] = ("wagers", "grid")

    def __post_init__(self) -> None:
        if not isinstance(self.aim, AimTuning):  # as JSON holds it
            object.__setattr__(self, "aim", AimTuning(**self.aim))

    @property
    @abstractmethod
    def plain(self) -> Method:
        """The same method, with no aim."""

    @abstractmethod
    def wagers(self, steps: Steps, sums: Sums, risk: float) -> Wagers:
        """What to bet on, aimed at the sample size or else at the width."""

    def aims(self, steps: Steps) -> bool:
        return steps.sample_size is not None

    def aims_interval(self, steps: Steps) -> bool:
        return self.aims(steps)

    def lower(self, steps: Steps, sums: Sums, alpha: float) -> Floats:
        if not self.aims_interval(steps):
            return self.plain.lower(steps, sums, alpha)
        plain = self.plain.lower(steps, sums, alpha * self.aim.kept_back_for_interval)
        return np.maximum(plain, self.lower_of_rest(steps, sums, alpha))

    def lower_of_rest(self, steps: Steps, sums: Sums, alpha: float) -> Floats:
        if not self.aims_interval(steps):
            return np.full_like(steps.x, -np.inf)
        risk = alpha / 2 * (1 - self.aim.kept_back_for_interval)
        wagers = self.wagers(steps, sums.part("wagers"), risk)
        return grid_limits(steps, wagers, risk - wagers.fee, sums.part("grid"))

    def for_cells(self, steps: Steps, alpha: float) -> tuple[Method, float]:
        kept = self.aim.kept_back_for_interval if self.aims_interval(steps) else 1
        return self.plain, alpha * kept

    def test(self, steps: Steps, sums: Sums, null: Null, alpha: float) -> Evidence:
        total = float(null.total)
        if (kept := self._kept_back(steps, total, alpha)) == 1:
            return self.plain.test(steps, sums, null, alpha)
        plain, risk = self.plain.test(steps, sums, null, alpha * kept), alpha * (1 - kept)
        wagers = with_replacements(self.wagers(steps, sums.part("wagers"), risk), steps)
        start = risk - wagers.fee
        stakes, wealth = hedged(self.aim, steps, wagers, total, start, sums.part("hedge"))
        # Written so that it is at least log(1 / alpha) exactly when wealth has reached the goal.
        log_e = -math.log(alpha) - np.log1p(start / risk * (1 / np.minimum(wealth, 1e6) - 1))

        def limit() -> Floats:
            """By the line in `betting/wealth.py`."""
            assert plain.limit
            slopes = np.maximum(sums.through("aimed slopes", stakes / steps.left), 1e-300)
            return np.maximum(total + np.log(wealth) / slopes, plain.limit())

        return Evidence(np.maximum(log_e, plain.log_e + math.log(kept)), limit)

    def _kept_back(self, steps: Steps, total: float, alpha: float) -> float:
        """Less than usual if a clean sample only just suffices, and all if it does not."""
        if not (steps.sample_size and self.aims(steps)):
            return 1
        if steps.open_end:  # one value could be enough
            return self.aim.kept_back
        clean = clean_chance(steps.size, total / steps.weight, steps.sample_size)
        spare = 1 - clean * PAST_THE_GOAL**3 / alpha
        return min(self.aim.kept_back, spare / 2) if spare > 0 else 1
