"""What is kept of where a population came from. Exports publish it."""

import sqlite3
from contextlib import closing

import pandas as pd
import pytest

from audit_flows import (
    Audit,
    AuditPlan,
    CastVoteRecords,
    Manifest,
    Permutations,
    SqlQuery,
    TableFile,
    register_population,
)
from tests.releases.test_formats import restore
from tests.support.audits import sql
from tests.support.exports import ledger_of


def start_entry(population):
    Audit.start(AuditPlan(name=f"of-{population}", population=population, width=0.5))
    return ledger_of(f"of-{population}")[0].data


@pytest.mark.slow
def test_a_source_is_named_without_its_folder_query_or_items(store, tmp_path):
    folder = tmp_path / "secret"
    folder.mkdir()
    for county in ("Ash", "Yew"):
        (folder / f"{county}.csv").write_text("Batch,Cards\n1,2\n")
    database = tmp_path / "secret.db"
    with closing(sqlite3.connect(database)) as connection:
        connection.execute("CREATE TABLE secret AS SELECT 1 AS id")
    sources = [
        (folder / "Ash.csv", "Ash.csv"),
        (Manifest(folder), "Ash.csv, Yew.csv"),
        (SqlQuery(f"sqlite:///{database}", "SELECT * FROM secret"), "a SQL query"),
        (["secret-1", "secret-2"], "a program's own data"),
        (pd.DataFrame({"x": [1]}), "a data frame"),
        (range(3), "a range"),
        (Permutations("ab"), "all permutations"),
    ]
    for number, (source, name) in enumerate(sources):
        register_population(f"p{number}", source)
        origin = start_entry(f"p{number}")["origin"]
        assert origin == {"source": name, "options": {}, "reconciled": {}}


def test_the_options_of_each_file_are_kept_apart(store, tmp_path):
    (tmp_path / "cvr.csv").write_text("batch;position;Mayor\n1;1;Ada\n1;2;Ada\n")
    (tmp_path / "boxes.csv").write_text("Batch,N\n1,2\n")
    manifest = Manifest(TableFile(tmp_path / "boxes.csv", header_row=1), count_column="N")
    records = TableFile(tmp_path / "cvr.csv", delimiter=";")
    register_population("p", CastVoteRecords(records, manifest))
    origin = start_entry("p")["origin"]
    assert origin["source"] == "cvr.csv, with the manifest boxes.csv"
    assert origin["options"] == {
        "delimiter": ";",
        "manifest": {"header_row": 1, "count_column": "N"},
    }


@pytest.mark.slow
@pytest.mark.parametrize("revision", ["0001", "0002"])
def test_an_older_store_has_no_origins_until_one_is_registered_again(any_store, cli, revision):
    restore(any_store, revision)
    assert "Source: not recorded" in cli("population", "show", "range").out
    assert sql(any_store, "SELECT * FROM audit_flows_version") == [(revision,)]
    assert "origin" not in start_entry("rows")
    register_population("range", range(1000), expect_items=1000)
    assert start_entry("range")["origin"]["reconciled"] == {"items": 1000}
