"""The base of the orders that rearrange another order's picks."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from audit_flows.editions import Edition
from audit_flows.orders.arrangement import Arrangement
from audit_flows.orders.order import Members, Order, Selected
from audit_flows.orders.weights import FocusFloor, FrozenWeights, Weights
from audit_flows.populations.columns import Columns
from audit_flows.stats.numerics.sums import Floats


class Wrapper(Order):
    """Answers as the inner order does, except that its draws follow its own `picks`."""

    def __init__(self, inner: Order, columns: Columns | None = None) -> None:
        super().__init__(inner.drawing, columns)
        self.inner, self.population_parts = inner, inner.population_parts

    @property
    def weights(self) -> Weights | None:
        return self.inner.weights

    @property
    def focus(self) -> NDArray[np.int64] | None:
        return self.inner.focus

    @property
    def focus_floor(self) -> FocusFloor | None:
        return self.inner.focus_floor

    @property
    def together(self) -> NDArray[np.intp] | None:
        return self.inner.together

    @property
    def key_items(self) -> Sequence[int]:
        return self.inner.key_items

    def freeze(self, members: Members, edition: Edition) -> FrozenWeights | None:
        return self.inner.freeze(members, edition)

    def arrangements(self, members: Members) -> tuple[Arrangement, ...]:
        return self.inner.arrangements(members)

    def restored_arrangements(self, data: dict[str, Any]) -> tuple[Arrangement, ...]:
        return self.inner.restored_arrangements(data)

    def picks(self, first: int) -> Iterator[tuple[int, int]]:
        return self.inner.picks(first)

    def resume_from(self, checkpoint: Callable[[], str | None]) -> None:
        self.inner.resume_from(checkpoint)

    def checkpoint(self, picks: int) -> str | None:
        return self.inner.checkpoint(picks)

    def entry_data(self, selected: Selected) -> dict[str, Any]:
        return self.inner.entry_data(selected)

    def entry_keys(self, data: dict[str, Any]) -> list[str]:
        return self.inner.entry_keys(data)

    def number_at(self, pick: int) -> int | None:
        return self.inner.number_at(pick)

    def verify_frozen(self, weights: FrozenWeights | None, size: int, edition: Edition) -> None:
        self.inner.verify_frozen(weights, size, edition)

    def random_times(self, rng: Generator) -> Floats:
        return self.inner.random_times(rng)
