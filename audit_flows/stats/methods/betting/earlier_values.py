"""What the earlier values say about the next one, when draws may be weighted.

Heavy items tend to come first, and say little about the light ones that are left. So each earlier
value fades as the undrawn items' mean weight falls. Without weights nothing fades.
"""

import numpy as np

from audit_flows.stats.engine.method import Steps
from audit_flows.stats.numerics.sums import Floats, Sums

_MOST_GROWTH = 1.5
_HEADROOM = 3.0
_NEGLIGIBLE = 1e-40  # the squares of much smaller values would underflow


class EarlierValues:
    """Totals over the values before each one. They guide stakes, and never bear on validity."""

    def __init__(self, steps: Steps, sums: Sums, *, follows_weight: bool) -> None:
        self._sums = sums
        reach = steps.weight / steps.left
        if follows_weight:
            by_count = steps.size / (steps.size - (steps.t - 1))
            self.lightness = reach / by_count
            self.count = self.total("count", np.ones_like(reach))
            # A gap from the threshold is `reach` times larger among the undrawn items. But if much
            # weight is drawn and the question is still open, the gap was slight, so cap the growth.
            self.pace = np.minimum(reach, _MOST_GROWTH * by_count)
        else:
            self.lightness = np.ones_like(reach)
            self.count, self.pace = steps.t - 1, reach

    @property
    def forgotten(self) -> Floats:
        """How far the earliest values have faded, from 0 (not at all) to 1."""
        return np.maximum(1 - 1 / self.lightness, 0)

    def total(self, name: str, terms: Floats) -> Floats:
        return self._sums.before(name, terms * self.lightness) / self.lightness

    def likely_top(self, steps: Steps) -> Floats:
        """The highest value that the next is likely to have: far below 1 if the bound is loose."""
        largest = self._sums.peak_before("largest", steps.x)
        top = np.where(largest > _NEGLIGIBLE, _HEADROOM * largest, 1.0)
        return top if steps.open_end else np.minimum(top, 1)
