"""Drawing for an audit that builds on earlier ones."""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import count

import numpy as np
from numpy.typing import NDArray

from audit_flows.orders.earlier import merging_seed
from audit_flows.orders.merged.parts import Merge, Part, merged
from audit_flows.orders.order import Drawing, Order
from audit_flows.orders.places import Places
from audit_flows.orders.sampler import WeightedSampler
from audit_flows.orders.wrapper import Wrapper
from audit_flows.populations.columns import Columns
from audit_flows.sampling import picks_from


class Merged(Wrapper):
    """The inner order gives only the chances. A pick is a step of the merge, and never repeats."""

    def __init__(self, inner: Order, columns: Columns | None = None) -> None:
        super().__init__(inner, columns)
        self._made: list[int] = []

    @classmethod
    def takes(cls, drawing: Drawing) -> bool:
        return bool(drawing.earlier)

    def picks(self, first: int) -> Iterator[tuple[int, int]]:
        for step in count(first):
            while len(self._made) < step:
                if (number := next(self._numbers, None)) is None:
                    return
                self._made.append(number)
            yield step, self._made[step - 1]

    def number_at(self, pick: int) -> int | None:
        if self.population_parts:
            return None
        return next(self.picks(pick), (pick, 0))[1]

    def resume_from(self, checkpoint: Callable[[], str | None]) -> None:
        return

    def checkpoint(self, picks: int) -> None:
        return None

    @cached_property
    def _units(self) -> NDArray[np.int64] | None:
        return self.weights.units if self.weights else self.focus

    @cached_property
    def _numbers(self) -> Iterator[int]:
        """Build each audit's merge after those of the audits that it builds on."""
        earlier, pool, units = self.drawing.earlier, self.drawing.pool, self._units
        kept: dict[int | None, list[int]] = {None: []}
        for index, audit in enumerate(earlier):
            kept.setdefault(audit.parent, []).extend([] if audit.order_lost else [index])
        orders: dict[int, Iterator[int] | Merge] = {}

        def merge(seed: str, places: Places, children: list[int]) -> Merge:
            parts, own = [], [earlier.audits[it].places for it in children]
            here = [earlier.from_here[it].places for it in children]
            rest = places
            for place, child in enumerate(children):
                after = Places.outside(places.size, own[: place + 1]).within(places)
                parts.append(
                    Part(orders[child], self._weight(rest) - self._weight(after), here[:place])
                )
                rest = after
            last = Part(self._random_order(f"{seed},rest", rest, 1), self._weight(rest))
            return Merge(seed, [*parts, last])

        for index, audit in reversed(list(enumerate(earlier.from_here))):
            if index in kept:
                orders[index] = merge(
                    merging_seed(audit.seed, audit.name), audit.places, kept[index]
                )
            else:
                orders[index] = self._random_order(audit.seed, audit.places, audit.unit)
        everything = Places.every(pool.rows if pool else self.drawing.size)
        whole = merge(merging_seed(self.seed, self.drawing.plan.name), everything, kept[None])
        return merged(whole, lambda number: 1 if units is None else int(units[number - 1]))

    def _random_order(self, seed: str, places: Places, unit: int) -> Iterator[int]:
        """The order that an audit of just these items has, with its weights in its own `unit`."""
        if self._units is not None:
            units = self._units[places.indices()]
            yield from map(places.at, WeightedSampler(seed, units // np.gcd.reduce(units) * unit))
            return
        seen: set[int] = set()
        for _, number in picks_from(seed, 1, places.size):
            if number not in seen:
                seen.add(number)
                yield places.at(number)

    def _weight(self, places: Places) -> int:
        if self._units is None:
            return places.size
        return sum(
            int(self._before[first + n - 1] - self._before[first - 1]) for first, n in places.runs
        )

    @cached_property
    def _before(self) -> NDArray[np.int64]:
        """The weight before each item, and then that of all."""
        assert self._units is not None
        return np.concatenate([[0], self._units.cumsum()])
