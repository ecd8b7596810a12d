"""A folder or glob of Parquet files is one table."""

import shutil
from datetime import date, datetime
from decimal import Decimal

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from fsspec.implementations.memory import MemoryFileSystem

from audit_flows import InputError, TableFile, register_population
from tests.support.files import items_of
from tests.support.folders import folder, in_memory, parquet

pytestmark = pytest.mark.usefixtures("store")
ROWS = [{"id": f"a{n}", "amount": n + 0.25} for n in range(12)]
PARTS = {f"part-{n}.parquet": parquet([row]) for n, row in enumerate(ROWS)}
ONE, TWO = parquet(id=["a"], x=[1]), parquet(id=["b"], x=[2])


@pytest.fixture
def root(tmp_path):
    return tmp_path / "sales"


def refusal(source, **options):
    with pytest.raises(InputError) as failure:
        register_population("p", source, **options)
    return str(failure.value)


@pytest.mark.slow
def test_the_same_rows_are_the_same_population_wherever_they_lie(root, tmp_path):
    (tmp_path / "one.parquet").write_bytes(parquet(ROWS))
    expected = register_population("one", tmp_path / "one.parquet").fingerprint
    folder(root, PARTS)
    archive = shutil.make_archive(tmp_path / "a", "zip", tmp_path, "sales")
    with in_memory(PARTS) as url, in_memory({"all": parquet(ROWS)}) as other:
        sources = [
            *(root, f"{root}/", root / "*.parquet", f"{tmp_path}/s*/**/part-*", f"file://{root}"),
            *(url, f"{url}/*.parquet", f"{other}/all", f"simplecache::{url}"),
            *(f"zip://sales::{archive}", f"zip://::{archive}", f"zip://*/*.parquet::{archive}"),
        ]
        for number, source in enumerate(sources):
            assert register_population(f"p{number}", source).fingerprint == expected, source


def test_the_order_of_a_listing_does_not_matter(monkeypatch):
    listed = MemoryFileSystem.ls
    monkeypatch.setattr(MemoryFileSystem, "ls", lambda *a, **k: listed(*a, **k)[::-1])
    with in_memory(PARTS) as url:
        found = register_population("p", url)
    assert found.fingerprint == register_population("q", ROWS).fingerprint
    assert found.source == "12 Parquet files"


DAYS = [
    {"id": "a", "amount": 1.5, "day": date(2026, 1, 1), "shop": 2, "town": "A/B c"},
    {"id": "b", "amount": 2.0, "day": date(2026, 1, 1), "shop": 10, "town": "Åre"},
    {"id": "c", "amount": None, "day": date(2026, 1, 2), "shop": 2, "town": None},
]
BY = ["day", "shop", "town"]


def by_duckdb(root):
    with duckdb.connect() as database:
        database.register("days", pa.Table.from_pylist(DAYS))
        database.execute(f"COPY days TO '{root}' (FORMAT parquet, PARTITION_BY (day, shop, town))")


WRITERS = {
    "arrow": lambda root: pq.write_to_dataset(pa.Table.from_pylist(DAYS), root, BY),
    "pandas": lambda root: pd.DataFrame(DAYS).to_parquet(root, partition_cols=BY),
    "polars": lambda root: pl.DataFrame(DAYS).write_parquet(root, partition_by=BY),
    "duckdb": by_duckdb,
}


@pytest.mark.parametrize("writer", WRITERS)
def test_partitions_become_the_columns_that_they_were(root, writer):
    WRITERS[writer](root)
    expected = register_population("rows", DAYS).fingerprint
    assert register_population("p", root).fingerprint == expected
    assert set(items_of(root / "day=*-02", "second")) == {"c"}


@pytest.mark.parametrize(
    ("texts", "cells"),
    [
        (["007", "8"], ["007", "8"]),
        (["4.1", "4.10"], ["4.1", "4.10"]),
        (["-1.5", "2.0"], [-1.5, 2]),
        (["false", "true"], [False, True]),
        (["__HIVE_DEFAULT_PARTITION__", "3"], [None, 3]),
    ],
)
def test_a_partition_is_a_number_only_if_nothing_is_lost(root, texts, cells):
    folder(root, {f"_k={texts[0]}/p.parquet": ONE, f"_k={texts[1]}/p.parquet": TWO})
    items = items_of(root)
    assert repr([items["a"]["_k"], items["b"]["_k"]]) == repr(cells)


def test_bookkeeping_is_left_out_and_all_else_is_said(root):
    quiet = {"_SUCCESS": b"", "._SUCCESS.crc": b"x", ".a.parquet.crc": b"x", "_metadata": ONE}
    said = {"_temporary/0/a.parquet": ONE, ".old.parquet": ONE, "README.md": b"# Sales"}
    none = parquet(id=pa.array([], pa.string()))
    folder(root, {"a.parquet": ONE, "000001_0": TWO, "c.parquet": none} | quiet | said)
    found = register_population("p", root)
    assert found.size == 2
    assert list(found.notices) == [
        "Left out as hidden: '.old.parquet', '_temporary/'.",
        "Left out as not Parquet: 'README.md'.",
        "No rows are in 'c.parquet'.",
    ]


