"""Tidying and backups, in a store whose desk has been used."""

import sqlite3
from contextlib import closing

import pytest

from audit_flows import MeasurementError, list_audits
from audit_flows.audit.last_run import failure_words
from audit_flows.audit.opening import open_audit
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.desk.access.people import add_person
from audit_flows.store import schema
from audit_flows.store.database import Store
from audit_flows.store.holds import Hold, Holds
from audit_flows.store.people import list_people
from tests.support.audit_list import failing
from tests.support.audits import finish, sql
from tests.support.tidying import opened


def in_use(name):
    """An audit with a failed run, and an item that a person holds."""
    audit = opened(name, f"rows of {name}")
    with pytest.raises(MeasurementError):
        audit.run(failing, retries=0, max_items=1)
    stored = open_audit(audit)
    add_person(stored.store, "Board 1", "inspector", [name])
    with stored.locked() as transaction:
        holds = Holds(transaction.ledger.connection, stored.id)
        holds.take([Hold(1, "board 1", False, "9999")])
        holds.mark("board 1", 1, "shown")
    return audit


def owners(store):
    """The audits that have rows in each table that refers to audits."""
    tables = [it.name for it in schema.metadata.sorted_tables if "audit_id" in it.c]
    found = {it: sql(store, f"SELECT DISTINCT audit_id FROM {it} ORDER BY 1") for it in tables}
    return {name.removeprefix("audit_flows_"): ids for name, ids in found.items() if ids}


@pytest.mark.slow
def test_archiving_and_pruning_keep_the_desks_rows_and_deleting_takes_its_own(any_store, cli):
    first, second = in_use("first"), in_use("second")
    before = owners(any_store)
    first.archive(even_if_open=True)
    assert owners(any_store) == before
    first.delete(even_if_open=True)
    assert owners(any_store) == {it: [(2,)] for it in ("ledger", "holds", "handouts", "runs")}
    finish(second, lambda item: True)
    assert cli("prune", "--older-than", "0d").code == 0
    assert sql(any_store, "SELECT count(pruned) FROM audit_flows_populations")[0][0]
    assert owners(any_store) == {it: [(2,)] for it in ("ledger", "holds", "handouts")}
    assert [person.name for person in list_people(Store())] == ["Board 1"]


def test_a_backup_has_the_desks_tables(store, tmp_path):
    in_use("audit")
    backup = str(tmp_path / "backup.db")
    with closing(sqlite3.connect(store)) as source, closing(sqlite3.connect(backup)) as copy:
        source.backup(copy)
    assert (owners(backup), list_audits(backup)) == (owners(store), list_audits())
    assert list_people(Store(backup)) == list_people(Store())
    assert "failed" in failure_words(StoredAudit.open("audit", backup))
    # The guide's pg_dump picks the tables by this.
    assert all(name.startswith("audit_flows_") for name in schema.metadata.tables)
