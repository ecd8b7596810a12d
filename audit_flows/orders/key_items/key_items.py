"""The key items, in the population's order, and then another order's picks of all the others.

Skipping a fixed set of items leaves the others in a uniform, or weighted, order of their own.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.random import Generator

from audit_flows.errors import InputError
from audit_flows.orders.arrangement import Arrangement, InFull
from audit_flows.orders.key_items.chosen import chosen_items, has_key_items, meeting
from audit_flows.orders.key_items.frozen import NAME, FrozenKeyItems
from audit_flows.orders.order import Drawing, Members, Order, Selected
from audit_flows.orders.wrapper import Wrapper
from audit_flows.populations.columns import Columns
from audit_flows.stats.numerics.exact import exact_sum
from audit_flows.stats.numerics.sums import Flags, Floats


class KeyItems(Wrapper):
    def __init__(self, inner: Order, columns: Columns | None = None) -> None:
        super().__init__(inner, columns)
        self.population_parts = (*inner.population_parts, "key items")
        if problem := _obstacle(inner.drawing):
            raise InputError(problem)
        # They are read now, while the population's connection is open.
        self._numbers: list[int] = (np.flatnonzero(self._is_key) + 1).tolist() if columns else []

    @classmethod
    def takes(cls, drawing: Drawing) -> bool:
        return has_key_items(drawing)

    @property
    def key_items(self) -> list[int]:
        numbers: list[int] = (np.flatnonzero(self._chosen) + 1).tolist()
        return numbers

    def picks(self, first: int) -> Iterator[tuple[int, int]]:
        numbers, is_key = self._numbers, self._is_key.data
        # The inner order picks once straight away, since it too must read what it needs.
        later = self.inner.picks(max(first - len(numbers), 1))
        later = chain(list(islice(later, 1)), later)
        yield from enumerate(numbers[first - 1 :], first)
        if len(numbers) < self.drawing.size:  # or the search for another item would never end
            yield from ((pick + len(numbers), it) for pick, it in later if not is_key[it - 1])

    def arrangements(self, members: Members) -> tuple[Arrangement, ...]:
        places, weights = slice(None) if members is None else members, self.weights
        key = self._is_key[places]
        aside = self._chosen[places] & ~key
        own = InFull(
            items=int(key.sum()),
            weight=int(weights.units[places][key].sum() if weights else key.sum()),
            picks=len(self._numbers),
            weightless=int(aside.sum()),
            weightless_amount=float(exact_sum(weights.amounts[places][aside])) if weights else 0.0,
        )
        return *self.inner.arrangements(members), FrozenKeyItems(own)

    def restored_arrangements(self, data: dict[str, Any]) -> tuple[Arrangement, ...]:
        return *self.inner.restored_arrangements(data), FrozenKeyItems(InFull(**data[NAME]))

    def checkpoint(self, picks: int) -> str | None:
        return self.inner.checkpoint(max(picks - len(self._numbers), 0))

    def entry_data(self, selected: Selected) -> dict[str, Any]:
        """The inner order is asked about a key item with the pick 0."""
        pick = max(selected.pick - len(self._numbers), 0)
        return self.inner.entry_data(selected._replace(pick=pick))

    def number_at(self, pick: int) -> int | None:
        before = self.drawing.picks_in_full
        return self.inner.number_at(pick - before) if pick > before else None

    def random_times(self, rng: Generator) -> Floats:
        in_turn = np.arange(-self.drawing.size, 0)
        return np.where(self._is_key, in_turn, self.inner.random_times(rng))

    @cached_property
    def _chosen(self) -> Flags:
        return chosen_items(self.drawing, self.columns)

    @cached_property
    def _is_key(self) -> Flags:
        """The chosen items that weigh something, and that some check covers."""
        key, weights = self._chosen, self.weights
        subsets = [it._replace(by=None) for it in self.drawing.subsets]
        if subsets and all(it.columns for it in subsets):
            key = key & meeting(subsets, self.columns)
        return key & (weights.units > 0) if weights else key


def _obstacle(drawing: Drawing) -> str | None:
    plan = drawing.plan
    if plan.contests:
        return "Contests settle how cards are drawn; leave key_items out."
    if plan.control_share is not None:
        return (
            "No item's own effect can be known, since it is either treated or not. So a control "
            "group cannot go with key_items; leave those out."
        )
    if drawing.pool:
        return (
            f"The population {plan.population!r} holds a pool of {drawing.pool.rows:,} of its "
            f"{drawing.size:,} rows, and key_items must be found among all of them. Register it "
            "without keep."
        )
    if plan.focus_column is not None:
        return (
            "key_items cannot go with a focus_column. Keep key_items to examine some items for "
            "certain, or focus_column to draw them more often."
        )
    return None
