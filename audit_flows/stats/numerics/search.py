"""Many searches over whole numbers at once."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from audit_flows.stats.numerics.sums import Flags, Floats

Which = NDArray[np.intp] | slice


def first_true(
    holds: Callable[[Floats, Which], Flags], low: Floats, high: Floats, guess: Floats | None = None
) -> Floats:
    """For each entry, the least number from `low` to `high` for which `holds`; else `high`.

    `holds` takes candidates and which entries they are for, and must never turn false as they
    rise. Without a guess this bisects. With one it strides out from there, which finds the same
    answer in fewer calls when the guess is close.
    """
    below, found = low - 1, high.copy()
    stride = np.maximum(np.spacing(high), 1)  # above 2**53, floats skip whole numbers
    while True:
        middle = np.floor((below + found) / 2)
        unsettled = (below < middle) & (middle < found)
        if not unsettled.any():
            return found
        which: Which = slice(None) if unsettled.all() else np.flatnonzero(unsettled)
        if guess is not None:
            middle = np.where((below < guess) & (guess < found), guess, middle)
        tried = middle[which]
        true = holds(tried, which)
        below[which] = np.where(true, below[which], tried)
        found[which] = np.where(true, tried, found[which])
        if guess is not None:
            guess = np.where(found <= guess, np.minimum(guess, found) - stride, guess + stride)
            stride = 2 * stride
