"""What a release stored, and exported, must open whole in every later one.

The files in `recorded/` are never regenerated. A new format version adds files beside them.
"""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import psycopg
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from audit_flows import Audit, AuditPlan, register_population
from audit_flows.store.database import Store
from audit_flows.store.people import list_people
from audit_flows.store.schema import REVISION, VERSION_TABLE, metadata
from tests.releases.audits import MEASURES, numbers_of, start_audits
from tests.support.audits import finish, sql
from tests.support.promises import breaks

FORMATS = Path(__file__).with_name("recorded")
REVISIONS = sorted(path.stem.removeprefix("store-") for path in FORMATS.glob("store-*.sql"))


def restore(store, revision):
    if "://" in store:
        with psycopg.connect(store) as connection:
            connection.execute((FORMATS / f"postgres-{revision}.sql").read_bytes())
    else:
        with closing(sqlite3.connect(store)) as connection:
            connection.executescript((FORMATS / f"store-{revision}.sql").read_text("utf-8"))


@pytest.mark.slow
@pytest.mark.parametrize("revision", REVISIONS)
@pytest.mark.parametrize("cache", ["kept", "replayed"])
def test_a_stored_audit_continues_to_the_same_verdict(any_store, revision, cache):
    restore(any_store, revision)
    if cache == "replayed":
        Audit.open("ppr")
        sql(any_store, "UPDATE audit_flows_audits SET cache = NULL")
    endings = json.loads((FORMATS / f"store-{revision}.json").read_text())
    assert len(endings) >= 7
    for name, expected in endings.items():
        result = finish(Audit.open(name), MEASURES[name], batch=50)
        assert result.outcome == expected.pop("outcome")
        expected = {field: value for field, value in expected.items() if value is not None}
        assert result.model_dump(include=set(expected)) == pytest.approx(expected, rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("revision", REVISIONS)
def test_a_running_audit_keeps_its_draws_estimates_and_limits(store, revision):
    restore(store, revision)
    stored = list(map(json.loads, (FORMATS / f"numbers-{revision}.jsonl").read_text().splitlines()))
    for name in dict.fromkeys(row["audit"] for row in stored):
        finish(Audit.open(name), MEASURES[name], batch=50)
        expected = [row for row in stored if row["audit"] == name]
        assert list(breaks(expected, [row | {"audit": name} for row in numbers_of(name)])) == []


@pytest.mark.slow
@pytest.mark.parametrize("revision", REVISIONS)
def test_an_old_store_takes_new_audits(any_store, revision):
    restore(any_store, revision)
    register_population("new", range(50))
    audit = Audit.start(AuditPlan(name="new", population="new", claim="mean > 0.5"))
    assert finish(audit, lambda item: True).outcome == "confirmed"


@pytest.mark.slow
@pytest.mark.parametrize(
    "export", sorted(FORMATS.glob("export-*.jsonl")), ids=lambda path: path.stem
)
def test_an_old_export_still_verifies(cli, export, tmp_path):
    assert cli("verify", export, "--json").json["verified"]
    files = {
        "weighted": "id,book\n" + "".join(f"0{n},{n * 1.25}\n" for n in range(70)),
        "cards": "Tabulator,Batch,Cards\n1,1,300\n1,2,200\n",
    }
    if text := files.get(export.stem.rpartition("-")[2]):
        (tmp_path / "population.csv").write_text(text)
        found = cli("verify", export, "--population", tmp_path / "population.csv", "--json").json
        assert found["unchecked"] == ["the published head"]


def test_an_old_store_is_migrated_by_the_first_write_and_not_by_reading(any_store):
    restore(any_store, "0001")
    audit = Audit.open("betting")
    assert audit.result().drawn == len(audit.history()) + 3
    assert sql(any_store, "SELECT * FROM audit_flows_version") == [("0001",)]
    audit.draw(1)
    assert sql(any_store, "SELECT * FROM audit_flows_version") == [(REVISION,)]


@pytest.mark.slow
@pytest.mark.parametrize("revision", REVISIONS)
def test_a_migration_gives_the_declared_tables_and_keeps_the_ledgers(any_store, revision):
    restore(any_store, revision)
    entries = sql(any_store, ledgers := "SELECT * FROM audit_flows_ledger ORDER BY 1, 2")
    with Store().writing() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
        assert compare_metadata(context, metadata) == []
        assert context.get_current_revision() == REVISION
    assert sql(any_store, ledgers) == entries


@pytest.mark.slow
def test_the_next_recording_holds_what_the_desk_adds(store, tmp_path, monkeypatch):
    monkeypatch.setenv("LOGNAME", "auditor")  # so that it is put back
    start_audits(tmp_path, store)
    kinds = {kind for (kind,) in sql(store, "SELECT kind FROM audit_flows_ledger")}
    assert kinds >= {"note", "title", "sign_off", "inspection", "reading"}
    assert [person.name for person in list_people(Store())] == ["Board 1"]
    assert finish(Audit.open("betting")).outcome == "confirmed"
