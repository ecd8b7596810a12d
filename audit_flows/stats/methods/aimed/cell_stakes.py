"""The aimed stakes of an interval's cells, for a mean and for a ratio."""

import math

import numpy as np

from audit_flows.stats.numerics.sums import Floats

BLOCKS = 20  # stakes are held for this fraction of the items left, which is quick and loses little
_PATIENCE = 0.97  # just under 1, so that a cell far below the figure reaches the goal early


def cell_stakes(
    log_wealth: Floats, variance: Floats, win: Floats, items: float, worth: float
) -> Floats:
    """The stake of `hedge`, or more if a run of wins would need more to reach the goal in time.

    Wealth is over the goal, and the other arguments are as in `Wagers`.
    """
    from scipy.special import ndtri

    u = _PATIENCE * np.exp(log_wealth.clip(-200, 0))
    z, spread = ndtri(u), np.sqrt(math.tau * worth * variance)
    hedge: Floats = np.exp(-z * z / 2) / (u * spread)
    for_clean_run: Floats = (u ** (-1 / items) - 1) / win
    return np.maximum(hedge, for_clean_run)
