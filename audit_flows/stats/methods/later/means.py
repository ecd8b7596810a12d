"""Betting on a mean with stakes that ignore the threshold.

Against a total that leaves the undrawn items a mean of m, risking the fraction f multiplies wealth
by 1 - f + f x / m. That falls as the total rises. So a false claim is confirmed, whatever its
threshold, only if wealth against the true total has reached the goal.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from audit_flows.stats.engine.method import Evidence, Method, Null, Steps
from audit_flows.stats.methods.aimed.aimed import AimedBetting
from audit_flows.stats.methods.aimed.grid import grid_limits, start_grid
from audit_flows.stats.methods.betting.betting import Betting
from audit_flows.stats.methods.betting.earlier_values import EarlierValues
from audit_flows.stats.methods.betting.wealth import Wealth, log_mixture
from audit_flows.stats.methods.later.fractions import fractions_at_risk
from audit_flows.stats.numerics.sums import Floats, Sums

_TINY = 1e-12
_CLEAN_SHARE = 0.4


@dataclass(frozen=True)
class LaterBetting(AimedBetting):
    seen: int = 0
    """If not 0: all that was seen lies within this many items, so later stakes may be aimed."""

    stored_as = "later betting"
    later = True
    takes_predictions = False
    rest_sums = ()

    @cached_property
    def plain(self) -> Betting:
        return replace(super().plain, width=None)

    def test(self, steps: Steps, sums: Sums, null: Null, alpha: float) -> Evidence:
        total, x = float(null.total), steps.x
        if (out := steps.left_out) and out.allowance:
            # Until the values outweigh the allowance, a stand-in would gain by a higher threshold.
            early = steps.before - out.total < out.allowance * steps.weight
            x = np.where(out.flags & early, 0.0, x)
        # The slack only favours the null, and keeps rounding from deciding a tie.
        centre = (np.maximum(total - steps.before, 0) + _TINY * (1 + total)) / steps.left
        bets = _Bets(replace(steps, x=x), sums)
        at_null = bets.tangent(centre, sums.part("null"))
        logs = sums.through("wealth", np.log1p(bets.fractions * (x / centre - 1))) + bets.start
        log_e = log_mixture(logs)

        def limit() -> Floats:
            goal = -math.log(alpha)
            near = at_null.reaching(goal, np.where(log_e >= goal, total, -np.inf))
            return np.maximum(near, bets.around_mean(sums.part("mean")).reaching(goal))

        return Evidence(log_e, limit)

    def lower(self, steps: Steps, sums: Sums, alpha: float) -> Floats:
        goal = math.log(2 / alpha)
        if steps.open_end:  # the usual stakes depend on the scale, which the threshold has set
            return _Bets(steps, sums).around_mean(sums.part("mean")).reaching(goal)
        wealth = self.plain.interval_wealth(steps, sums)
        if not (self.seen and self.aims_interval(steps)):
            return wealth.reaching(goal)

        # Once the values that were seen are past, most of the wealth moves to the aimed grid.
        kept, grid = self.aim.kept_back_for_interval, sums.part("grid")
        risk, since = alpha / 2 * (1 - kept), int((steps.t <= self.seen).sum())
        wagers = self.wagers(steps, sums.part("wagers"), risk)
        if since and steps.t[since - 1] == self.seen:
            start_grid(steps, Wealth(*(it[:, [since - 1]] for it in wealth)), risk, grid)
        aimed = Wealth(wealth.heights + (steps.t > self.seen) * math.log(kept), wealth.slopes)
        limits = aimed.reaching(goal)
        if since < len(limits):
            on_grid = grid_limits(steps, wagers, risk, grid, since)
            limits[since:] = np.maximum(limits[since:], on_grid[since:])
        return limits

    def lower_of_rest(self, steps: Steps, sums: Sums, alpha: float) -> Floats:
        return np.full_like(steps.x, -np.inf)

    def for_cells(self, steps: Steps, alpha: float) -> tuple[Method, float]:
        return self, alpha


class _Bets:
    """Log wealth is convex in the total, so any tangent gives a limit that is on the safe side."""

    def __init__(self, steps: Steps, sums: Sums) -> None:
        self._steps, self._past = steps, EarlierValues(steps, sums, follows_weight=True)
        self.fractions, shares = fractions_at_risk(steps.size, self._past.pace, _CLEAN_SHARE)
        self.start = np.log(shares)[:, None]

    def tangent(self, centre: Floats, sums: Sums) -> Wealth:
        """Each item's tangent touches where the undrawn items' mean is its `centre`."""
        steps = self._steps
        won = self.fractions * (steps.x / centre)
        factor = 1 - self.fractions + won
        slope = won / (factor * centre)
        gains = np.log(factor) + slope * (centre + steps.before / steps.left)
        slopes = np.maximum(sums.through("slopes", slope / steps.left), 1e-100)
        return Wealth(sums.through("heights", gains) + self.start, slopes)

    def around_mean(self, sums: Sums) -> Wealth:
        """Each fraction's tangents touch at the mean that it is best at ruling out."""
        x, past = self._steps.x, self._past
        total, squares = past.total("moments", np.array([x, x * x])) + np.array([x, x * x])
        mean = np.maximum(total / (past.count + 1), _TINY)
        spread = np.maximum(squares / (past.count + 1) / (mean * mean) - 1, 0)
        return self.tangent(mean / (1 + self.fractions * spread), sums)
