"""What a plan that builds on other audits may have overlooked."""

from collections.abc import Iterator, Sequence

import sqlalchemy as sa

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.state import State
from audit_flows.claims import Number
from audit_flows.figures.formatting import count
from audit_flows.kinds.kind import Kind
from audit_flows.orders.earlier import EarlierAudit
from audit_flows.store.ledgers import Ledger, built_on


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
        yield from _other_meanings(frozen, audit, state)
        for name, ledger in built_on(connection, audit.name).items():
            if name not in included:
                yield from _passed_over(frozen, audit, ledger)


def _drops_rule(frozen: FrozenPlan, audit: EarlierAudit, state: State) -> bool:
    grown = len(frozen.earlier.direct) == 1 and frozen.size > audit.places.size
    had_rule = bool(state.frozen.plan.key_items and audit.key_items.runs)
    return grown and had_rule and not frozen.plan.key_items


def _passed_over(frozen: FrozenPlan, audit: EarlierAudit, ledger: Ledger) -> Iterator[str]:
    """The rows that another audit added to `audit`, and this one will not cover."""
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


def _other_meanings(frozen: FrozenPlan, audit: EarlierAudit, state: State) -> Iterator[str]:
    """A yes could stand for anything. Two descriptions that differ have been refused already."""
    pairs = (
        (ours, theirs)
        for ours in frozen.kinds
        for theirs in state.frozen.kinds
        if ours.value.kind == "yes/no" and audit.values.get(ours.value_name) == theirs.value_name
    )
    for ours, theirs in pairs:
        one_described = bool(ours.description) != bool(theirs.description)
        opposed = {_direction(ours), _direction(theirs)} == {">", "<"} and not ours.description
        if one_described or opposed:
            yield (
                f"A yes in the audit {audit.name!r} ({_asked(theirs)}) is reused as a yes here "
                f"({_asked(ours)}). If it means something else, leave builds_on out."
            )
            return


def _direction(kind: Kind) -> str | None:
    if not kind.claim or len(kind.claim.numbers) != 1 or len(kind.claim.comparisons) != 1:
        return None
    return "<" if isinstance(kind.claim.comparisons[0].larger, Number) else ">"


def _asked(kind: Kind) -> str:
    return kind.description or f"{kind.claim.text if kind.claim else 'an estimate'}, undescribed"
