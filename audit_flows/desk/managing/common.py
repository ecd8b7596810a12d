"""What the managers' forms share."""

from hashlib import sha256
from typing import Any

from audit_flows.audit.transaction import Transaction
from audit_flows.canonical import canonical
from audit_flows.claim_grammar import typed_number
from audit_flows.desk.problems import RefusalError
from audit_flows.desk.visit import Visit
from audit_flows.figures.formatting import count

SEEN = "seen"
"""The hidden field that says what the form's page showed."""


def home(visit: Visit) -> str:
    return f"/audits/{visit.audit.id}"


def counted(number: int, noun: str) -> str:
    return f"{count(number)} {noun}{'s' * (number != 1)}"


def number_of_items(visit: Visit, field: str, most: int) -> int:
    text = visit.text(field).strip()
    number = typed_number(text) if text.replace(",", "").isdigit() else None
    if number is None or not 1 <= number <= most:
        raise RefusalError({field: f"Give a whole number from 1 to {count(most)}."})
    return int(number)


def digest(shown: Any) -> str:
    return sha256(canonical(shown).encode()).hexdigest()[:16]


def require_unchanged(visit: Visit, now: str, what: str) -> None:
    """A form from an old page must not undo what someone has done since."""
    if visit.text(SEEN) != now:
        raise RefusalError(
            f"{what} changed since this page was shown, so nothing was saved. Copy what you "
            "typed, and load the page again to see the change.",
            409,
        )


def refuse_archived(transaction: Transaction) -> None:
    """For work that the ledger would refuse only later, when its values came."""
    if transaction.ledger.archived():
        raise RefusalError(
            "This audit is archived. Bring it back with `audit-flows archive --undo` first."
        )
