"""Telling which audits have changed, without opening any."""

import sqlalchemy as sa

from audit_flows.store import schema
from audit_flows.store.database import Store


def ledger_heads(store: Store) -> dict[str, str]:
    """The hash of each audit's last entry, by the audit's name, the newest audit first."""
    if not store.exists:
        return {}
    audits, ledger = schema.audits.c, schema.ledger.c
    own = sa.select(ledger.hash).where(ledger.audit_id == audits.id)
    head = own.order_by(ledger.seq.desc()).limit(1).scalar_subquery()
    with store.reading() as connection:
        rows = connection.execute(sa.select(audits.name, head).order_by(audits.id.desc()))
        return {row[0]: row[1] for row in rows}
