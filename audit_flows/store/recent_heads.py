"""The audits that have been written to lately, in one query that opens none."""

from typing import NamedTuple

import sqlalchemy as sa

from audit_flows.store import schema
from audit_flows.store.database import Store

_audits, _ledger = schema.audits.c, schema.ledger.c


class Head(NamedTuple):
    audit_id: int
    name: str
    hash: str


def heads_since(store: Store, since: str) -> list[Head]:
    """Of the audits whose last entry is no older than this timestamp, the latest first."""

    def last(column: sa.Column[str]) -> sa.ScalarSelect[str]:
        own = sa.select(column).where(_ledger.audit_id == _audits.id)
        return own.order_by(_ledger.seq.desc()).limit(1).scalar_subquery()

    at = last(_ledger.at)
    query = sa.select(_audits.id, _audits.name, last(_ledger.hash)).where(at >= since)
    with store.reading() as connection:
        return list(map(Head._make, connection.execute(query.order_by(at.desc()))))
