"""Freezing a plan that builds on earlier audits."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from audit_flows.audit.earlier.found_there import exceptions_there, outcome_there
from audit_flows.audit.earlier.key_items import key_places, samples_any, without_key_items
from audit_flows.audit.earlier.refusals import require_fit, require_usable_values
from audit_flows.audit.earlier.rows import stored_places_in
from audit_flows.audit.earlier.same_values import shared_values
from audit_flows.audit.earlier.seen import with_what_was_seen
from audit_flows.audit.earlier.together.whole import prefix_in
from audit_flows.audit.freezing import frozen_for
from audit_flows.audit.frozen_plan import FrozenPlan, drawing_of
from audit_flows.audit.loading import transaction_on
from audit_flows.audit.state import State
from audit_flows.editions import edition_after
from audit_flows.errors import InputError
from audit_flows.kinds.kind import Kind
from audit_flows.kinds.table import checks_of
from audit_flows.orders.earlier import EarlierAudit, EarlierAudits
from audit_flows.orders.order import Order
from audit_flows.orders.table import order_for
from audit_flows.plans.plan import AuditPlan
from audit_flows.populations.columns import Columns
from audit_flows.populations.held_rows import at_places
from audit_flows.store.database import Store
from audit_flows.store.ledgers import Ledger, find_audit, ledger_named
from audit_flows.store.populations import StoredPopulation

_Units = NDArray[np.int64] | None


def earlier_states(store: Store, plan: AuditPlan) -> list[State]:
    """The audits that the plan names, with any that another of them builds on last."""
    states = []
    for audit_id in [find_audit(store, name) for name in plan.builds_on or ()]:
        with store.reading() as connection:
            states.append(transaction_on(Ledger(connection, audit_id)).state)
    included = {audit.name for state in states for audit in state.frozen.earlier}
    return sorted(states, key=lambda state: state.frozen.plan.name in included)


def frozen_on(
    connection: sa.Connection,
    plan: AuditPlan,
    population: StoredPopulation,
    states: Sequence[State],
) -> FrozenPlan:
    columns = population.columns(connection)
    kinds = checks_of(plan, columns)
    found = [
        _described(connection, plan, kinds, population, state, prefix_in(population, state, states))
        for state in states
    ]
    direct = EarlierAudits(tuple(audit for audit, _ in found))
    keeps_key_items = bool(plan.key_items) or _could_have_key_items(plan, columns, direct)
    direct = direct if keeps_key_items else without_key_items(direct)
    order = order_for(drawing_of(plan, kinds, columns.size, columns.pool, direct), columns)
    units, key_items = _units(order), order.key_items
    earlier, edition = EarlierAudits(), edition_after([it.frozen.edition for it in states])
    for (audit, its_units), state in zip(found, states, strict=True):
        joined = earlier.with_branch(audit, state.frozen.earlier)
        sources = joined.order_sources()
        if not _in_proportion(audit, its_units, units):
            audit = replace(audit, order_lost="chances")
        elif samples_any(audit, key_items):
            audit = replace(audit, order_lost="key items")
        elif len(set(sources)) < len(sources):
            audit = replace(audit, order_lost="seed")
        same = audit.fingerprint == columns.fingerprint
        audit = with_what_was_seen(connection, plan, kinds, audit, state, edition, same_rows=same)
        earlier = earlier.with_branch(audit, state.frozen.earlier)
    earlier = earlier if keeps_key_items else without_key_items(earlier)
    frozen = frozen_for(plan, columns, edition, earlier)
    require_usable_values(frozen, states)
    return frozen


def _could_have_key_items(plan: AuditPlan, columns: Columns, earlier: EarlierAudits) -> bool:
    """A claim on a ratio cannot, for one. The earlier key items are then drawn like any others."""
    if not any(audit.key_items.runs for audit in earlier):
        return False
    try:
        with warnings.catch_warnings(action="ignore"):
            frozen_for(plan, columns, earlier=earlier)
    except InputError:
        return False
    return True


def _described(
    connection: sa.Connection,
    plan: AuditPlan,
    kinds: Sequence[Kind],
    population: StoredPopulation,
    state: State,
    prefix: str,
) -> tuple[EarlierAudit, _Units]:
    require_fit(plan, kinds, state)
    frozen, name = state.frozen, state.frozen.plan.name
    values = shared_values(plan, kinds, frozen)
    its_own = StoredPopulation(connection, frozen.plan.population)
    whole = population.snapshot(connection)
    places, layout = stored_places_in(connection, whole, its_own, prefix, name)
    columns = its_own.columns(connection)
    if its_own.summary.pruned_at:  # its rows are the same in the later population
        cells = population.columns(connection).cells
        columns = replace(columns, _read=lambda it: at_places(cells(it), places.runs))
    order = frozen.order(columns)
    units = _units(order)
    ledger = ledger_named(connection, name)
    audit = EarlierAudit(
        name=name,
        population=frozen.plan.population,
        fingerprint=frozen.fingerprint,
        head=state.head,
        seed=frozen.seed,
        places=places,
        values=values,
        prefix=prefix,
        layout=layout,
        outcome=outcome_there(state),
        exceptions=exceptions_there(ledger, state, values.values()) if ledger else (),
        unit=0 if units is None else int(np.gcd.reduce(units)),
        key_items=key_places(order.key_items, places),
    )
    return audit, units


def _units(order: Order) -> _Units:
    return order.weights.units if order.weights else order.focus


def _in_proportion(audit: EarlierAudit, theirs: _Units, ours: _Units) -> bool:
    """Weights may be rounded otherwise in a larger population, and a focus has another floor."""
    if theirs is None or ours is None:
        return theirs is ours
    own = ours[audit.places.indices()]
    return np.array_equal(theirs // audit.unit, own // max(np.gcd.reduce(own), 1))
