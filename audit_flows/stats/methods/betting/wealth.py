"""A bettor's wealth, as a function of the population's total.

Let m be the mean of the undrawn items if the total were T. Staking lambda on a value x against
any centre c chosen beforehand, with lambda c < 1, multiplies wealth by

    (1 + lambda (x - c)) exp(-lambda (m - c)).

If the total is at most T, its expectation is at most (1 + u) exp(-u) <= 1, for u = lambda (m - c).
With c = m it is the plain bet 1 + lambda (x - m). Its log is a straight line in T, so two running
sums for each stake hold the wealth against every total at once: no grid, and no second pass.
"""

from typing import NamedTuple

import numpy as np

from audit_flows.stats.numerics.sums import Floats, rows_added

_NEWTON_STEPS = 3


class Wealth(NamedTuple):
    """Wealth is the sum of exp(heights - slopes * T): a row per stake, a column per value."""

    heights: Floats
    slopes: Floats

    def reaching(self, log_goal: float, start: Floats | float = -np.inf) -> Floats:
        """The largest T against which wealth has reached the goal. `start` is one such T, if any.

        Log wealth is convex and falling in T, so Newton's steps from below never overshoot: each
        is a valid limit, and stopping early errs on the safe side.
        """
        total: Floats = np.maximum(((self.heights - log_goal) / self.slopes).max(axis=0), start)
        for _ in range(_NEWTON_STEPS):
            # No stake alone is past the goal from here on, so nothing overflows.
            parts = np.exp(np.maximum(self.heights - log_goal - self.slopes * total, -60))
            wealth = rows_added(parts)
            total = total + np.maximum(np.log(wealth), 0) * wealth / rows_added(parts * self.slopes)
        return total


def log_mixture(logs: Floats) -> Floats:
    """The log of the sum over stakes."""
    top = logs.max(axis=0)
    result: Floats = top + np.log(rows_added(np.exp(np.maximum(logs - top, -60))))
    return result
