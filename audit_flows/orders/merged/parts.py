"""Merging the random orders of a population's parts into a random order of the whole.

Each step chooses a part in proportion to the weight that it has left, and takes the next item of
that part's own order. Given the part, that item is chosen in proportion to its weight, so every
item left has a chance in proportion to its weight. All numbers here are the whole population's.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate

from audit_flows.orders.places import Places
from audit_flows.sampling import pick

_COIN = 2**128


@dataclass
class Part:
    order: "Iterator[int] | Merge"
    left: int
    """The weight of the part's items that have not come yet."""
    taken: Sequence[Places] = ()
    """The items of parts before it, which its own order skips."""


@dataclass
class Merge:
    seed: str
    parts: list[Part] = field(default_factory=list)
    steps: int = 0

    def choose(self) -> Part:
        """The choice depends only on the weights' proportions, so their unit does not matter."""
        self.steps += 1
        parts = [part for part in self.parts if part.left]
        if len(parts) == 1:
            return parts[0]
        ends = list(accumulate(part.left for part in parts))
        point = (pick(f"{self.seed},part", self.steps, _COIN) - 1) * ends[-1]
        return next(part for part, end in zip(parts, ends, strict=True) if point < end * _COIN)


def merged(whole: Merge, weight_of: Callable[[int], int]) -> Iterator[int]:
    """The merged order. It walks down to an order of items and back, as merges may nest deeply."""
    while any(part.left for part in whole.parts):
        path = [whole.choose()]
        while path:
            while isinstance(order := path[-1].order, Merge):
                path.append(order.choose())
            number = next(order)
            while path and not any(number in places for places in path[-1].taken):
                path.pop().left -= weight_of(number)
        yield number
