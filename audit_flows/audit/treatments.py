"""A rollout's treatments. Each is in the ledger before it starts, so that none is ever repeated."""

from audit_flows.audit.item import Item
from audit_flows.audit.transaction import Transaction
from audit_flows.errors import InputError
from audit_flows.ledger import NewEntry, by_person


def begin(transaction: Transaction, item: Item, past_verdict: bool) -> bool:
    """Whether the item is to be treated now. A verdict or its value may have come in meanwhile."""
    decided = transaction.state.decided and not past_verdict
    draw = transaction.draws_of([item.id])[item.id]
    if decided or draw.values or draw.treatment == "done":
        return False
    transaction.append([NewEntry("treatment", item.draw, item.id, {"step": "begun"})])
    return True


def finish(transaction: Transaction, item: Item) -> None:
    if transaction.draws_of([item.id])[item.id].treatment != "done":
        transaction.append([NewEntry("treatment", item.draw, item.id, {"step": "done"})])


def settle(transaction: Transaction, item_id: str, treated: bool, who: str | None) -> None:
    draw = transaction.draws_of([item_id])[item_id]
    if draw.treatment != "begun":
        raise InputError(
            f"Item {item_id!r} has no interrupted treatment to settle; `status` lists any that do."
        )
    data = {"step": "done" if treated else "undone", **by_person(who)}
    transaction.append([NewEntry("treatment", draw.draw, item_id, data)])
