"""Audits' own rows: reading all of them in one query, archiving one, and saving summaries."""

import json
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import sqlalchemy as sa

from audit_flows.errors import StoreError
from audit_flows.ledger import timestamp
from audit_flows.store import schema
from audit_flows.store.database import Store
from audit_flows.store.migrate import can_be_tidied

_AT_ONCE = 200
_audits, _ledger = schema.audits.c, schema.ledger.c


class AuditRow(NamedTuple):
    id: int
    name: str
    population_id: int
    head: str
    """The hash of its ledger's last entry."""
    archived_at: str | None
    summary: str | None


def audit_rows(connection: sa.Connection, population_id: int | None = None) -> list[AuditRow]:
    """Every audit, or those of one population, by name. An older store is read as it is."""
    query = _select_rows(connection)
    if population_id is not None:
        query = query.where(_audits.population_id == population_id)
    return list(map(AuditRow._make, connection.execute(query.order_by(_audits.name))))


def rows_by_id(connection: sa.Connection, ids: Collection[int]) -> list[AuditRow]:
    query = _select_rows(connection)
    return [AuditRow._make(row) for row in _among(connection, query, ids)]


def starts_and_caches(
    connection: sa.Connection, ids: Collection[int]
) -> Iterator[tuple[int, dict[str, Any], str | None]]:
    """Each of these audits' id, the data of its first entry, and its saved state."""
    query = sa.select(_audits.id, _ledger.data, _audits.cache).join_from(
        schema.audits, schema.ledger
    )
    for audit_id, data, cache in _among(connection, query.where(_ledger.seq == 1), ids):
        yield audit_id, json.loads(data), cache


def archived_names(store: Store) -> list[str]:
    """The last archived comes first."""
    if not store.exists:
        return []
    query = sa.select(_audits.name).where(_audits.archived_at.is_not(None))
    query = query.order_by(_audits.archived_at.desc(), _audits.id.desc())
    with store.reading() as connection:
        return list(connection.scalars(query)) if can_be_tidied(connection) else []


def set_archived(connection: sa.Connection, audit_id: int, archived: bool) -> None:
    update = schema.audits.update().where(_audits.id == audit_id)
    connection.execute(update.values(archived_at=timestamp() if archived else None))


def offer_summaries(store: Store, summaries: Mapping[int, str]) -> None:
    """Save these, by audit id, unless that would make a reader wait, fail or migrate the store."""
    update = schema.audits.update().where(_audits.id == sa.bindparam("audit"))
    with suppress(StoreError), store.connected() as connection:
        if can_be_tidied(connection):
            if store.path:
                connection.exec_driver_sql("PRAGMA busy_timeout = 0")
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                connection.exec_driver_sql("SET LOCAL lock_timeout = '1ms'")
            connection.execute(update, [{"audit": k, "summary": v} for k, v in summaries.items()])
            connection.commit()


def _select_rows(connection: sa.Connection) -> sa.Select[*tuple[Any, ...]]:
    own = sa.select(_ledger.hash).where(_ledger.audit_id == _audits.id)
    head = own.order_by(_ledger.seq.desc()).limit(1).scalar_subquery()
    held = can_be_tidied(connection)
    later = (it if held else sa.null() for it in (_audits.archived_at, _audits.summary))
    return sa.select(_audits.id, _audits.name, _audits.population_id, head, *later)


def _among(
    connection: sa.Connection, query: sa.Select[*tuple[Any, ...]], ids: Collection[int]
) -> Iterator[sa.Row[*tuple[Any, ...]]]:
    listed = list(ids)
    for first in range(0, len(listed), _AT_ONCE):
        some = query.where(_audits.id.in_(listed[first : first + _AT_ONCE]))
        yield from connection.execute(some).all()
