"""Entering values as the desk does, with no page."""

from audit_flows.audit.readings import enter
from audit_flows.audit.stored_audit import StoredAudit


def enter_until_ended(name, value_of=lambda item: True, store=None, who="Board 1"):
    """Gives the result. `value_of` gives what is recorded for each of an item's wanted values."""
    audit = StoredAudit.open(name, store)
    while (result := audit.result()).outcome == "open":
        item = (audit.pending() or audit.draw(1))[0]
        with audit.writing() as transaction:
            enter(transaction, item.id, dict.fromkeys(item.wanted, float(value_of(item))), who)
    return result
