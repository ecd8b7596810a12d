"""Old SQLite libraries, and users who may only read."""

import os
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from audit_flows import Audit, StoreError, register_population
from tests.support.audits import feed, started

READER = """
import json, os, sys
from audit_flows import Audit, StoreError
from audit_flows.store.database import Store

def counted(connection):
    return connection.exec_driver_sql("SELECT count(*) FROM audit_flows_ledger").scalar()

def head(connection):
    cache = "SELECT cache FROM audit_flows_audits"
    return json.loads(connection.exec_driver_sql(cache).scalar())["entries"]

Audit.open("audit").result()  # the interpreter's files may be out of the user's reach
os.setuid(65534)
print("ready", flush=True)
for line in sys.stdin:
    try:
        with Store().reading() as connection:
            entries = counted(connection)
            if line.strip() == "slowly":
                print("reading", flush=True)
                input()
            said = f"{entries} {head(connection)}"
    except StoreError as error:
        said = error
    print(said, flush=True)
"""


@contextmanager
def reader(monkeypatch, folder_mode=0o755):
    """An audit, and a process of another user, which reads it at each line that it is told."""
    if os.getuid():
        pytest.skip("only root can become another user")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(folder_mode)
        monkeypatch.setenv("AUDIT_FLOWS_STORE", f"{folder}/store.db")
        audit = started(100_000, width=0.001)
        feed(audit, [1, 0])
        Path(folder, "store.db").chmod(0o644)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen([sys.executable, "-c", READER], **pipes) as process:

            def tell(line):
                print(line, file=process.stdin, flush=True)
                return process.stdout.readline().strip()

            assert process.stdout.readline() == "ready\n"
            yield audit, tell
        assert {path.owner() for path in Path(folder).iterdir()} == {"root"}


@pytest.mark.slow
@pytest.mark.parametrize("folder_mode", [0o755, pytest.param(0o777, marks=pytest.mark.slow)])
def test_a_read_only_user_sees_one_moment_or_is_told_why_not(monkeypatch, folder_mode):
    with reader(monkeypatch, folder_mode) as (audit, tell):
        assert tell("slowly") == "reading"
        feed(audit, [1])
        assert tell("go on") == "5 5"  # the start, two draws and two values
        assert tell("again") == "7 7"
        feed(audit, [1])
        assert tell("slowly") == "reading"
        register_population("large", [{"text": "x" * 1000}] * 6000)  # too much to wait in the log
        assert "changed while it was being read" in tell("go on")
        assert tell("again") == "9 9"


@pytest.mark.slow
def test_a_read_only_user_beside_a_busy_writer(monkeypatch):
    code = (
        "from audit_flows import Audit; audit = Audit.open('audit')\n"
        "for _ in range(150): audit.record({item.id: True for item in audit.draw(20)})"
    )
    with reader(monkeypatch) as (_, tell), subprocess.Popen([sys.executable, "-c", code]) as writer:
        said = set()
        while writer.poll() is None:
            said.add(tell("read"))
    seen = [line.split() for line in said if "changed while it was being read" not in line]
    assert [words for words in seen if words != [words[0]] * 2] == []
    assert (writer.returncode, len(seen) > 20) == (0, True)


def test_nothing_is_asked_of_sqlite_that_its_oldest_allowed_version_lacks(store, monkeypatch):
    statements, connect = [], sqlite3.connect

    def old(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.setlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER, 999)  # until 3.32
        connection.set_trace_callback(statements.append)
        return connection

    monkeypatch.setattr(sqlite3, "connect", old)
    monkeypatch.setattr(sqlite3.dbapi2, "sqlite_version_info", (3, 26, 0))
    assert feed(started(2000, width=0.001), [1] * 1200).observed == 1200
    assert [statement for statement in statements if "RETURNING" in statement] == []  # from 3.35


def test_an_older_sqlite_is_refused(store, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 22, 0))
    with pytest.raises(StoreError, match=r"needs SQLite 3\.26 or later.* has 3\.22\.0"):
        Audit.open("audit")
