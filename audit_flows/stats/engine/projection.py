"""Where a monitor would end if the values still to come were like those that it has counted.

Nothing is random. The counted values come round again, evenly mixed. Chance would put the end
sooner about two times in three.
"""

import math

import numpy as np
from numpy.typing import NDArray

from audit_flows.stats.engine.monitor import Monitor
from audit_flows.stats.engine.question import Question
from audit_flows.stats.numerics.sums import Flags, Floats

_GOLDEN = (math.sqrt(5) - 1) / 2  # the multiples of no other number fill an interval so evenly
_FIRST_BATCH = 512


class Projection:
    """The next `most` items. The other arguments are all that the monitor was given."""

    def __init__(
        self,
        question: Question,
        values: Floats,
        weights: Floats | None,
        predictions: Floats | None,
        most: int,
        left_out: Flags | None = None,
    ) -> None:
        self._values, self._predictions, self._left_out = values, predictions, left_out
        self._weights = None if weights is None else _later_weights(question, weights, most)
        shares, keys = np.ones(values.shape[1]), question.as_tested(values)
        if question.predictions and predictions is not None:
            used = question.predictions.filled(question.as_tested(predictions))
            shares, keys = _matching_shares(question, used, weights), np.vstack([used, keys - used])
        if left_out is not None:
            keys = np.vstack([keys, left_out])
        self.sources = _evenly_mixed(keys, shares, most)
        """For each item to come, the counted item that it is like."""

    def items_to_end(self, start: Monitor) -> int | None:
        """How many of the items it takes to end. `start` is left as it is."""
        monitor, done = start.copy(), 0
        while done < len(self.sources) and not monitor.verdict:
            part = slice(done, done + max(_FIRST_BATCH, min(done, 8 * _FIRST_BATCH)))
            like, done = self.sources[part], part.stop
            monitor.decide(
                self._values[:, like],
                None if self._weights is None else self._weights[part],
                None if self._predictions is None else self._predictions[:, like],
                None if self._left_out is None else self._left_out[like],
            )
        return monitor.verdict.at - start.observed if monitor.verdict else None


def _evenly_mixed(keys: Floats, shares: Floats, length: int) -> NDArray[np.intp]:
    """Indices of the columns of `keys`, in which every stretch has about these shares of each."""
    coarse_last = sorted(keys, key=lambda row: -len(np.unique(row)))
    order = np.lexsort(coarse_last)
    edges = shares[order].cumsum()
    points = (0.5 + _GOLDEN * np.arange(length)) % 1 * edges[-1]
    mixed: NDArray[np.intp] = order[np.searchsorted(edges, points)]
    return mixed


def _matching_shares(question: Question, predictions: Floats, weights: Floats | None) -> Floats:
    """Shares of the counted items that give their predictions the mean of the undrawn items'.

    That mean is known. Equal shares would repeat the sampling error that predictions take out.
    """
    assert question.predictions is not None
    counted = predictions.shape[1]
    weights = np.ones(counted) if weights is None else weights
    total = np.array(question.predictions.means) * question.float_weight
    rest = (total - predictions @ weights) / (question.float_weight - weights.sum())
    low, high = question.predictions.bounds
    usual = predictions.mean(axis=1)
    gaps, wanted = (predictions - usual[:, None]) / (high - low), (rest - usual) / (high - low)
    covariance = gaps @ gaps.T / counted + 1e-12 * np.eye(len(gaps))
    shares: Floats = np.maximum(1 + np.linalg.solve(covariance, wanted) @ gaps, 0)
    return shares


def _later_weights(question: Question, weights: Floats, most: int) -> Floats:
    """Whole weights that start like the latest draws', and fall so as to add up to what is left.

    Heavy items come first. For Gamma-shaped weights, the weight left is a power of the items left.
    """
    items = question.float_size - len(weights)
    spare = max(question.float_weight - weights.sum() - items, 0)  # beyond one unit for each item
    latest = weights[len(weights) // 2 :].mean()
    power = max((latest - 1) * items / (spare or 1), 1)
    left = np.rint(spare * (1 - np.arange(most + 1) / items) ** power)
    later: Floats = 1 - np.diff(left)
    return later
