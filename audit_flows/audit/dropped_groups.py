"""Groups in which nothing can be drawn, such as one of credit notes. They get no verdict."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from audit_flows.figures.formatting import count, money
from audit_flows.kinds.kind import Kind
from audit_flows.orders.order import Order
from audit_flows.stats.numerics.exact import exact_sum

_MOST_NAMED = 20


class DroppedGroup(NamedTuple):
    check: str
    group: str | None
    """None stands for all the groups after the largest few."""
    items: int
    amount: float

    @classmethod
    def from_data(cls, data: Sequence[Any]) -> "DroppedGroup":
        check, group, items, amount = data
        return cls(str(check), None if group is None else str(group), int(items), float(amount))


def dropped_groups(kind: Kind, order: Order) -> list[DroppedGroup]:
    if not (groups := order.weightless_groups(kind.subset)):
        return []
    if order.weights is None or kind.subset.condition:  # no item meets the condition
        sizes = order.sizes(kind.subset)
        amounts = {group: np.zeros(sizes[group]) for group in groups}
    else:
        amounts = {group: order.weights.amounts[members] for group, members in groups.items()}
    largest = sorted(amounts, key=lambda group: amounts[group].sum())
    named = {group: amounts[group] for group in largest[:_MOST_NAMED]}
    if rest := largest[_MOST_NAMED:]:
        named[None] = np.hstack([amounts[group] for group in rest])
    return [
        DroppedGroup(kind.name, group, len(its), float(exact_sum(its)))
        for group, its in named.items()
    ]


def dropped_words(groups: Iterable[DroppedGroup]) -> str:
    def words(group: str | None, items: int, amount: float) -> str:
        name = "others" if group is None else repr(group or "(blank)")
        total = f", {money(amount)} in all" if amount else ""
        return f"{name} ({count(items)} item{'s' * (items > 1)}{total})"

    return ", ".join(dict.fromkeys(words(*it[1:]) for it in groups))
