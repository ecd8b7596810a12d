"""An asymptotic confidence sequence. docs/mathematics/normal.md has the argument."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from audit_flows.errors import InputError
from audit_flows.stats.engine.method import WITHHELD, Evidence, Method, Null, Steps, Withheld
from audit_flows.stats.engine.question import LARGEST_BOUND, Question
from audit_flows.stats.methods.normal.moments import Estimate, Moments, of_a_mean, of_an_effect
from audit_flows.stats.numerics.sums import Flags, Floats, Sums

_LARGEST_Z = 1e6


class _Boundary(NamedTuple):
    """A one-sided normal mixture, on an estimate that is taken to move like Brownian motion."""

    estimate: Estimate
    ratio: Floats
    """The variance of the mixture's alternatives over that of the estimate."""
    trusted: Flags

    def log_evidence(self, null: float) -> Floats:
        estimate, ratio = self.estimate, self.ratio
        gap = np.maximum(estimate.value - null, 0)
        z = np.minimum(gap / np.sqrt(estimate.variance + estimate.growth * gap), _LARGEST_Z)
        height = z * z * ratio / (1 + ratio) / 2
        log = height + np.log(2 - np.exp(-height)) - np.log1p(ratio) / 2
        return np.where(self.trusted, log, 0.0)

    def limit(self, alpha: float) -> Floats:
        """The null at which the evidence is 1 / alpha."""
        estimate, ratio = self.estimate, self.ratio
        height = np.log((alpha + np.sqrt(1 + ratio)) / 2) - math.log(alpha)
        z_squared = 2 * height * (1 + ratio) / ratio
        half = z_squared * estimate.growth / 2
        gap = half + np.sqrt(half * half + z_squared * estimate.variance)
        return np.where(self.trusted, estimate.value - gap, -np.inf)


@dataclass(frozen=True)
class Normal(Method):
    tuned_for: Sequence[int] = ()
    """The one sample size at which to be tightest. If empty, that follows the values' skew."""
    least_values: int = 60
    least_in_an_arm: int = 30
    values_per_skew: float = 30.0
    """No evidence is taken from fewer values than this many times their squared skewness."""
    tail_allowance: float = 2.0
    """A sample tends to understate its skew, so a long tail is allowed this many times that."""
    usual_size: float = 500.0
    size_per_skew: float = 100.0
    """With no `tuned_for`: tightest at this many times the squared skewness, or `usual_size`."""

    name = "normal"
    kinds = ("bounded",)
    options = ("tuned_for",)
    two_sided = False
    takes_open_ends = True
    approximate = True

    def __post_init__(self) -> None:
        if len(self.tuned_for) > 1 or not all(1 <= size <= 1e15 for size in self.tuned_for):
            raise InputError(
                f"tuned_for is {list(self.tuned_for)}; the normal method takes one sample size, "
                "from 1 to 1e15."
            )

    def check(self, question: Question) -> None:
        if any(abs(it.threshold) > LARGEST_BOUND for each in question.answers for it in each):
            raise InputError(
                f"The threshold is beyond {LARGEST_BOUND:g}, which no value can be; use another "
                "unit."
            )

    def for_one_size(self, size: int) -> Method:
        return replace(self, tuned_for=(size,))

    def lower(self, steps: Steps, sums: Sums, alpha: float) -> Floats:
        return steps.weight * self._boundary(steps, sums, alpha / 2).limit(alpha / 2)

    def lower_for_drawn(self, steps: Steps, sums: Sums, alpha: float) -> Floats:
        """An effect's variance allows both for the coins and for the draw, so it serves here."""
        return steps.t * self._boundary(steps, sums, alpha / 2).limit(alpha / 2)

    def lower_of_rest(self, steps: Steps, sums: Sums, alpha: float) -> Floats:
        """It makes no use of the population's size, so it can simply skip a left-out item."""
        return self.lower(steps, sums, alpha)

    def for_cells(self, steps: Steps, alpha: float) -> None:
        return None

    def keeps_limit(self, steps: Steps) -> bool:
        return True

    def test(self, steps: Steps, sums: Sums, null: Null, alpha: float) -> Evidence:
        boundary = self._boundary(steps, sums, alpha)
        log_evidence = boundary.log_evidence(float(null.total / int(steps.weight)))
        return Evidence(log_evidence, lambda: steps.weight * boundary.limit(alpha))

    def _boundary(self, steps: Steps, sums: Sums, alpha: float) -> _Boundary:
        known = np.isfinite(steps.x)
        x = np.where(known, steps.x, 0.0)
        among, t = known, steps.t
        if out := steps.left_out:
            among, t = known & ~out.flags, np.maximum(t - out.items - out.flags, 1)
        if steps.arms is None:
            estimate = of_a_mean(Moments.of(x, among, sums))
        else:
            treated = Moments.of(x, known & steps.arms.treated, sums.part("treated"))
            control = Moments.of(x, known & ~steps.arms.treated, sums.part("control"))
            estimate = of_an_effect(treated, control)
        estimate = estimate._replace(growth=self.tail_allowance * estimate.growth)
        skew = estimate.skew * estimate.skew
        doubts: dict[Withheld, Flags] = {
            "missing": sums.through("unknown", np.where(known, 0.0, 1.0)) > 0,
            "few": (t < self.least_values) | (estimate.fewest < self.least_in_an_arm),
            "equal": ~estimate.varies,
            "skewed": self.values_per_skew * skew > 1,
        }
        sums.saved[WITHHELD] = next((why for why, it in doubts.items() if it[..., -1].any()), None)
        if size := self.tuned_for or steps.sample_size:
            best = np.array(size, dtype=float, ndmin=1)
            t = steps.t  # that size counts left-out items too
        else:  # no risk is spent on sizes at which there could be no verdict
            best = np.maximum(self.size_per_skew * skew * t, self.usual_size)
        trusted = ~np.any(np.broadcast_arrays(*doubts.values()), axis=0)
        return _Boundary(estimate, _best_ratio(alpha) * t / best, trusted)


def _best_ratio(alpha: float) -> float:
    """Close to the ratio at which the boundary is lowest."""
    goal = max(-2 * math.log(2 * alpha), 1)
    return goal + math.log1p(goal)
