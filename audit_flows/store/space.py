"""Giving the space of deleted rows back to the file system.

That cannot be done in the transaction that deletes them. So the transaction notes which tables it
has freed rows of, and a note stays until its space is back, even if the process is killed.
"""

import warnings
from uuid import uuid4

import sqlalchemy as sa

from audit_flows.errors import AuditWarning, StoreError
from audit_flows.store import schema, sqlite
from audit_flows.store.database import Store
from audit_flows.store.migrate import can_be_tidied

_LOCK_TIMEOUT = "5s"  # while PostgreSQL waits to rewrite a table, everyone else queues behind it
_SIZE = sa.text("SELECT pg_total_relation_size(to_regclass(:name))")
_FILE = sa.text("SELECT pg_relation_filenode(to_regclass(:name))")


def note_freed(connection: sa.Connection, *tables: sa.Table) -> None:
    notes = [{"id": uuid4().hex, "table_name": table.name} for table in tables]
    connection.execute(schema.freed.insert(), notes)


def give_space_back(store: Store) -> int:
    """How many bytes smaller the store has become. A failure only warns: the rows are gone."""
    if not store.exists:
        return 0
    with store.reading() as connection:
        notes = connection.execute(schema.freed.select()).all() if can_be_tidied(connection) else []
    if not notes:
        return 0
    before, names = size_of(store), {note.table_name for note in notes}
    try:
        with store.connected() as connection:
            if store.path:
                sqlite.shrink(connection)
            else:
                _rewrite(connection, [it for it in schema.metadata.tables if it in names])
        with store.writing() as connection:
            done = schema.freed.delete().where(schema.freed.c.id == sa.bindparam("done"))
            connection.execute(done, [{"done": note.id} for note in notes])
    except StoreError as error:
        warnings.warn(
            f"The rows are gone, but their space was not given back; the next `prune` or `delete` "
            f"tries again. {error}",
            AuditWarning,
            stacklevel=2,
        )
    return max(before - size_of(store), 0)


def size_of(store: Store) -> int:
    """In bytes."""
    with store.reading() as connection:
        if store.path:
            pages, each = (sa.text(f"PRAGMA {it}") for it in ("page_count", "page_size"))
            return int(connection.scalar(pages) * connection.scalar(each))
        return sum(connection.scalar(_SIZE, {"name": it}) or 0 for it in schema.metadata.tables)


def _rewrite(connection: sa.Connection, tables: list[str]) -> None:
    """A plain VACUUM would keep the space for the table's own later use."""
    connection.execution_options(isolation_level="AUTOCOMMIT")
    connection.exec_driver_sql(f"SET lock_timeout = '{_LOCK_TIMEOUT}'")
    for name in tables:
        file = connection.scalar(_FILE, {"name": name})
        connection.exec_driver_sql(f"VACUUM FULL {name}")
        if connection.scalar(_FILE, {"name": name}) == file:  # PostgreSQL skips it with no error
            raise StoreError(f"Only the owner of the table {name} may shrink it: run as that role.")
