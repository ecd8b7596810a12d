"""What a plan that builds on other audits may have overlooked."""

from collections.abc import Iterator, Sequence

import sqlalchemy as sa

from audit_flows.audit.earlier.reuse import known_of
from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.state import State
from audit_flows.figures.formatting import count
from audit_flows.ledger import by_name, draws_in
from audit_flows.orders.earlier import EarlierAudit
from audit_flows.store.ledgers import Ledger, built_on, ledger_named
from audit_flows.tables.table import listing


def overlooked(
    connection: sa.Connection, frozen: FrozenPlan, states: Sequence[State]
) -> Iterator[str]:
    """`states` are those of the audits that the plan names."""
    included = {audit.name for audit in frozen.earlier}
    for audit, state in zip(frozen.earlier.direct, states, strict=True):
        if _drops_rule(frozen, audit, state):
            yield (
                f"The audit {audit.name!r} has key_items, and this plan has none. Its key items "
                "stay key, but no new row is, however large. To examine those too, start an audit "
                "with the same key_items."
            )
        for name, ledger in built_on(connection, audit.name).items():
            if name not in included:
                yield from _passed_over(connection, frozen, audit, ledger)


def _drops_rule(frozen: FrozenPlan, audit: EarlierAudit, state: State) -> bool:
    grown = len(frozen.earlier.direct) == 1 and frozen.size > audit.places.size
    had_rule = bool(state.frozen.plan.key_items and audit.key_items.runs)
    return grown and had_rule and not frozen.plan.key_items


def _passed_over(
    connection: sa.Connection, frozen: FrozenPlan, audit: EarlierAudit, ledger: Ledger
) -> Iterator[str]:
    """What another audit that builds on `audit` has, and this one will not."""
    other = FrozenPlan.from_data(ledger.first().data)
    there = next(it for it in other.earlier.from_here if it.name == audit.name)
    name = other.plan.name
    grown = not there.prefix and other.size > there.places.size
    is_here = any(it.fingerprint == other.fingerprint for it in frozen.earlier)
    if audit.prefix and grown and not is_here:
        yield (
            f"The audit {name!r} took {audit.name!r} on from {count(there.places.size)} to "
            f"{count(other.size)} items. To cover those, build on {name!r} in its place."
        )
    if items := _corrected(connection, frozen, audit, there, ledger):
        yield (
            f"The audit {name!r} corrected {listing(items, 5)}, but this one reuses the old value "
            f"from {audit.name!r}. Make the correction in {audit.name!r} too, and then here."
        )


def _corrected(
    connection: sa.Connection,
    frozen: FrozenPlan,
    audit: EarlierAudit,
    there: EarlierAudit,
    ledger: Ledger,
) -> list[str]:
    """By their ids in `audit`. `there` is that audit as the one with this ledger sees it."""
    corrected: dict[str, dict[str, object]] = {}
    for entry in ledger.entries("correction"):
        if entry.item and entry.item.startswith(there.prefix):
            values = by_name(entry.data["value"]).items()
            its_own = {there.values[k]: it for k, it in values if k in there.values}
            corrected.setdefault(entry.item.removeprefix(there.prefix), {}).update(its_own)
    if not corrected or not (source := ledger_named(connection, audit.name)):
        return []
    draws = draws_in(list(source.about(list(corrected))))
    numbers = {audit.prefix + it.item: audit.places.at(it.number) for it in draws}
    reused = known_of(connection, frozen, numbers)
    return [
        item
        for item, right in corrected.items()
        if (known := reused.get(audit.prefix + item))
        and any(
            right.get(audit.values[name], it.value) != it.value
            for name, it in known.values.items()
            if name in audit.values
        )
    ]
