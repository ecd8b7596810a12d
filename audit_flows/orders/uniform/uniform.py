"""Rivest's sampler, with repeats skipped."""

from collections.abc import Iterator

from audit_flows.orders.order import Drawing, Order
from audit_flows.sampling import picks_from


class Uniform(Order):
    @classmethod
    def takes(cls, drawing: Drawing) -> bool:
        return True

    def picks(self, first: int) -> Iterator[tuple[int, int]]:
        return picks_from(self.seed, first, self.drawing.size)
