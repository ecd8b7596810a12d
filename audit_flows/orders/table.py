"""The table of orders. The first that takes a plan draws for it."""

from audit_flows.orders.order import Drawing, Order
from audit_flows.orders.subsets.subsets import Subsets
from audit_flows.orders.uniform.uniform import Uniform
from audit_flows.orders.weighted.weighted import Weighted
from audit_flows.populations.columns import Columns

ORDERS: list[type[Order]] = [Weighted, Uniform]


def order_for(drawing: Drawing, columns: Columns | None = None) -> Order:
    """Without `columns`, it can answer only what needs no population."""
    order = next(each for each in ORDERS if each.takes(drawing))(drawing, columns)
    return Subsets(order, columns) if Subsets.takes(drawing) else order
