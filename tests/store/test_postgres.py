"""PostgreSQL as other people set it up."""

import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa

from audit_flows import Audit, AuditPlan, Manifest, SqlQuery, StoreError, register_population
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import AuditBusyError
from audit_flows.store.lock import run_lock
from tests.support.audits import feed, sql, started
from tests.support.servers import administer


@pytest.fixture
def database(postgres_store, monkeypatch):
    """Makes a database with these options, which is then the default store."""
    name = f"test_{uuid.uuid4().hex}"

    def create(options="", setting=None):
        url = administer(f"CREATE DATABASE {name} TEMPLATE template0 LOCALE 'C' {options}")
        if setting:
            administer(f"ALTER DATABASE {name} SET {setting}")
        location = url.set(database=name).render_as_string(hide_password=False)
        monkeypatch.setenv("AUDIT_FLOWS_STORE", location)
        return location

    yield create
    administer(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")


def locked(store, name="audit"):
    audit = StoredAudit.open(name, store)
    return run_lock(audit.store, audit.id, name, f"run {name} 東京")


def test_roles_with_different_search_paths_share_one_lock(postgres_store):
    started()
    url, role = sa.make_url(postgres_store), f"role_{uuid.uuid4().hex}"
    [(schema,)] = sql(postgres_store, "SELECT current_schema()")
    administer(
        f"CREATE ROLE {role} LOGIN PASSWORD 'test'; CREATE SCHEMA {role} AUTHORIZATION {role}; "
        f"ALTER ROLE {role} SET search_path = {role}, {schema}; "
        f"GRANT USAGE ON SCHEMA {schema} TO {role}; "
        f"GRANT ALL ON ALL TABLES IN SCHEMA {schema} TO {role}"
    )
    other = url.set(username=role, password="test", query={}).render_as_string(hide_password=False)
    try:
        with locked(postgres_store), pytest.raises(AuditBusyError, match=r"held by process \d+"):
            locked(other).__enter__()
        with locked(other):
            assert feed(Audit.open("audit", other), [1]).observed == 1
    finally:
        administer(f"DROP OWNED BY {role}; DROP ROLE {role}")


@pytest.mark.slow
def test_stores_in_different_schemas_do_not_share_a_lock(database):
    first = database()
    sql(first, "CREATE SCHEMA second")
    second = sa.make_url(first).update_query_dict({"options": "-csearch_path=second"})
    second = second.render_as_string(hide_password=False)
    for store in (first, second):
        register_population("p", range(9), store=store)
        Audit.start(AuditPlan(name="audit", population="p", width=0.1), store)
    with locked(first), locked(second):
        held = "SELECT count(*) FROM pg_locks JOIN pg_database d ON d.oid = database "
        assert sql(first, f"{held} WHERE objsubid = 2 AND datname = current_database()") == [(2,)]


@pytest.mark.slow
@pytest.mark.parametrize("level", ["repeatable read", "serializable"])
def test_writers_queue_whatever_the_default_isolation(database, level):
    database(setting=f"default_transaction_isolation = '{level}'")
    with ThreadPoolExecutor(4) as threads:
        audit, *_ = threads.map(lambda _: started(width=0.001), range(4))
        list(threads.map(lambda item: audit.record({item.id: True}), audit.draw(12)))
    assert audit.result().observed == 12


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "setting", "text"),
    [
        ("ENCODING 'SQL_ASCII'", None, "東京"),
        ("ENCODING 'LATIN1'", None, "Zürich"),
        ("ENCODING 'UTF8'", "client_encoding = 'LATIN1'", "東京"),
    ],
)
def test_other_encodings_keep_text(database, options, setting, text):
    store = database(options, setting)
    register_population(text, SqlQuery(store, f"SELECT '{text}' AS id"))
    register_population("cells", [{"id": text, "note": "Ελλάδα"}])
    for name in (text, "cells"):
        audit = Audit.start(AuditPlan(name=name, population=name, width=0.1))
        with locked(store, name):
            [item] = audit.draw(1)
        assert (item.id, audit.record({text: True}).observed) == (text, 1)
    assert item["note"] == "Ελλάδα"


def test_text_that_the_encoding_lacks_is_refused_before_any_audit_begins(database, tmp_path):
    database("ENCODING 'LATIN1'")
    (tmp_path / "cards.csv").write_text("batch,cards\nŁódź,5\nB,7\n", encoding="utf-8")
    sources = {"東京": range(3), "rows": ["a", "東京"], "cards": Manifest(tmp_path / "cards.csv")}
    for name, source in sources.items():
        with pytest.raises(StoreError, match=r"LATIN1.*ENCODING 'UTF8'"):
            register_population(name, source)
    assert register_population("rows", ["a", "b"]).size == 2
