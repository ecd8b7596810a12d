"""Removing an audit or a population, and the mark that each leaves. Nothing removes a mark."""

import json
from typing import Any, Literal, NamedTuple

import sqlalchemy as sa

from audit_flows.canonical import canonical
from audit_flows.ledger import timestamp
from audit_flows.store import schema
from audit_flows.store.database import Store
from audit_flows.store.migrate import can_be_tidied
from audit_flows.store.space import note_freed

Deleted = Literal["audit", "population"]

_marks = schema.deletions.c
_OF_AN_AUDIT = schema.ledger, schema.checkpoints, schema.holds, schema.handouts, schema.runs
_TABLES: dict[Deleted, tuple[sa.Table, list[sa.Column[Any]]]] = {
    "audit": (schema.audits, [it.c.audit_id for it in _OF_AN_AUDIT]),
    "population": (schema.populations, [schema.pages.c.population_id]),
}
"""Each one's own table, and the columns that refer to it."""


class Mark(NamedTuple):
    name: str
    at: str
    who: str
    data: dict[str, Any]

    def words(self) -> str:
        return f"deleted at {self.at} by {self.who}"


def remove(
    connection: sa.Connection,
    kind: Deleted,
    own_id: int,
    *,
    name: str,
    fingerprint: str,
    who: str,
    data: dict[str, Any],
) -> None:
    table, references = _TABLES[kind]
    for column in references:
        connection.execute(column.table.delete().where(column == own_id))
    connection.execute(table.delete().where(table.c.id == own_id))
    mark = {"name": name, "fingerprint": fingerprint, "at": timestamp(), "who": who}
    connection.execute(
        schema.deletions.insert().values(kind=kind, former_id=own_id, data=canonical(data), **mark)
    )
    note_freed(connection, table, *(column.table for column in references))


def unused_id(connection: sa.Connection, kind: Deleted) -> dict[str, int]:
    """The id for a new row, if the database needs telling.

    SQLite would reuse that of the last row deleted, which a run lock or another process may hold.
    """
    if connection.dialect.name != "sqlite":
        return {}
    present = connection.scalar(sa.select(sa.func.max(_TABLES[kind][0].c.id)))
    former = connection.scalar(sa.select(sa.func.max(_marks.former_id)).where(_marks.kind == kind))
    return {"id": max(present or 0, former or 0) + 1}


def marks(store: Store, kind: Deleted, **equal: str) -> list[Mark]:
    """The marks, or those with a given `name` or `fingerprint`, the oldest owner's first."""
    if not store.exists:
        return []
    query = sa.select(_marks.name, _marks.at, _marks.who, _marks.data).filter_by(kind=kind, **equal)
    with store.reading() as connection:
        if not can_be_tidied(connection):
            return []
        rows = connection.execute(query.order_by(_marks.former_id))
        return [Mark(name, at, who, json.loads(data)) for name, at, who, data in rows]


def deletion_note(store: Store, kind: Deleted, name: str) -> str:
    """For the error about a name that the store lacks."""
    found = [mark for mark in marks(store, kind) if mark.name == name]
    return f": it was {found[-1].words()}" if found else ""
