"""Signing an audit off, and giving its report title lines."""

from collections.abc import Mapping

from audit_flows.audit.transaction import Transaction
from audit_flows.errors import InputError
from audit_flows.ledger import NewEntry, by_person


def sign_off(transaction: Transaction, who: str, head: str | None = None) -> None:
    """`head` is the one that the reviewer saw. By default it is the ledger's, whatever it holds."""
    transaction.halt_if_overdue()
    state = transaction.state
    if head is not None and head not in state.review.unchanged_heads:
        raise InputError(
            "Something has been recorded since that head, so nothing was signed. Review the audit "
            "as it now stands, and sign again."
        )
    if not any(it.who == who and it.current for it in state.review.signatures):
        transaction.append([NewEntry("sign_off", None, None, {"who": who, "head": state.head})])


def set_title(transaction: Transaction, lines: Mapping[str, str], who: str | None) -> None:
    """Replace all the title lines. Each has a label, such as "Client", and a text."""
    title = [[label.strip(), text.strip()] for label, text in lines.items()]
    if title != transaction.state.review.title:
        transaction.append([NewEntry("title", None, None, {"lines": title} | by_person(who))])
