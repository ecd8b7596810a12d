"""From a segment's items to the clusters that end in it, and back."""

import numpy as np
from numpy.typing import NDArray

from audit_flows.stats.numerics.sums import Flags, Floats, Sums


class Gathering:
    """`ends` flags each cluster's last item. Making a gathering adds it to `sums`.

    A cluster may span segments, so each method keeps what it needs of an unfinished one in the
    `sums` that it is given. As in `Sums`, no cut changes a bit, and a name is used once a segment.
    """

    def __init__(self, sums: Sums, ends: Flags, weights: Floats, size: int) -> None:
        self.ends, self._item_weights = ends, weights
        self.size = float(size)
        """How many clusters there are in all."""
        self.length = int(ends.sum())
        self._starts = np.append(not sums.saved.get("unfinished"), ends[:-1])
        self._ended = np.cumsum(ends)
        sums.saved["unfinished"] = not ends[-1]
        self.t = sums.through("t", np.ones(self.length))
        self.weights = self._total(sums, "weight", np.ones(len(ends)))

    def mean(self, sums: Sums, name: str, terms: Floats | Flags) -> Floats:
        """Each cluster's weighted mean."""
        return self._total(sums, name, terms) / self.weights

    def first(self, sums: Sums, name: str, terms: Floats | Flags) -> Floats:
        """The term of each cluster's first item: what was known before the cluster was drawn."""
        firsts = terms[..., self._starts].astype(float)
        if not self._starts[0]:
            firsts = _after(sums.saved.get(name, 0.0), firsts)
        sums.saved[name] = firsts[..., -1].tolist()
        return firsts[..., : self.length]

    def held(self, sums: Sums, name: str, found: Floats, start: float) -> Floats:
        """For each item, what was `found` at the latest cluster's end."""
        each = _after(sums.saved.get(name, start), found)
        sums.saved[name] = each[..., -1].tolist()
        return each[..., self._ended]

    def _total(self, sums: Sums, name: str, terms: Floats | Flags) -> Floats:
        rows = _after(sums.saved.get(name, 0.0), terms * self._item_weights)
        cluster: NDArray[np.intp] = np.append(0, self._ended - self.ends)
        # `bincount` adds strictly from left to right.
        each = [np.bincount(cluster, it, self.length + 1) for it in rows.reshape(-1, len(cluster))]
        totals = np.array(each, dtype=float).reshape(*terms.shape[:-1], self.length + 1)
        sums.saved[name] = totals[..., -1].tolist()
        return totals[..., :-1]


def _after(earlier: object, terms: Floats) -> Floats:
    joined = np.empty((*terms.shape[:-1], terms.shape[-1] + 1))
    joined[..., 0], joined[..., 1:] = earlier, terms
    return joined
