"""The run lock on a PostgreSQL server that ends connections."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa

from audit_flows import StoreError, run_audit, run_rollout
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import AuditBusyError
from audit_flows.store import lock
from audit_flows.store.lock import run_lock
from tests.support.audits import sql, started
from tests.support.servers import eventually

HOLDER = (
    "FROM pg_locks JOIN pg_stat_activity USING (pid) WHERE locktype = 'advisory' "
    "AND classid::bigint = hashtext('audit_flows.' || current_schema()) & 2147483647"
)


def locked(audit):
    return run_lock(audit.store, audit.id, "audit", "a test")


def kill_the_holder(store):
    assert sql(store, f"SELECT pg_terminate_backend(pid, 5000) {HOLDER}") == [(True,)]


@pytest.mark.slow
def test_the_lock_outlasts_the_servers_idle_timeout(postgres_store):
    started()
    url = sa.make_url(postgres_store)
    url = url.update_query_dict({"options": f"{url.query['options']} -cidle_session_timeout=400"})
    audit = StoredAudit.open("audit", url.render_as_string(hide_password=False))
    with locked(audit) as check:
        time.sleep(1)
        with pytest.raises(AuditBusyError), locked(StoredAudit.open("audit")):
            pass
        check()


def test_the_connection_never_looks_idle_to_a_proxy(postgres_store, monkeypatch):
    monkeypatch.setattr(lock, "_PING_SECONDS", 0.05)
    started()
    with locked(StoredAudit.open("audit")):
        first = sql(postgres_store, f"SELECT query_start {HOLDER}")
        eventually(lambda: sql(postgres_store, f"SELECT query_start {HOLDER}") > first, "a ping", 9)


def test_who_lost_the_lock_keeps_values_but_draws_no_more(postgres_store):
    started()
    old, new = StoredAudit.open("audit"), StoredAudit.open("audit")
    with locked(old):
        [item] = old.draw(1)
        kill_the_holder(postgres_store)
        with locked(new):
            for _ in range(2):  # a second try must not reconnect, and take that for the lock
                with pytest.raises(StoreError, match="lost its lock on the audit 'audit'"):
                    old.draw(1)
            assert old.record({item.id: True}, {"who": "Ada"}).observed == 1
            assert [it.draw for it in new.draw(1)] == [2]
    assert [it.draw for it in old.draw(1)] == [3]


@pytest.mark.slow
def test_a_new_holder_waits_for_the_old_ones_last_write(postgres_store):
    started()
    old, new = StoredAudit.open("audit"), StoredAudit.open("audit")
    [item] = old.draw(1)

    def take_over():
        with locked(new):
            return new.result().observed

    with ThreadPoolExecutor(1) as thread:
        with old.writing() as transaction:
            transaction.record({item.id: True}, {"who": "Ada"})
            seen = thread.submit(take_over)
            time.sleep(1)
        assert seen.result() == 1


@pytest.mark.slow
@pytest.mark.usefixtures("prefect_server")
def test_a_wave_treats_nobody_after_its_lock_is_lost(postgres_store):
    audit, treated = started(), []

    def treat(item):
        treated.append(item.draw)
        if item.draw == 1:
            kill_the_holder(postgres_store)

    with pytest.raises(StoreError):
        run_rollout("audit", treat, lambda item: True, wave_size=10)
    assert (treated, audit.result().treated, audit.result().unsettled) == ([1], 1, [])


@pytest.mark.slow
@pytest.mark.usefixtures("prefect_server")
def test_a_batch_stops_midway_and_keeps_what_it_measured(postgres_store):
    audit, measured = started(), []

    def measure(item):
        measured.append(item.draw)
        if item.draw == 2:
            kill_the_holder(postgres_store)
        time.sleep(0.2)
        return True

    with pytest.raises(StoreError):
        run_audit("audit", measure, batch_size=30, concurrency=1)
    assert audit.result().observed == len(measured) < 10
