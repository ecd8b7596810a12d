"""One runner for each audit. The lock dies with its process, so a crash leaves nothing to clear."""

import os
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import sqlalchemy as sa

from audit_flows.errors import AuditBusyError
from audit_flows.store import schema
from audit_flows.store.database import Store

_GRACE_SECONDS = 0.5  # a database takes a moment to notice that a holder has died
# By the schema that holds the table, which need not be the first on a role's search path.
_KEY = (
    "(SELECT hashtext('audit_flows.' || nspname) & 2147483647 FROM pg_namespace WHERE oid = "
    f"(SELECT relnamespace FROM pg_class WHERE oid = CAST('{schema.audits.name}' AS regclass)))"
)


@contextmanager
def run_lock(store: Store, audit_id: int, name: str, who: str) -> Iterator[Callable[[], None]]:
    """Hold the audit, or raise AuditBusyError. Gives a check that raises if the lock is lost."""
    holder = f"process {os.getpid()} on {socket.gethostname()} ({who})"
    try:
        if store.path:
            with _file_lock(store, Path(f"{store.path}.locks"), audit_id, holder):
                yield lambda: None
        else:
            with _advisory_lock(store, audit_id, holder) as check:
                yield check
    except _HeldError as held:
        raise AuditBusyError(
            f"The audit {name!r} is already running, held by {held}. Wait for that run, or end it."
        ) from None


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
def _advisory_lock(store: Store, audit_id: int, holder: str) -> Iterator[Callable[[], None]]:
    holder = holder.encode("ascii", "replace").decode()  # all that PostgreSQL keeps of it
    with store.connected() as connection:

        def ask(sql: str) -> object:
            try:
                return connection.scalar(sa.text(sql), {"id": audit_id, "holder": holder})
            except sa.exc.DBAPIError as error:
                raise store.failure(error) from None

        connection.execution_options(isolation_level="AUTOCOMMIT")
        # With keepalives, the server also frees the lock of a machine that has vanished.
        ask(
            "SELECT set_config('application_name', :holder, false), "
            "set_config('tcp_keepalives_idle', '30', false), "
            "set_config('tcp_keepalives_interval', '10', false), "
            "set_config('tcp_keepalives_count', '3', false)"
        )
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

        def check() -> None:
            ask("SELECT 1")

        yield check
