"""Connections and transactions, the same on SQLite and PostgreSQL."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import sqlalchemy as sa

from audit_flows.errors import StoreError
from audit_flows.store import sqlite
from audit_flows.store.location import StoreLike, store_url
from audit_flows.store.migrate import revision_of, upgrade
from audit_flows.store.schema import READABLE_FROM, REVISION
from audit_flows.urls import database_problem, public_url

_MIGRATION_LOCK = 0x61756469_74666C6F
_POSTGRES_DEFAULTS = {
    "connect_timeout": "10",
    "keepalives_idle": "30",
    "keepalives_interval": "10",
    "keepalives_count": "3",
}
_REMEDIES = {
    ("has no equivalent in encoding",): (
        "The database cannot hold a character of a name or an id: do without it, or use a "
        "database created with ENCODING 'UTF8'"
    ),
    ("disk is full", "No space left", "disk I/O error", "could not extend", "File too large"): (
        "The disk may be full: free some space and run again"
    ),
    ("readonly", "read-only", "Read-only", "ermission denied", "unable to open"): (
        "The store may be read-only: check the path, and that you may write to it and its folder"
    ),
    ("not a database", "malformed"): (
        "It is not an audit-flows store, or is damaged: check the path, or restore a backup"
    ),
    ("connect", "SSL", "server closed"): (
        "Check that the database is running and the URL is right, then run again"
    ),
    ("locked",): "Another process has been writing to it for an hour: end it and run again",
}


class Store:
    """Holds no connection between transactions, so a long audit outlasts a database restart."""

    def __init__(self, location: StoreLike = None) -> None:
        self.url = store_url(location)
        self.path = Path(self.url.database or "") if self.url.drivername == "sqlite" else None
        self.label = str(self.path or public_url(self.url))
        self._engine = self._create_engine()
        self._revision = ""

    def __repr__(self) -> str:
        return f"Store({self.label!r})"

    def __reduce__(self) -> tuple[type["Store"], tuple[str]]:
        return Store, (self.location,)

    @property
    def location(self) -> str:
        """What opens this store from any folder. Unlike `label`, it may hold a password."""
        return str(self.path or self.url.render_as_string(hide_password=False))

    @property
    def exists(self) -> bool:
        """Whether there is anything to read. Looking never creates a store."""
        if not self._revision and (not self.path or self.path.exists()):
            with self._transaction(write=False) as connection:
                self._revision = revision_of(connection, self.label) or ""
        return bool(self._revision)

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        """A consistent view, which neither waits for writers nor holds them up."""
        self._prepare(READABLE_FROM)  # an archived store may be read-only
        with self._transaction(write=False) as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """All or nothing, and on disk before it returns."""
        self._prepare(REVISION)
        with self._transaction(write=True) as connection:
            yield connection

    @contextmanager
    def connected(self) -> Iterator[sa.Connection]:
        """A bare connection, whose failures become StoreErrors."""
        try:
            with self._engine.connect() as connection, self._unless_torn(connection):
                yield connection
        except sa.exc.DBAPIError as error:
            raise self.failure(error) from None

    def failure(self, error: Exception) -> StoreError:
        if self.path and os.path.isdir(self.path):  # noqa: PTH112 (it never raises)
            return StoreError(
                f"Cannot use the store {self.label}: it is a folder. Give the path of a file, such "
                f"as {self.path / 'store.db'}."
            )
        problem = database_problem(error, self.url)
        remedies = (
            remedy for signs, remedy in _REMEDIES.items() if any(s in problem for s in signs)
        )
        return StoreError(
            f"Cannot use the store {self.label}: {problem}. {next(remedies, 'Run again')}. "
            "Everything recorded before is kept."
        )

    @contextmanager
    def _unless_torn(self, connection: sa.Connection) -> Iterator[None]:
        """What was read from a changing file is void, and so is any error that it led to."""
        opened = connection.connection.driver_connection
        try:
            yield
        finally:
            if isinstance(opened, sqlite.ReadOnlyConnection) and opened.torn:
                raise StoreError(
                    f"The store {self.label} changed while it was being read, by a user who may "
                    "not write to it. Nothing is damaged: run again, or read a backup."
                ) from None

    @contextmanager
    def _transaction(self, *, write: bool) -> Iterator[sa.Connection]:
        with self.connected() as connection:
            if self.path:
                sqlite.begin(connection, write)
            else:  # whatever the default, a writer must see what those ahead in the queue wrote
                level = "READ COMMITTED" if write else "REPEATABLE READ"
                connection.execution_options(isolation_level=level)
            yield connection
            connection.commit()

    def _prepare(self, needed: str) -> None:
        if self.exists and self._revision >= needed:
            return
        if self.path:
            try:
                self.path.parent.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise self.failure(error) from None
            with self.connected() as connection:
                sqlite.execute(connection, "PRAGMA journal_mode = WAL")
        with self._transaction(write=True) as connection:
            if not self.path:
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
            if revision_of(connection, self.label) != REVISION:  # another process may have won
                upgrade(connection)
        self._revision = REVISION

    def _create_engine(self) -> sa.Engine:
        if self.path:
            sqlite.check_version()
            connect = partial(sqlite.connect, self.path)
            return sa.create_engine(self.url, poolclass=sa.NullPool, creator=connect)
        url = self.url.set(
            query={**_POSTGRES_DEFAULTS, **self.url.query, "client_encoding": "utf8"}
        )
        try:
            return sa.create_engine(url, poolclass=sa.NullPool)
        except ImportError:
            raise StoreError(
                "A PostgreSQL store needs a driver: install audit-flows with the extra [postgres]."
            ) from None
