"""What the orders with unequal chances share: the weighted sampler, and its checkpoints."""

from abc import abstractmethod
from bisect import bisect_left
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audit_flows.orders.order import Drawing, DrawProgress, Order, Selected
from audit_flows.orders.sampler import WeightedSampler
from audit_flows.populations.columns import Columns

_PICKS_BETWEEN_CHECKPOINTS = 256  # and one for each thousand items, since saving reads them all


class Proportional(Order):
    def __init__(self, drawing: Drawing, columns: Columns | None = None) -> None:
        super().__init__(drawing, columns)
        self._sampler: WeightedSampler | None = None
        self._picks: _Picks | None = None
        self._saved: str | None = None
        self._saved_picks = 0

    @property
    @abstractmethod
    def units(self) -> NDArray[np.int64]:
        """The whole numbers that undrawn items' chances are proportional to."""

    def picks(self, first: int) -> Iterator[tuple[int, int]]:
        if self._picks is None or first <= self._picks.after:
            restored = self._restored(first - 1)
            self._picks = _Picks(restored or WeightedSampler(self.seed, self.units))
        return self._picks.since(first)

    def next_draws(self, progress: DrawProgress) -> Iterator[Selected]:
        """With no checkpoint, resuming from the items drawn is quicker than picking them again."""
        # The counts differ after another process has drawn, or a draw of ours was not committed.
        if self._sampler is None or self._sampler.picks != progress.picks:
            self._sampler = self._restored(progress.picks) or WeightedSampler(
                self.seed, self.units, progress.drawn, progress.picks
            )
        sampler = self._sampler
        while sampler.picks < progress.picks:
            next(sampler)
        return (Selected(number, sampler.picks, {}) for number in sampler)

    def resume_from(self, checkpoint: Callable[[], str | None]) -> None:
        self._saved = checkpoint()

    def checkpoint(self, picks: int) -> str | None:
        """It follows from the seed and the weights alone, so no ledger can contradict it."""
        sampler = self._sampler or (self._picks.sampler if self._picks else None)
        due = self._saved_picks + _PICKS_BETWEEN_CHECKPOINTS + self.drawing.size // 1000
        if sampler is None or not due <= sampler.picks <= picks:
            return None
        self._saved, self._saved_picks = sampler.saved(), sampler.picks
        return self._saved

    def entry_data(self, selected: Selected) -> dict[str, Any]:
        return {"weight": int(self.units[selected.number - 1])}

    def entry_keys(self, data: dict[str, Any]) -> list[str]:
        return ["weight"]

    def number_at(self, pick: int) -> None:
        return None

    def _restored(self, picks: int) -> WeightedSampler | None:
        """The sampler at the checkpoint, if it had made no more than this many picks."""
        if self._saved is None:
            return None
        sampler = WeightedSampler.restored(self.seed, self.units, self._saved)
        if sampler is None or sampler.picks > picks:
            return None
        self._saved_picks = sampler.picks
        return sampler


class _Picks:
    """A weighted pick depends on all earlier picks, so a sampler's picks are kept."""

    def __init__(self, sampler: WeightedSampler) -> None:
        self.sampler, self.after = sampler, sampler.picks
        self._made: list[tuple[int, int]] = []

    def since(self, first: int) -> Iterator[tuple[int, int]]:
        for place in count(bisect_left(self._made, (first, 0))):
            if place == len(self._made):
                if (number := next(self.sampler, None)) is None:
                    return
                self._made.append((self.sampler.picks, number))
            if self._made[place][0] >= first:
                yield self._made[place]
