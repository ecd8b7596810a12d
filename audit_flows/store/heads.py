"""Telling which audits have changed, without opening any."""

from operator import attrgetter

from audit_flows.store.audits import audit_rows
from audit_flows.store.database import Store


def ledger_heads(store: Store) -> dict[str, str]:
    """The hash of the last entry of each audit that is not archived, by name, the newest first."""
    if not store.exists:
        return {}
    with store.reading() as connection:
        rows = sorted(audit_rows(connection), key=attrgetter("id"), reverse=True)
    return {row.name: row.head for row in rows if not row.archived_at}
