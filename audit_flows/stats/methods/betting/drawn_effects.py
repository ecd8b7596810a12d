"""Lower limits on the sum of the drawn items' effects, which is never seen.

Wealth from constant stakes on the coins alone has a log that is a straight line in that sum. At
the true sum it is a supermartingale, however outcomes or effects change with time.
"""

import math
from typing import NamedTuple

import numpy as np

from audit_flows.stats.methods.betting.wealth import Wealth
from audit_flows.stats.numerics.sums import Floats

_ROUNDING = 1e-9


class DrawnEffects(NamedTuple):
    wealth: Wealth
    least: Floats
    """The least that the sum can be, whatever the unseen outcomes are."""
    items: Floats

    def limit(self, alpha: float) -> Floats:
        """A lower limit that ever exceeds the sum with chance at most alpha."""
        return self._raised(self.wealth.reaching(-math.log(alpha)))

    def limits_with_excess(self, allowed: Floats) -> Floats:
        """For each row: a limit that exceeds the sum by at most `allowed` times the true wealth.

        With stake b, wealth at the true sum is exp(b * excess) times wealth at the limit, and
        exp(b * excess) >= e * b * excess.
        """
        heights, stakes = (it[:, None] for it in self.wealth)
        wealth = Wealth(heights + np.log(math.e * stakes * allowed), stakes)
        return self._raised(wealth.reaching(0))

    def _raised(self, limit: Floats) -> Floats:
        return np.maximum(limit, self.least) - _ROUNDING * self.items
