"""Telling the audits that share a value that one of them has corrected it."""

from collections.abc import Mapping

from audit_flows.audit.loading import transaction_on
from audit_flows.audit.transaction import Transaction
from audit_flows.ledger import Draw, Recorder, audit_in, draws_in
from audit_flows.store.ledgers import built_on, ledger_named
from audit_flows.values.values import Recorded


def tell_other_audits(
    transaction: Transaction, draw: Draw, new: Mapping[str, Recorded], by: Recorder
) -> None:
    """Each keeps its value, in doubt, since its verdict may have been signed or published."""
    frozen, connection = transaction.state.frozen, transaction.ledger.connection
    name = frozen.plan.name
    for audit in (it for it in frozen.earlier.from_here if draw.number in it.places):
        values = {its: new[ours] for ours, its in audit.values.items() if ours in new}
        if ledger := ledger_named(connection, audit.name):
            earlier, item = transaction_on(ledger, lock=True), draw.item.removeprefix(audit.prefix)
            _compare(earlier, item, values, by | {"later_audit": name})
    for ledger in built_on(connection, name).values():
        later = transaction_on(ledger, lock=True)
        named = {it.prefix: it for it in later.state.frozen.earlier.from_here if it.name == name}
        for audit in named.values():
            values = {ours: new[its] for ours, its in audit.values.items() if its in new}
            _compare(later, audit.prefix + draw.item, values, by | {"audit": name})


def _compare(other: Transaction, item: str, values: dict[str, Recorded], by: Recorder) -> None:
    state, ledger, source = other.state, other.ledger, audit_in(by)
    head = state.head
    for draw in draws_in(list(ledger.about([item]))):
        held = {name: it for name, it in values.items() if name in draw.values}
        differing = {name: it for name, it in held.items() if it != draw.values[name]}
        known = {name: pair[1] for name, pair in state.disputes.get(item, {}).items()}
        if any(name not in known or known[name] != it for name, it in differing.items()):
            other.append([other.dispute(draw, differing, by)])
        if state.disputed_in.get(item) == source:
            reason = f"Corrected back in the audit {source!r}"
            other.uphold(item, sorted(held.keys() - differing.keys()), reason, by["who"])
    if state.head != head:
        ledger.save_cache(state.cache(), None)
