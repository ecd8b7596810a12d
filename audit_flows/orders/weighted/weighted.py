"""Drawing by the plan's weight_column, or by the weights that a kind of check brings."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import count
from typing import Any

from audit_flows.editions import Edition
from audit_flows.errors import VerificationError, require
from audit_flows.orders.order import Drawing, DrawProgress, Members, Order, Selected
from audit_flows.orders.weighted.sampler import WeightedSampler
from audit_flows.orders.weights import (
    FrozenWeights,
    SetAside,
    Weights,
    WeightSource,
    amounts_in,
    weights_of,
)
from audit_flows.populations.columns import Columns
from audit_flows.populations.currency_column import marked_currency
from audit_flows.stats.numerics.exact import exact_sum

_PICKS_BETWEEN_CHECKPOINTS = 256  # and one for each thousand items, since saving reads them all


class Weighted(Order):
    population_parts = ("weights",)

    def __init__(self, drawing: Drawing, columns: Columns | None = None) -> None:
        super().__init__(drawing, columns)
        column = drawing.plan.weight_column or ""
        self._source = drawing.weight_source or WeightSource(
            lambda it: weights_of(amounts_in(it, column))
        )
        self._sampler: WeightedSampler | None = None
        self._picks: _Picks | None = None
        self._saved: str | None = None
        self._saved_picks = 0

    @classmethod
    def takes(cls, drawing: Drawing) -> bool:
        return drawing.weighted

    @cached_property
    def weights(self) -> Weights:
        return self._source.read(self.columns)

    def freeze(self, members: Members, edition: Edition) -> FrozenWeights:
        if edition.guards_meaning and (column := self.drawing.plan.weight_column):
            marked_currency(self.columns, column)
        weights, places = self.weights, slice(None) if members is None else members
        units = weights.units[places]
        aside = weights.amounts[places][units == 0]
        return FrozenWeights(
            int(units.sum()),
            weights.decimals,
            len(aside),
            weights.error if edition.allows_for_rounding else 0.0,
            SetAside(len(aside), float(exact_sum(aside))) if self._source.sets_aside else None,
        )

    def picks(self, first: int) -> Iterator[tuple[int, int]]:
        if self._picks is None or first <= self._picks.after:
            restored = self._restored(first - 1)
            self._picks = _Picks(restored or WeightedSampler(self.seed, self.weights.units))
        return self._picks.since(first)

    def next_draws(self, progress: DrawProgress) -> Iterator[Selected]:
        """With no checkpoint, resuming from the items drawn is quicker than picking them again."""
        # The counts differ after another process has drawn, or a draw of ours was not committed.
        if self._sampler is None or self._sampler.picks != progress.picks:
            self._sampler = self._restored(progress.picks) or WeightedSampler(
                self.seed, self.weights.units, progress.drawn, progress.picks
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
        return {"weight": int(self.weights.units[selected.number - 1])}

    def entry_keys(self, data: dict[str, Any]) -> list[str]:
        return ["weight"]

    def number_at(self, pick: int) -> None:
        return None

    def verify_frozen(self, weights: FrozenWeights | None, size: int, edition: Edition) -> None:
        if weights is None:
            raise VerificationError("the plan has weights, but it states none")
        total, decimals, weightless, error, aside = weights
        whole = all(type(it) is int for it in (total, decimals, weightless))
        require(whole, "its weights are not stated in whole numbers")
        possible = 0 <= weightless < size <= weightless + total < 2**53
        require(possible and abs(decimals) <= 300, "no population has such weights")
        allowed = edition.allows_for_rounding or not error
        require(type(error) is float and error >= 0 and allowed, "its weight_error is impossible")
        require(bool(aside) == self._source.sets_aside, "its set_aside does not fit the plan")
        if aside:
            require(aside.items == weightless and aside.amount <= 0, "it sets aside other items")

    def _restored(self, picks: int) -> WeightedSampler | None:
        """The sampler at the checkpoint, if it had made no more than this many picks."""
        if self._saved is None:
            return None
        sampler = WeightedSampler.restored(self.seed, self.weights.units, self._saved)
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
