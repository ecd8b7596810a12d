"""One runner for each audit. The lock dies with its process, so a crash leaves nothing to clear."""

import os
import socket
import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

import sqlalchemy as sa

from audit_flows.errors import AuditBusyError, StoreError
from audit_flows.store import schema
from audit_flows.store.database import Store

_GRACE_SECONDS = 0.5  # a database takes a moment to notice that a holder has died
_PING_SECONDS = 15  # proxies and firewalls close a connection that looks idle
# By the schema that holds the table, which need not be the first on a role's search path.
_KEY = (
    "(SELECT hashtext('audit_flows.' || nspname) & 2147483647 FROM pg_namespace WHERE oid = "
    f"(SELECT relnamespace FROM pg_class WHERE oid = CAST('{schema.audits.name}' AS regclass)))"
)
# With keepalives, the server frees the lock of a machine that has vanished. It must not free that
# of a run that is only waiting for a slow measure. Older servers lack some of these settings.
_SETTINGS = (
    "SELECT count(set_config(name, wanted, false)) FROM pg_settings JOIN (VALUES "
    "('application_name', :holder), ('tcp_keepalives_idle', '30'), "
    "('tcp_keepalives_interval', '10'), ('tcp_keepalives_count', '3'), "
    "('idle_session_timeout', '0'), ('default_transaction_isolation', 'read committed')"
    ") AS settings (name, wanted) USING (name)"
)
_held: dict["_AdvisoryLock", sa.Engine] = {}


@contextmanager
def run_lock(store: Store, audit_id: int, name: str, who: str) -> Iterator[Callable[[], None]]:
    """Hold the audit, or raise AuditBusyError. Gives a check that raises if the lock is lost."""
    holder = f"process {os.getpid()} on {socket.gethostname()} ({who})"
    try:
        if store.path:
            with _file_lock(store, Path(f"{store.path}.locks"), audit_id, holder):
                yield lambda: None
        else:
            with _advisory_lock(store, audit_id, name, holder) as check:
                yield check
    except _HeldError as held:
        raise AuditBusyError(
            f"The audit {name!r} is already running, held by {held}. Wait for that run, or end it."
        ) from None


def require_locks(connection: sa.Connection) -> None:
    """Raise if a run lock that was taken through this connection's `Store` has been lost.

    Call it while the audit's row is locked. Whoever takes the run lock next waits for that row, and
    so sees all that this transaction writes.
    """
    for lock, engine in _held.copy().items():
        if engine is connection.engine:
            lock.check()


def locked_audits(store: Store, ids: Collection[int]) -> set[int]:
    """Those of these audits whose run locks are held. It neither waits nor makes a run fail."""
    if store.path:
        return {it for it in ids if _is_locked(Path(f"{store.path}.locks", f"{it}.lock"))}
    query = sa.text(
        "SELECT objid::bigint FROM pg_locks WHERE locktype = 'advisory' AND granted AND database = "
        "(SELECT oid FROM pg_database WHERE datname = current_database()) "
        f"AND classid::bigint = {_KEY} AND objsubid = 2"
    )
    with store.reading() as connection:
        return set(connection.scalars(query)).intersection(ids)


def _is_locked(path: Path) -> bool:
    from filelock import FileLock

    try:
        with FileLock(path, timeout=0) if path.parent.exists() else nullcontext():
            return False
    except OSError:  # it is held, or is another user's and so may be
        return True


class _HeldError(Exception):
    pass


@contextmanager
def _file_lock(store: Store, folder: Path, audit_id: int, holder: str) -> Iterator[None]:
    from filelock import FileLock, Timeout  # it imports asyncio, which `status` need not wait for

    lock, note = FileLock(folder / f"{audit_id}.lock"), folder / f"{audit_id}.holder"
    try:
        folder.mkdir(exist_ok=True)
        lock.acquire(timeout=_GRACE_SECONDS)
    except Timeout:
        with suppress(OSError):
            raise _HeldError(note.read_text(encoding="utf-8")) from None
        raise _HeldError("another process") from None
    except OSError as error:
        raise store.failure(error) from None
    try:
        with suppress(OSError):  # only a courtesy
            note.write_text(holder, encoding="utf-8")
        yield
    finally:
        lock.release()


@contextmanager
def _advisory_lock(
    store: Store, audit_id: int, name: str, holder: str
) -> Iterator[Callable[[], None]]:
    with store.connected() as connection:
        connection.execution_options(isolation_level="AUTOCOMMIT")
        lock, released = _AdvisoryLock(store, connection, name), threading.Event()
        lock.take(audit_id, holder)
        pinging = threading.Thread(target=lock.ping_until, args=[released], daemon=True)
        pinging.start()
        _held[lock] = connection.engine
        try:
            yield lock.check
        finally:
            del _held[lock]
            released.set()
            pinging.join()


class _AdvisoryLock:
    """PostgreSQL holds it for as long as this connection lasts."""

    def __init__(self, store: Store, connection: sa.Connection, name: str) -> None:
        self._store, self._connection, self._name = store, connection, name
        self._asking = threading.Lock()
        self._lost: StoreError | None = None

    def take(self, audit_id: int, holder: str) -> None:
        holder = holder.encode("ascii", "replace").decode()  # all that PostgreSQL keeps of it

        def ask(sql: str) -> object:
            return self._connection.scalar(sa.text(sql), {"id": audit_id, "holder": holder})

        ask(_SETTINGS)
        deadline = time.monotonic() + _GRACE_SECONDS
        while not ask(f"SELECT pg_try_advisory_lock({_KEY}, CAST(:id AS integer))"):
            if time.monotonic() > deadline:
                found = ask(
                    "SELECT application_name FROM pg_locks JOIN pg_stat_activity USING (pid) "
                    "WHERE locktype = 'advisory' AND granted AND datname = current_database() "
                    f"AND classid::bigint = {_KEY} AND objid::bigint = :id AND objsubid = 2"
                )
                raise _HeldError(found or "another process")
            time.sleep(0.05)
        # A run that has just lost the lock may be in the middle of its last write.
        ask(f"SELECT 1 FROM {schema.audits.name} WHERE id = :id FOR SHARE")

    def check(self) -> None:
        """A lost lock is not taken again, since another run may have done the work in hand."""
        with self._asking:
            try:
                if not self._lost:
                    self._connection.scalar(sa.text("SELECT 1"))
            except sa.exc.DBAPIError as error:
                self._lost = self._store.failure(error)
        if self._lost:
            raise StoreError(
                f"This run has lost its lock on the audit {self._name!r}, so it stops. {self._lost}"
            )

    def ping_until(self, released: threading.Event) -> None:
        with suppress(StoreError):  # the run hears of it at its next check
            while not released.wait(_PING_SECONDS):
                self.check()
