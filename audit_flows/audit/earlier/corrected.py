"""Telling the audits that build on one that it has corrected a value."""

from collections.abc import Mapping

from audit_flows.audit.loading import transaction_on
from audit_flows.audit.transaction import Transaction
from audit_flows.ledger import Recorder, draws_in
from audit_flows.store.ledgers import built_on
from audit_flows.values.values import Recorded


def tell_later_audits(
    transaction: Transaction, item: str, new: Mapping[str, Recorded], by: Recorder
) -> None:
    """Each keeps its value, in doubt, since its verdict may have been signed or published."""
    name = transaction.state.frozen.plan.name
    for ledger in built_on(transaction.ledger.connection, name).values():
        later = transaction_on(ledger, lock=True)
        head = later.state.head
        for audit in {
            it.prefix: it for it in later.state.frozen.earlier.from_here if it.name == name
        }.values():
            values = {ours: new[its] for ours, its in audit.values.items() if its in new}
            _compare(later, audit.prefix + item, values, by | {"audit": name})
        if later.state.head != head:
            ledger.save_cache(later.state.cache(), None)


def _compare(later: Transaction, item: str, values: dict[str, Recorded], by: Recorder) -> None:
    for draw in draws_in(list(later.ledger.about([item]))):
        held = {name: it for name, it in values.items() if name in draw.values}
        if others := {name: it for name, it in held.items() if it != draw.values[name]}:
            later.append([later.dispute(draw, others, by)])
        if later.state.disputed_in.get(item) == by["audit"]:
            reason = f"Corrected back in the audit {by['audit']!r}"
            later.uphold(item, sorted(held.keys() - others.keys()), reason, by["who"])