def test_added_columns_and_wider_types_are_reconciled(root):
    noon = datetime(2026, 1, 1, 12)
    old = parquet(
        id=["a"], n=pa.array([1], pa.int8()), at=pa.array([noon], "timestamp[ms]"), tags=[[]]
    )
    new = parquet(
        ID=pa.array(["b"]).dictionary_encode(),
        tags=pa.array([["x"]], pa.large_list(pa.large_string())),
        at=pa.array([noon], "timestamp[ns]"),
        n=[Decimal("2.50")],
        note=["late"],
    )
    blank = parquet(id=["c"], n=[3.5], at=[noon], tags=[["y"]], note=pa.array([None], pa.float64()))
    folder(root, {"1.parquet": old, "2.parquet": new, "3.parquet": blank})
    at = "2026-01-01T12:00:00"
    assert items_of(root) == {
        "a": {"ID": "a", "tags": [], "at": at, "n": 1, "note": None},
        "b": {"ID": "b", "tags": ["x"], "at": at, "n": 2.5, "note": "late"},
        "c": {"ID": "c", "tags": ["y"], "at": at, "n": 3.5, "note": None},
    }
    said = "Column 'note' is blank for the files that lack it: '1.parquet'."
    assert said in register_population("p", root).notices


@pytest.mark.parametrize(
    ("others", "words"),
    [
        ({"b.parquet": parquet(id=["b"], y=[1])}, ["'b.parquet' has the columns 'y'", "has 'x'"]),
        ({"b.parquet": parquet(id=["b"], x=["2"])}, ["'x' is int64 in 'a.parquet'", "'b.parquet'"]),
        ({"b.parquet": parquet(id=["b"], x=[True])}, ["bool in 'b.parquet'"]),
        ({"b.parquet": b""}, ["b.parquet is empty"]),
        ({"b.parquet": TWO[:-9]}, ["b.parquet cannot be read as Parquet"]),
        ({"b.parquet": TWO[:4] + bytes(40) + TWO[44:]}, ["b.parquet cannot be read as Parquet"]),
        ({"000001_0": TWO[:-9]}, ["000001_0 cannot be read as Parquet"]),
        ({"b.parquet": parquet(id=["b", None], x=[1, 2])}, ["row 2 of 'b.parquet', column 'id'"]),
        ({"b.parquet": parquet(id=["b", "a"])}, ["row 1 of 'a.parquet' and row 2 of 'b.parquet'"]),
        ({"day=1/b.parquet": TWO}, ["partitioned by nothing", "'day=1/b.parquet' by 'day'"]),
        ({"b.csv": b"id,x\nb,2\n"}, ["'b.csv'", "**/*.parquet", "--files"]),
        ({"a.parquet.bak": ONE}, ["'a.parquet.bak'", "**/*.parquet"]),
        ({f"{n}.txt": b"text" for n in range(6)}, ["--files"]),
    ],
)
def test_a_fault_is_refused_by_name(root, others, words):
    files = {"a.parquet": ONE} | others
    with in_memory(files) as url:
        for source in (folder(root, files), url):
            message = refusal(source)
            assert str(source) in message
            assert [it for it in words if it not in message] == [], message


@pytest.mark.parametrize(
    ("log", "name"),
    [
        ("_delta_log/00000000000000000000.json", "Delta Lake"),
        (".hoodie/hoodie.properties", "Hudi"),
        ("metadata/00001-a.metadata.json", "Iceberg"),
        ("_spark_metadata/0", "Spark stream"),
    ],
)
@pytest.mark.parametrize("given", ["", "t", "t/**/*.parquet", "t/data", "t/data/day=1/*.parquet"])
def test_a_table_with_a_log_is_refused(root, log, name, given):
    message = refusal(folder(root, {f"t/{log}": b"{}", "t/data/day=1/a.parquet": ONE}) / given)
    assert name in message
    assert "Read its current rows with" in message


def test_other_folders_are_not_guessed_at(root):
    folder(root, {"a.csv": b"id\n1\n", "b.csv": b"id\n2\n", "none/_SUCCESS": b""})
    assert "give --files, or Files(path)" in refusal(root)
    assert "give --files, or Files(path)" in refusal(root / "*.csv")
    assert "matches no files" in refusal(root / "*.parquet")
    assert "holds no files" in refusal(root / "none")
    assert "does not exist" in refusal(root / "absent/*.parquet")


def test_lines_are_added_up_across_files(root):
    folder(root, {"1.parquet": ONE, "2.parquet": parquet(id=["a", "a"], x=[4, None])})
    source = TableFile(root, sum_lines="x", flip_sign="x")
    assert items_of(source)["a"]["x"] == -5
    assert "row 2 of '2.parquet': a line with" in " ".join(register_population("p", source).notices)


@pytest.mark.slow
def test_the_command_line_registers_and_verifies(root, tmp_path, cli):
    export = tmp_path / "a.jsonl"
    with in_memory(PARTS) as url:
        assert cli("population", "add", "p", url, "--json").json["totals"] == {"amount": 69}
        assert cli("start", "a", "--population", "p", "--width", 0.5).code == 0
        assert cli("export", "a", "--out", export).code == 0
        for source in (url, folder(root, PARTS), root / "*.parquet"):
            assert cli("verify", export, "--population", source).code == 0
    assert "memory:" not in export.read_text()
    (root / "part-3.parquet").unlink()
    assert cli("verify", export, "--population", root).code == 1
