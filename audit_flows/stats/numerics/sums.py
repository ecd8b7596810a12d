"""Running sums that carry over from one segment of values to the next."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


class Sums:
    """Named running totals, kept in a dict of plain numbers that JSON can hold.

    Time is the last axis. Each total is added up strictly from left to right, so it has the same
    bits however the values are cut into segments. Use each name once per segment.
    """

    def __init__(self, saved: dict[str, Any]) -> None:
        self.saved = saved

    def part(self, name: str) -> "Sums":
        """A namespace of its own, saved within this one."""
        return Sums(self.saved.setdefault(name, {}))

    def through(self, name: str, terms: Floats) -> Floats:
        """The total up to and including each term."""
        return self._accumulate(np.add, name, terms, 0.0)[..., 1:]

    def before(self, name: str, terms: Floats) -> Floats:
        """The total of the earlier terms: what is known before each item is seen."""
        return self._accumulate(np.add, name, terms, 0.0)[..., :-1]

    def peak(self, name: str, terms: Floats) -> Floats:
        """The running maximum."""
        return self._accumulate(np.maximum, name, terms, -np.inf)[..., 1:]

    def peak_before(self, name: str, terms: Floats) -> Floats:
        """The largest of the earlier terms."""
        return self._accumulate(np.maximum, name, terms, -np.inf)[..., :-1]

    def trough(self, name: str, terms: Floats) -> Floats:
        """The running minimum."""
        return self._accumulate(np.minimum, name, terms, np.inf)[..., 1:]

    def _accumulate(self, operation: np.ufunc, name: str, terms: Floats, start: float) -> Floats:
        running = np.empty((*terms.shape[:-1], terms.shape[-1] + 1))
        running[..., 0] = self.saved.get(name, start)
        running[..., 1:] = terms
        operation.accumulate(running, axis=-1, out=running)
        self.saved[name] = running[..., -1].tolist()
        return running


def rows_added(rows: Floats) -> Floats:
    """The sum of the rows, strictly in order. NumPy's own order depends on the array's shape."""
    total: Floats = rows[0].copy()
    for row in rows[1:]:
        total += row
    return total
