"""Ratios of factorials that keep their digits for populations of any size."""

from functools import lru_cache

import numpy as np

from audit_flows.stats.numerics.sums import Floats

_STIRLING_FROM = 100.0
LARGEST_TABLE = 2_000_000


def log_rising(base: Floats | float, count: Floats) -> Floats:
    """The log of base (base + 1) ... (base + count - 1), for a positive base.

    A difference of `gammaln` cancels to nothing when the base dwarfs the count, so large bases
    use the difference of Stirling's series instead.
    """
    from scipy.special import gammaln  # slow to import, and reading a result never needs it

    if np.max(base, initial=0) < _STIRLING_FROM:
        return np.asarray(gammaln(base + count) - gammaln(base))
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


def log_falling(top: Floats, count: Floats, size: float) -> Floats:
    """The log of top (top - 1) ... (top - count + 1), for count <= top <= size."""
    if size > LARGEST_TABLE:
        return log_rising(np.maximum(top - count, 0) + 1, count)
    table = log_factorials(int(size))
    result: Floats = table.take(top.astype(np.intp)) - table.take((top - count).astype(np.intp))
    return result


@lru_cache(maxsize=2)
def log_factorials(size: int) -> Floats:
    """The logs of 0! to size!. Looking them up is five times faster than working them out."""
    return log_rising(1.0, np.arange(size + 1.0))
