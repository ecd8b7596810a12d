"""Hiding an audit from the lists, and bringing it back."""

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.audit.tidying.in_use import at_rest
from audit_flows.store.audits import set_archived


def archive(audit: StoredAudit, *, even_if_open: bool = False, dry_run: bool = False) -> bool:
    """False if it was archived already."""
    if audit.archived:
        return False
    with at_rest(audit, "archive", even_if_open=even_if_open, dry_run=dry_run) as transaction:
        if not dry_run:
            set_archived(transaction.ledger.connection, audit.id, True)
    return True


def unarchive(audit: StoredAudit, *, dry_run: bool = False) -> bool:
    """False if it was not archived."""
    if not audit.archived:
        return False
    if not dry_run:
        with audit.locked() as transaction:
            set_archived(transaction.ledger.connection, audit.id, False)
    return True


def archive_words(name: str, *, undo: bool, changed: bool, dry_run: bool) -> str:
    if not changed:
        return f"The audit {name!r} is {'not archived' if undo else 'archived already'}."
    verbs = ("Brought back", "Would bring back") if undo else ("Archived", "Would archive")
    return f"{verbs[dry_run]} the audit {name!r}."
