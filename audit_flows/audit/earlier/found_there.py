"""What an earlier audit has found, which the sample of one that builds on it may not reach."""

from collections import deque
from collections.abc import Collection

from audit_flows.audit.loading import transaction_on
from audit_flows.audit.part_tally import exceptions_listing
from audit_flows.audit.state import State
from audit_flows.audit.transaction import Transaction
from audit_flows.orders.earlier import MOST_EXCEPTIONS
from audit_flows.store.ledgers import Ledger, ledger_named
from audit_flows.tables.table import listing


def outcome_there(state: State) -> str:
    """One refuted check is enough, even while others are open."""
    refuted = any(state.outcome_of(check) == "refuted" for check in state.checks)
    return "refuted" if refuted else state.outcome


def exceptions_there(ledger: Ledger, state: State, names: Collection[str]) -> tuple[str, ...]:
    """The ids of its exceptions in these values, and of those that it knew of and did not reach.

    The last are kept, since a later sample is least likely to reach them.
    """
    frozen = state.frozen
    tables = {
        index: found
        for index, check in enumerate(frozen.checks)
        if check.kind.value_name in names and (found := exceptions_listing(check))
    }
    items: deque[str] = deque(maxlen=MOST_EXCEPTIONS)
    for draw in ledger.draws_from() if tables else ():
        for index in tables.keys() & frozen.coverage.of(draw.cells):
            kind = frozen.checks[index].kind
            has_value = kind.value.is_value(draw.values.get(kind.value_name))
            if has_value and tables[index].row(draw) is not None:
                items.append(draw.item)
                break
    items.extend(it for audit in frozen.earlier.direct for it in state.unreached_in(audit))
    return tuple(dict.fromkeys(items))


def found_since(transaction: Transaction) -> list[str]:
    """What earlier audits that went on have found since this one began. Its ledger cannot say."""
    notices = []
    for audit in transaction.state.frozen.earlier.direct:
        ledger = ledger_named(transaction.ledger.connection, audit.name)
        if not ledger or (state := transaction_on(ledger).state).head == audit.head:
            continue
        since = f"Since this audit began, the audit {audit.name!r} has"
        if outcome_there(state) == "refuted" != audit.outcome:
            notices.append(f"{since} refuted a claim. This result does not overturn that.")
        found = exceptions_there(ledger, state, audit.values.values())
        new = [audit.prefix + it for it in found if it not in audit.exceptions]
        drawn = {entry.item for entry in transaction.ledger.about(new)}
        if left := [it for it in new if it not in drawn]:
            notices.append(
                f"{since} found exceptions that this sample has not reached: {listing(left, 5)}."
            )
    return notices
