"""Ratios of factorials that keep their digits for populations of any size."""

import numpy as np

from audit_flows.stats.sums import Floats

_STIRLING_FROM = 100.0


def log_rising(base: Floats | float, count: Floats) -> Floats:
    """The log of base (base + 1) ... (base + count - 1), for a positive base.

    A difference of `gammaln` cancels to nothing when the base dwarfs the count, so large bases
    use the difference of Stirling's series instead.
    """
    from scipy.special import gammaln  # slow to import, and reading a result never needs it

    low, count = np.broadcast_arrays(np.asarray(base, dtype=float), count)
    high = low + count
    result: Floats = (
        (low - 0.5) * np.log1p(count / low)
        + count * (np.log(high) - 1)
        + (_stirling_tail(high) - _stirling_tail(low))
    )
    small = low < _STIRLING_FROM
    result[small] = gammaln(high[small]) - gammaln(low[small])
    return result


def _stirling_tail(z: Floats) -> Floats:
    inverse = 1 / np.maximum(z, _STIRLING_FROM)
    square = inverse * inverse
    return inverse * (1 / 12 - square * (1 / 360 - square / 1260))
