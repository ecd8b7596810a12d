"""Where the clusters end, in a simulated order."""

import numpy as np
from numpy.typing import NDArray

from audit_flows.stats.numerics.sums import Flags, Floats


class Unfinished:
    """`cluster_of` has every item's cluster, and `listed` the items that are still to come."""

    def __init__(self, cluster_of: NDArray[np.intp], listed: NDArray[np.intp]) -> None:
        self._cluster_of, self._sizes = cluster_of, np.bincount(cluster_of)
        self._left = np.bincount(cluster_of[listed], minlength=len(self._sizes))

    def begun_first(self, clocks: Floats) -> Floats:
        """The clocks, with the rest of a cluster that is partly counted before all else."""
        return np.where((self._left < self._sizes)[self._cluster_of], -1.0, clocks)

    def ends(self, items: NDArray[np.intp]) -> Flags:
        """Take the next items, and flag each cluster's last."""
        own = self._cluster_of[items]
        np.subtract.at(self._left, own, 1)
        return np.append(own[1:] != own[:-1], self._left[own[-1:]] == 0)
