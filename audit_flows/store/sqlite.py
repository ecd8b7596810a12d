"""Opening a SQLite store, also as a user who may only read it."""

import os
import sqlite3
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from audit_flows.errors import StoreError

_OLDEST = (3, 26)
_PATIENCE_SECONDS = 3600  # how long a writer queues behind others
_RECOVERY_SECONDS = 5  # how long a read-only user waits for a writer to set up the log's index
_WORTH_REWRITING = 0.1  # the share of the file that is free
_UNRECOVERED = (sqlite3.SQLITE_READONLY_RECOVERY, sqlite3.SQLITE_READONLY_CANTINIT)
# The driver is told to begin no transactions, since it cannot begin IMMEDIATE ones.
_OPTIONS: dict[str, Any] = {
    "uri": True,
    "isolation_level": None,
    "timeout": 1,
    "check_same_thread": False,
}


def check_version() -> None:
    if sqlite3.sqlite_version_info < _OLDEST:
        needed, found = (".".join(map(str, it)) for it in (_OLDEST, sqlite3.sqlite_version_info))
        raise StoreError(
            f"A store in a file needs SQLite {needed} or later, and this Python has {found}. Use a "
            "Python with a newer SQLite, or a PostgreSQL store."
        )


def connect(path: Path) -> sqlite3.Connection:
    if path.is_file() and not (os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)):
        return ReadOnlyConnection(path)
    connection: sqlite3.Connection = sqlite3.connect(path.as_uri(), **_OPTIONS)
    return connection


class ReadOnlyConnection(sqlite3.Connection):
    """For a user who cannot make the log files that SQLite's readers need.

    If a writer has made them, SQLite keeps the view consistent. If not, the file is whole and is
    read as it is, while a shared lock keeps writers' changes in their log. Only a log of several
    megabytes spills into the file in spite of that lock, and `torn` tells when one has.
    """

    def __init__(self, path: Path) -> None:
        self._path, self._lock = path, _shared_lock(path)
        self._stamp = _stamp(path)
        self._bare = not _stamp(Path(f"{path}-wal"))[0]
        super().__init__(f"{path.as_uri()}?mode=ro&immutable={self._bare:d}", **_OPTIONS)

    @property
    def torn(self) -> bool:
        return self._bare and _stamp(self._path) != self._stamp

    def close(self) -> None:
        super().close()
        self._lock.close()


def begin(connection: sa.Connection, write: bool) -> None:
    if write:
        for setting in ("synchronous = FULL", "foreign_keys = ON", "cache_size = -65536"):
            execute(connection, f"PRAGMA {setting}")
    execute(connection, "BEGIN IMMEDIATE" if write else "BEGIN")
    execute(connection, "PRAGMA schema_version")  # the first read is the one that may wait


def execute(connection: sa.Connection, statement: str) -> None:
    _patiently(lambda: connection.exec_driver_sql(statement).close())


def shrink(connection: sa.Connection) -> None:
    """Give the file's free pages back. SQLite does either kind of vacuum in a transaction.

    Rewriting the file packs it best, but takes as long as the file is large. So that is done once,
    which also lets the file be cut short from then on, and again when much of it is free.
    """
    incremental, free, pages = (
        connection.exec_driver_sql(f"PRAGMA {it}").scalar_one()
        for it in ("auto_vacuum", "freelist_count", "page_count")
    )
    if incremental and free < _WORTH_REWRITING * pages:
        driver: Any = connection.connection.driver_connection  # `execute` would free just one page
        try:
            _patiently(lambda: driver.executescript("PRAGMA incremental_vacuum").close())
        except sqlite3.Error as error:
            raise sa.exc.OperationalError(None, None, error) from None
    else:
        execute(connection, "PRAGMA auto_vacuum = INCREMENTAL")
        execute(connection, "VACUUM")
    execute(connection, "PRAGMA wal_checkpoint(TRUNCATE)")


def _shared_lock(path: Path) -> sqlite3.Connection:
    """A connection that holds the file's shared lock until it is closed, and makes no side file.

    In exclusive mode SQLite keeps the locks that it gets. It gets the shared one, and then fails to
    get more on a file opened for reading. A lock of our own would not do: closing its descriptor
    would drop those of every other connection in this process.
    """
    holder: sqlite3.Connection = sqlite3.connect(f"{path.as_uri()}?mode=ro", **_OPTIONS)
    if os.name == "posix":
        with suppress(sqlite3.DatabaseError):
            holder.execute("PRAGMA locking_mode = EXCLUSIVE")
            _patiently(lambda: holder.execute("PRAGMA schema_version").close())
    return holder


def _stamp(path: Path) -> tuple[int, int]:
    try:
        found = path.stat()
    except OSError:
        return 0, 0
    return found.st_size, found.st_mtime_ns


def _patiently(step: Callable[[], None]) -> None:
    """Wait for a lock in short spells, so that Ctrl-C is heard meanwhile."""
    start = time.monotonic()
    while True:
        try:
            return step()
        except (sa.exc.OperationalError, sqlite3.OperationalError) as error:
            code = getattr(getattr(error, "orig", error), "sqlite_errorcode", 0)
            busy, unrecovered = code & 0xFF == sqlite3.SQLITE_BUSY, code in _UNRECOVERED
            patience = _PATIENCE_SECONDS if busy else _RECOVERY_SECONDS if unrecovered else 0
            if time.monotonic() >= start + patience:
                raise
            time.sleep(0.01)
