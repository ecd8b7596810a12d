"""What a sample in which every value is the best possible can show."""

import math
from bisect import bisect_left

import numpy as np

from audit_flows.stats.engine.question import MOST_SAMPLE_SIZE

_SLICES = 1000


def clean_chance(size: float, mean: float, items: int) -> float:
    """The chance that `items` draws are all ones, among zeros and ones with this mean.

    No fair bet can grow by more than one over this.
    """
    if size * mean <= items - 1:
        return 0.0
    slices = min(items, _SLICES)
    drawn = (np.arange(slices) + 0.5) * (items / slices) - 0.5
    return math.exp(items * float(np.log((size * mean - drawn) / (size - drawn)).mean()))


def fewest_items(size: float, mean: float, alpha: float) -> int:
    """The shortest run of ones that speaks against this mean at the level alpha."""
    sizes = range(1, int(min(size, MOST_SAMPLE_SIZE)) + 1)
    return 1 + bisect_left(sizes, True, key=lambda items: clean_chance(size, mean, items) <= alpha)
