"""Deriving the frozen plan from a plan and its population. `verify` uses the same code."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from audit_flows.audit.dropped_groups import DroppedGroup, dropped_groups
from audit_flows.audit.frozen_plan import (
    FrozenPlan,
    drawing_of,
    name_of,
    partition_of,
    shared_alpha,
)
from audit_flows.audit.key_items.validation import validate_key_items
from audit_flows.audit.lateness import Lateness
from audit_flows.audit.sample_sizes import shared_out
from audit_flows.editions import Edition, latest_edition
from audit_flows.errors import InputError
from audit_flows.kinds.kind import FrozenCheck, Kind
from audit_flows.kinds.table import checks_of
from audit_flows.orders.earlier import EarlierAudits
from audit_flows.orders.order import Members, Order
from audit_flows.orders.table import order_for
from audit_flows.orders.weights import amounts_in
from audit_flows.plans.plan import AuditPlan
from audit_flows.populations.columns import Columns

MOST_GROUPS = 10_000
"""The limit over all checks. Each group has its own state, which every call loads and saves."""

_Groups = dict[str | None, Members]


def frozen_for(
    plan: AuditPlan,
    columns: Columns,
    edition: Edition | None = None,
    earlier: EarlierAudits | None = None,
) -> FrozenPlan:
    edition, earlier = edition or latest_edition(), earlier or EarlierAudits()
    if plan.cost_column is not None:
        sum(amounts_in(columns, plan.cost_column))
    kinds = checks_of(plan, columns, edition)
    order = order_for(drawing_of(plan, kinds, columns.size, columns.pool, earlier), columns)
    groups, dropped = _groups(plan, kinds, order)
    alpha = shared_alpha(plan, sum(len(own) for kind, own in groups if kind.targeted))
    lateness = Lateness(plan, kinds, earlier)

    partition = partition_of(plan, columns.size, columns.pool, earlier)

    def unfinished(kind: Kind, group: str | None, members: Members) -> FrozenCheck:
        size = columns.size if members is None else len(members)
        name, method = name_of(plan, kind, group), kind.method(size, edition)
        weights = order.freeze(members, edition)
        check = FrozenCheck(kind, name, method, kind.alpha or alpha, size, edition, group, weights)
        units = order.weights.units if order.weights else None
        method = lateness.in_place_of(method, check)
        check = replace(check, method=method, parts=partition.of(members, units))
        return replace(check, arrangements=order.arrangements(members))

    checks: list[FrozenCheck] = []
    for kind, own in groups:
        checks += kind.freeze([(unfinished(kind, it, own[it]), own[it]) for it in own], order)
    if earlier:  # a kind may have tuned its method afresh
        checks = [replace(check, method=lateness.method(check)) for check in checks]
    names = Counter(check.name for check in checks)
    if twice := [name for name, times in names.items() if times > 1]:
        raise InputError(f"Two checks or groups would be named {twice[0]!r}; rename one.")
    validate_key_items(plan, checks, earlier)
    drawable = _drawable(order, [members for _, own in groups for members in own.values()])
    return FrozenPlan(
        plan,
        columns.size,
        columns.fingerprint,
        shared_out(checks),
        drawable,
        edition,
        columns.origin,
        tuple(dropped) if edition.guards_meaning else (),
        columns.pool,
        order.focus_floor,
        earlier,
    )


def _groups(
    plan: AuditPlan, kinds: Sequence[Kind], order: Order
) -> tuple[list[tuple[Kind, _Groups]], list[DroppedGroup]]:
    found, dropped, total = [], [], 0
    for kind in kinds:
        own = kind.groups(order, f"The check {kind.name!r}" if plan.checks else "The plan")
        found.append((kind, own))
        dropped += dropped_groups(kind, order)
        if (total := total + len(own)) > MOST_GROUPS:
            raise InputError(
                f"The column {kind.subset.by!r} makes {total:,} checks and groups, over the limit "
                f"of {MOST_GROUPS:,}. Group by a coarser column, or narrow it down with where."
            )
    return found, dropped


def _drawable(order: Order, groups: list[Members]) -> int:
    size, weights = order.drawing.size, order.weights
    if any(members is None for members in groups):
        return size if weights is None else int(np.count_nonzero(weights.units))
    covered = np.zeros(size, dtype=bool)
    for members in groups:
        covered[members] = True
    return int(np.count_nonzero(covered if weights is None else weights.units[covered]))
