"""Spreading capital over several stakes."""

import math

import numpy as np

from audit_flows.stats.numerics.sums import Floats

_SMALLEST_EFFECT = 1e-5  # it would take ten billion items to show a smaller one


def ladder(top: float, step: float, bottom: float) -> Floats:
    rungs = math.log(top / max(bottom, _SMALLEST_EFFECT)) / math.log(step)
    return top / step ** np.arange(max(math.floor(rungs), 0) + 1.0)


def normalised(weights: Floats) -> Floats:
    return weights / math.fsum(weights)


def with_stake(
    stakes: Floats, shares: Floats, stake: Floats, share: float
) -> tuple[Floats, Floats]:
    return np.vstack([stakes, stake]), np.append(shares * (1 - share), share)
