"""The fractions of its wealth that a bettor risks, which the population's size alone fixes."""

import math

import numpy as np

from audit_flows.stats.methods.betting.stakes import ladder, normalised
from audit_flows.stats.numerics.sums import Floats

MOST_AT_RISK = 0.999
_BOLD = (0.85, 0.65)
_LARGEST, _STEP, _POWER = 0.45, 1.7, 0.45


def fractions_at_risk(size: float, pace: Floats, clean_share: float) -> tuple[Floats, Floats]:
    """A row for each part of the capital, and the parts' shares. The first suits a clean sample."""
    rungs = np.append(_BOLD, ladder(_LARGEST, _STEP, 0.3 / math.sqrt(size)))
    shares = np.append(clean_share, (1 - clean_share) * normalised(rungs**_POWER))
    return np.minimum(np.outer(np.append(1, rungs), np.maximum(pace, 1)), MOST_AT_RISK), shares
