import resource
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from audit_flows import Audit, AuditError, StoreError, register_population
from audit_flows.store import schema
from audit_flows.store.database import Store
from tests.support import children
from tests.support.audits import feed, rivest_order, sql, started


def test_the_migrations_build_the_declared_tables(any_store):
    with Store().reading() as connection:
        context = MigrationContext.configure(
            connection, opts={"version_table": schema.VERSION_TABLE}
        )
        assert compare_metadata(context, schema.metadata) == []


def test_the_default_store_does_not_depend_on_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.delenv("AUDIT_FLOWS_STORE")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("XDG_DATA_HOME", raising=False)
    assert Store().path.is_relative_to(tmp_path.resolve())


@pytest.mark.slow
def test_processes_create_one_store_and_share_audits_at_the_same_moment(any_store):
    names = ["shared", "shared", "shared", "own"]
    processes = [children.start(children.by_hand, any_store, name, 10) for name in names]
    for process in processes:
        process.join(200)
    assert [process.exitcode for process in processes] == [0] * 4
    drawn = [int(row["id"]) + 1 for row in Audit.open("shared").history()]
    assert drawn == rivest_order("1", 2000, 90)
    assert Audit.open("own").result().observed == 30


def test_a_store_from_a_newer_version_is_left_alone(any_store):
    started()
    sql(any_store, "UPDATE audit_flows_version SET version_num = '9999'")
    with pytest.raises(StoreError, match=r"newer version.*Upgrade"):
        register_population("p", range(3))
    assert sql(any_store, "SELECT count(*) FROM audit_flows_populations") == [(1,)]


@pytest.mark.parametrize("kind", ["text", "another program's"])
def test_a_file_that_is_no_store_is_left_alone(store, cli, kind):
    if kind == "text":
        Path(store).write_text("id,value\n" * 100)
    else:
        sql(store, "CREATE TABLE theirs (x)")
    before = Path(store).read_bytes()
    with pytest.raises(StoreError, match="not an audit-flows store"):
        register_population("p", range(3))
    ran = cli("list")
    assert (ran.code, ran.err.count("\n"), Path(store).read_bytes()) == (1, 1, before)


def test_a_full_disk_loses_nothing(store):
    audit = started(5000, width=0.001)
    feed(audit, [1, 0, 1])
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, before[1]))  # the kernel refuses the writes
    try:
        with pytest.raises(StoreError, match="free some space"):
            audit.draw(4000)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
        signal.signal(signal.SIGXFSZ, handler)
    assert [int(item.id) + 1 for item in audit.draw(2)] == rivest_order("1", 5000, 5)[3:]
    assert audit.result().observed == 3


@pytest.mark.slow
def test_a_read_only_file_can_be_read_but_not_written(monkeypatch):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "store.db")
        monkeypatch.setenv("AUDIT_FLOWS_STORE", str(path))
        feed(started(), [1, 0])
        code = (
            "import os, audit_flows as a; a.Audit.open('audit').result()\n"
            "os.chmod(os.environ['AUDIT_FLOWS_STORE'], 0o444)\n"
            f"os.chmod({folder!r}, 0o555)\n"
            "os.getuid() or os.setuid(65534)  # root may write to anything\n"
            "print(a.Audit.open('audit').result().observed)\n"
            "try: a.Audit.open('audit').draw(1)\n"
            "except a.StoreError as error: print(error)"
        )
        done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
        Path(folder).chmod(0o700)
        assert done.stdout.startswith("2\nCannot use the store"), done.stderr
        assert "read-only" in done.stdout
        assert Audit.open("audit").result().drawn == 2


def test_a_read_only_database(postgres_store):
    feed(started(), [1, 0])
    url = sa.make_url(postgres_store)
    options = url.query["options"] + " -cdefault_transaction_read_only=on"
    audit = Audit.open("audit", url.update_query_dict({"options": options}).render_as_string(False))
    assert audit.result().observed == 2
    with pytest.raises(StoreError, match="may be read-only"):
        audit.draw(1)


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://u:sec@ret@127.0.0.1/x",
        "mysql://u:secret@127.0.0.1/x",
        "sqlite://",
        "://secret",
    ],
)
def test_a_bad_url_is_refused_without_repeating_it(url):
    with pytest.raises(AuditError) as caught:
        Store(url)
    assert "ret" not in str(caught.value)


def test_names_are_only_ever_data(any_store):
    name = "x'); DROP TABLE audit_flows_ledger; --%s :id"
    assert feed(started(name=name), [1]).name == name
    assert Audit.open(name).result().observed == 1
