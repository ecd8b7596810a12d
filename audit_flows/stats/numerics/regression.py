"""A straight line through the earlier pairs of prediction and value, refitted before each item."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from audit_flows.stats.numerics.sums import Floats


class Regression(NamedTuple):
    """The earlier pairs' sums of squares and products, about their own means."""

    xx: Floats
    xp: Floats
    pp: Floats

    @classmethod
    def of(
        cls, x: Floats, p: Floats, count: Floats, total: Callable[[str, Floats], Floats]
    ) -> "Regression":
        """`total` gives the sum of the earlier terms, of which there are `count`."""
        sum_x, sum_p, xx, xp, pp = total("regression", np.array([x, p, x * x, x * p, p * p]))
        each = 1 / np.where(count > 0, count, 1)
        return cls(
            np.maximum(xx - sum_x * sum_x * each, 0),
            xp - sum_x * sum_p * each,
            np.maximum(pp - sum_p * sum_p * each, 0),
        )

    def slope(self, start: float, strength: float) -> Floats:
        """The slope, shrunk toward `start` as if by pairs with a sum of squares of `strength`."""
        return (self.xp + start * strength) / (self.pp + strength)

    def misses(self, slope: Floats) -> Floats:
        """The residual sum of squares for a line of this slope."""
        return np.maximum(self.xx - 2 * slope * self.xp + slope * slope * self.pp, 0)
