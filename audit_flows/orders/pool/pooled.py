"""Rivest's sampler over a pool.

The pool is a uniform sample of the table, and its own seed is not the audit's. So the draws begin a
uniform order of the whole table, and the statistics take the table's size.
"""

from collections.abc import Iterator

from audit_flows.errors import InputError
from audit_flows.orders.order import Drawing, Order
from audit_flows.populations.columns import Columns
from audit_flows.sampling import picks_from


class Pooled(Order):
    def __init__(self, drawing: Drawing, columns: Columns | None = None) -> None:
        super().__init__(drawing, columns)
        assert drawing.pool
        self._rows = drawing.pool.rows
        if problem := self._problem():
            raise InputError(
                f"The population {drawing.plan.population!r} holds a pool of {self._rows:,} of its "
                f"{drawing.size:,} rows, and {problem}"
            )

    @classmethod
    def takes(cls, drawing: Drawing) -> bool:
        return drawing.pool is not None

    def picks(self, first: int) -> Iterator[tuple[int, int]]:
        return picks_from(self.seed, first, self._rows)

    def _problem(self) -> str | None:
        drawing, plan = self.drawing, self.drawing.plan
        if plan.contests:
            return "contests need every card. Register it without keep."
        if drawing.weighted:
            return (
                "drawing by weight_column or book_column needs every row. Register it without "
                "keep; only the id and the amount need be among its columns."
            )
        if drawing.selecting:
            return (
                "where and by need every row, to know each group's size. Register each group as a "
                "population of its own, as with a WHERE in the query, or register it without keep."
            )
        if plan.seed_later:
            return (
                "those were picked before the seed is rolled, so seed_later would prove nothing. "
                "Register it without keep, or roll a pool_seed and a seed together."
            )
        sizes = [it.sample_size or 0 for it in (plan, *(plan.checks or ()))]
        if max(sizes) > self._rows:
            return f"the sample_size is {max(sizes):,}. Register it with a larger keep."
        return None
