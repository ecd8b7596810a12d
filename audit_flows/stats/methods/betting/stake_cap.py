"""Staking no more than reaching 1 / alpha needs.

Wealth beyond the goal is wasted, while a full stake risks a full loss. So when a win would pass the
goal, every stake is scaled down to land on it. The scale depends on earlier values alone, so the
bet stays fair.
"""

import math

import numpy as np

from audit_flows.stats.methods.betting.wealth import log_mixture
from audit_flows.stats.numerics.sums import Flags, Floats, Sums

_PAST_THE_GOAL = 1e-4  # aim slightly past the goal, so that rounding cannot leave wealth short
_FIRST_WINDOW = 64


def capped_log_wealth(
    stakes: Floats,
    shares: Floats,
    outcomes: Floats,
    wins: Floats,
    may_cap: Flags,
    sums: Sums,
    alpha: float,
) -> tuple[Floats, Floats]:
    """Each stake's log wealth after each value, and their mixture's. Lowers `stakes` in place.

    `outcomes` is what a stake of 1 gained, and `wins` what it would have gained on a win. They have
    a row for each stake, or one for all.
    """
    goal = -math.log(alpha)
    wealth, mixture = np.empty_like(stakes), np.empty(len(may_cap))
    now = np.array(sums.saved.get("wealth", np.log(shares)))
    reached = sums.saved.get("reached", False)
    start, window = 0, len(mixture)
    while start < len(mixture):
        if may_cap[start] and not reached:
            stakes[:, start] *= _scale(now, stakes[:, start] * wins[:, start], goal)
        part = slice(start, start + window)
        logs = np.log1p(stakes[:, part] * outcomes[:, part])
        logs[:, 0] += now
        wealth[:, part] = np.cumsum(logs, axis=1, out=logs)
        mixture[part] = log_mixture(logs)

        # Take the window as far as the first value that may need the cap; go on from there.
        taken = logs.shape[1]
        if not reached:
            later = slice(start + 1, start + taken)
            gains = stakes[:, later] * wins[:, later]
            best_win = np.log1p(np.maximum(gains.max(axis=0), 0))
            near = may_cap[later] & (mixture[part][:-1] + best_win > goal)
            taken = _first_to_cap(logs, gains, near, goal)
            reached = bool((mixture[start : start + taken] >= goal).any())
        window = _FIRST_WINDOW if taken < logs.shape[1] and not reached else 4 * window
        now, start = logs[:, taken - 1], start + taken
    sums.saved.update(wealth=now.tolist(), reached=reached)
    return wealth, mixture


def _scale(log_wealth: Floats, wins: Floats, goal: float) -> float:
    parts = np.exp(log_wealth - goal)
    needed, gain = 1 + _PAST_THE_GOAL - math.fsum(parts), math.fsum(parts * wins)
    return needed / gain if gain > needed > 0 else 1.0


def _first_to_cap(logs: Floats, wins: Floats, near: Flags, goal: float) -> int:
    [candidates] = np.nonzero(near)
    after_win = np.exp(np.minimum(logs[:, candidates] - goal, 1)) * (1 + wins[:, candidates])
    passing = candidates[after_win.sum(axis=0) > 1]
    return int(passing[0]) + 1 if len(passing) else int(logs.shape[1])
