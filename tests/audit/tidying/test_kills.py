"""A process is killed after each statement that changes the store. Running again completes it."""

import os
import re
import signal
import sys
import time

import pytest
import sqlalchemy as sa

from audit_flows import Audit, list_audits, prune_audits
from audit_flows.audit.opening import open_audit
from audit_flows.audit.other_audits import other_audits
from tests.support.audits import sql
from tests.support.tidying import bytes_on_disk, contents, ended

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="it forks"),
    pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning"),
]
CHANGE = re.compile(r"DELETE|INSERT|UPDATE|VACUUM|PRAGMA (auto_vacuum =|wal_checkpoint)")


def survives(step, work):
    """Do the work in a child, which is killed once it has made `step` changes."""
    if child := os.fork():
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert code in (0, -signal.SIGKILL)
        time.sleep(0.05)  # for the database to notice
        return code == 0
    made = []

    @sa.event.listens_for(sa.Engine, "after_cursor_execute")
    def count(connection, cursor, statement, *more):
        made.extend([statement] if CHANGE.match(statement) else [])
        if len(made) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    try:
        work()
        os._exit(0)
    finally:
        os._exit(1)


def test_pruning(any_store):
    states = set()
    for step in range(1, 20):
        audit = ended(f"a{step}", f"rows{step}", 5000)
        result, before, size = audit.result(), contents(any_store), bytes_on_disk(any_store)
        if survives(step, lambda: prune_audits("0d")):
            break
        untouched = contents(any_store) == before
        states.add(untouched)
        assert Audit.open(f"a{step}").result() == result
        assert prune_audits("0d").freed == ({f"rows{step}": 4980} if untouched else {})
        assert bytes_on_disk(any_store) < size - 100_000
    assert states == {True, False}
    assert not sql(any_store, "SELECT * FROM audit_flows_freed")


def test_deleting(any_store):
    states, witness = set(), open_audit(ended("witness"))
    for step in range(1, 20):
        audit = ended(draws=300)
        before, size = contents(any_store), bytes_on_disk(any_store)
        if survives(step, audit.delete):
            break
        assert len(other_audits(witness)) == step  # the audit or its mark, never both or neither
        states.add(untouched := contents(any_store) == before)
        if untouched:
            audit.delete()
        else:
            prune_audits("1000d")
        assert [it.name for it in list_audits()] == ["witness"]
        assert bytes_on_disk(any_store) < size - 600 * 64
    assert states == {True, False}


def test_archiving(any_store):
    audit = ended()
    assert not survives(1, audit.archive)
    assert len(list_audits()) == 1
    assert survives(2, audit.archive)
    assert len(list_audits()) == 0
