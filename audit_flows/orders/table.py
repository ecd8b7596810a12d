"""The table of orders. A plan is drawn by the first order that takes it."""

from audit_flows.orders.clusters.clusters import Clusters
from audit_flows.orders.focus.focus import Focus
from audit_flows.orders.key_items.key_items import KeyItems
from audit_flows.orders.merged.merged import Merged
from audit_flows.orders.order import Drawing, Order
from audit_flows.orders.pool.pooled import Pooled
from audit_flows.orders.subsets.subsets import Subsets
from audit_flows.orders.uniform.uniform import Uniform
from audit_flows.orders.weighted.weighted import Weighted
from audit_flows.orders.wrapper import Wrapper
from audit_flows.populations.columns import Columns

ORDERS: list[type[Order]] = [Focus, Pooled, Weighted, Uniform]
WRAPPERS: list[type[Wrapper]] = [Merged, KeyItems, Clusters, Subsets]
"""Each that takes the plan wraps the order so far."""


def order_for(drawing: Drawing, columns: Columns | None = None) -> Order:
    """The plan's order. Without `columns`, only its methods that need no population work."""
    order = next(each for each in ORDERS if each.takes(drawing))(drawing, columns)
    if drawing.weighted and columns and order.weights is None:
        raise TypeError(f"{type(order).__name__} took a plan with weights, and gives none.")
    for wrapper in WRAPPERS:
        order = wrapper(order, columns) if wrapper.takes(drawing) else order
    return order
