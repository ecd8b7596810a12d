"""Every count that was entered as totals, with those since replaced or withdrawn."""

from typing import NamedTuple

from audit_flows.audit.entered_counts import place_of, rule_of
from audit_flows.audit.transaction import Transaction


class ListedCount(NamedTuple):
    who: str
    at: str
    check: str
    totals: str
    reason: str
    standing: str


def entered_counts(transaction: Transaction) -> list[ListedCount]:
    state, entries = transaction.state, list(transaction.ledger.entries("hand_count"))
    latest, listed = {it.data["check"]: it.seq for it in entries}, []
    for entry in entries:
        name, totals = entry.data["check"], entry.data["totals"]
        index = place_of(state, name)
        if totals is None:
            words, standing = "", "Withdraws the count before"
        else:
            words, standing = rule_of(state, index).words(totals), "No longer stands"
            if latest[name] == entry.seq:
                settles = state.checks[index].settled_by_totals
                standing = "Gives the verdict" if settles else "Settles nothing"
        reason = entry.data.get("reason", "")
        listed.append(ListedCount(entry.data["who"], entry.at, name, words, reason, standing))
    return listed
