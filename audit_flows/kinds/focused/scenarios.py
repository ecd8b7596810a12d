"""What an estimate supposes from values that were drawn by a focus."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from audit_flows.kinds.scenario import Scenario, Situation
from audit_flows.stats.engine.simulation import Supply
from audit_flows.stats.numerics.sums import Floats

_FEWEST_ALIKE = 10


class _ByBand(NamedTuple):
    """Each item takes the value of a counted item in its own band of focus."""

    values: Floats
    counted_bands: NDArray[np.intp]
    bands: NDArray[np.intp]
    chances: Floats
    rng: Generator

    def take(self, count: int, items: NDArray[np.intp] | None) -> Floats:
        bands, chosen = self.bands[items], np.empty(count, np.intp)
        for band in np.unique(bands):
            [alike], own = np.nonzero(self.counted_bands == band), bands == band
            shares = self.chances[alike] / self.chances[alike].sum()
            chosen[own] = self.rng.choice(alike, own.sum(), p=shares)
        return self.values[:, chosen]


def from_like_focus(situation: Situation, seen: Floats, noun: str) -> Scenario:
    """The sample leans to items of high focus, so the rest are not like the sample as a whole.

    Each run weighs the counted items afresh: a Bayesian bootstrap within each band.
    """
    focus, found = situation.order.focus, ~np.isnan(seen[0])
    assert focus is not None
    counted = focus[[draw.number - 1 for draw in situation.counted]][found]
    step = max(math.isqrt(len(counted)) * 4, _FEWEST_ALIKE)
    starts = np.unique(np.sort(counted)[: max(len(counted) - step // 2, 1) : step])
    counted_bands, bands = (starts[1:].searchsorted(it, "right") for it in (counted, focus))

    def supply(rng: Generator) -> Supply:
        return _ByBand(seen[:, found], counted_bands, bands, rng.exponential(size=found.sum()), rng)

    words = f"that the rest are like those of like {noun} among the {found.sum():,} values so far"
    return Scenario(words, supply)
