"""Cells from frames, Parquet, databases and formulas are whole, and the same everywhere."""

import sys
import uuid
from datetime import datetime

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import sqlalchemy as sa
import xlsxwriter

from audit_flows import InputError, SqlQuery, register_population
from audit_flows.populations.sources import take_snapshot
from audit_flows.tables.earlier_rules import earlier_rules
from tests.support.caps import capped
from tests.support.databases import mariadb_url
from tests.support.files import items_of

pytestmark = pytest.mark.usefixtures("store")
MOMENT = 1_700_000_000_123_456_789
NANOSECONDS = {
    "plain": (MOMENT, pa.timestamp("ns"), "2023-11-14T22:13:20.123456789"),
    "before 1970": (-1, pa.timestamp("ns"), "1969-12-31T23:59:59.999999999"),
    "midnight": (86_400 * 10**9, pa.timestamp("ns"), "1970-01-02"),
    "zoned": (MOMENT, pa.timestamp("ns", "Europe/Paris"), "2023-11-14T23:13:20.123456789+01:00"),
    "duration": (90_061 * 10**9 + 5, pa.duration("ns"), "1 days 01:01:01.000000005"),
    "negative": (-5, pa.duration("ns"), "-1 days +23:59:59.999999995"),
    "time": (1001, pa.time64("ns"), "00:00:00.000001001"),
    "list": ([1, None], pa.list_(pa.timestamp("ns")), ["1970-01-01T00:00:00.000000001", None]),
    "struct": (
        {"at": 1, "n": 2},
        pa.struct([("at", pa.timestamp("ns")), ("n", pa.int64())]),
        {"at": "1970-01-01T00:00:00.000000001", "n": 2},
    ),
}


def nanosecond_table():
    return pa.table(
        {name: pa.array([it, None], kind) for name, (it, kind, _) in NANOSECONDS.items()}
    )


def fingerprint_by_earlier_rules(source):
    """To hold against the start of the fingerprint that the last release gave."""
    with earlier_rules(), take_snapshot(source) as snapshot:
        return snapshot.fingerprint[:16]


def test_a_list_in_a_cell_is_kept_whole():
    long = list(range(100))
    assert items_of(pl.DataFrame({"x": [long]}), "polars") == {"1": {"x": long}}
    row = {"series": pd.Series(long), "arrow": pa.array(long), "set": {"b", "a"}}
    assert items_of([row]) == {"1": {"series": long, "arrow": long, "set": ["a", "b"]}}


def test_nanoseconds_are_kept_from_parquet_and_polars(tmp_path):
    pq.write_table(nanosecond_table(), tmp_path / "t.parquet")
    expected = {
        "1": {name: text for name, (*_, text) in NANOSECONDS.items()},
        "2": dict.fromkeys(NANOSECONDS),
    }
    assert items_of(tmp_path / "t.parquet", "parquet") == expected
    assert items_of(pl.from_arrow(nanosecond_table()), "polars") == expected
    assert fingerprint_by_earlier_rules(tmp_path / "t.parquet") == "b5cbb47b87514bc1"


@pytest.mark.slow
def test_nanoseconds_give_the_same_fingerprint_without_pandas(tmp_path):
    pq.write_table(nanosecond_table(), tmp_path / "t.parquet")
    (tmp_path / "pandas.py").write_text("raise ImportError")
    code = "import audit_flows as it; print(it.register_population('q', 't.parquet').fingerprint)"
    ran = capped(sys.executable, "-c", code, cwd=tmp_path, megabytes=8000)
    assert ran.out.strip() == register_population("p", tmp_path / "t.parquet").fingerprint, ran.err


@pytest.mark.parametrize("kind", [pa.timestamp("ms"), pa.date64()])
def test_a_year_past_9999_is_refused_by_its_column(tmp_path, kind):
    table = pa.table({"due": pa.array([5_000_000 * 86_400_000], kind)})
    pq.write_table(table, tmp_path / "t.parquet")
    for source in (tmp_path / "t.parquet", pl.from_arrow(table)):
        with pytest.raises(InputError, match=r"column 'due' cannot be read.*make the column text"):
            register_population("p", source)
    assert register_population("p", pl.from_arrow(table).cast(pl.String)).size == 1


def test_a_key_with_two_values_on_a_json_line_is_refused(tmp_path):
    (path := tmp_path / "t.jsonl").write_text('{"id": "a", "amount": 5, "amount": 7}\n')
    with pytest.raises(InputError, match="row 1: the key 'amount' has two values"):
        register_population("p", path)
    assert fingerprint_by_earlier_rules(path) == "9e7d4d618cc534af"


def test_times_from_postgresql_do_not_depend_on_the_sessions_zone(postgres_store, store):
    sql = (
        "SELECT t, ARRAY[t] AS many, tstzrange(t, NULL) AS since "
        "FROM (SELECT timestamptz '2026-03-01 23:30+00' AS t) AS one"
    )
    for zone in ("Asia/Tokyo", "America/Denver"):
        url = sa.make_url(postgres_store).update_query_dict({"options": f"-ctimezone={zone}"})
        moment = "2026-03-01T23:30:00+00:00"
        assert items_of(SqlQuery(url, sql), zone) == {
            "1": {"t": moment, "many": [moment], "since": "[2026-03-01 23:30:00+00:00, None)"}
        }


@pytest.fixture
def mariadb_table():
    """A server's URL, and a table on it."""
    url = mariadb_url()
    name, engine = f"test_{uuid.uuid4().hex}", sa.create_engine(url, poolclass=sa.NullPool)
    with engine.begin() as connection:
        columns = "paid BIT(1), flags BIT(12), raw BINARY(1), at TIMESTAMP NULL"
        connection.exec_driver_sql(f"CREATE TABLE {name} ({columns})")
        rows = "(1, 258, x'01', NULL), (0, NULL, x'00', NULL)"
        connection.exec_driver_sql(f"INSERT INTO {name} VALUES {rows}")
    yield url, name
    with engine.begin() as connection:
        connection.exec_driver_sql(f"DROP TABLE {name}")


def test_bits_from_mysql_are_numbers(mariadb_table):
    url, table = mariadb_table
    query = SqlQuery(url, f"SELECT * FROM {table} ORDER BY paid DESC")
    assert items_of(query) == {
        "1": {"paid": 1, "flags": 258, "raw": "01", "at": None},
        "2": {"paid": 0, "flags": None, "raw": "00", "at": None},
    }
    assert "The times in 'at' are in" in register_population("p", query).notices[0]


@pytest.mark.parametrize("url", ["duckdb:///{}", "sqlite:///file:{}?uri=true"])
def test_a_mistyped_path_makes_no_database(tmp_path, url):
    with pytest.raises(InputError, match="does not exist"):
        register_population("p", SqlQuery(url.format(tmp_path / "typo.db"), "SELECT 1"))
    assert not (tmp_path / "typo.db").exists()


def test_a_query_on_duckdb(tmp_path):
    import duckdb

    with duckdb.connect(tmp_path / "books.db") as books:
        books.execute("CREATE TABLE t AS SELECT 'a' AS id, ? AS due", [datetime(2026, 3, 1)])
    query = SqlQuery(f"duckdb:///{tmp_path / 'books.db'}", "SELECT * FROM t")
    assert items_of(query) == {"a": {"id": "a", "due": "2026-03-01"}}
    assert register_population("q", SqlQuery("duckdb:///:memory:", "SELECT 1 AS n")).size == 1


def with_formulas(path, first=0, *, array=False):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([("id", "net", "amount"), ("a", 5), ("b", 0)]):
            sheet.write_row(row, 0, cells)
        if array:
            sheet.write_array_formula("C2:C3", "{=B2:B3+1}")
        else:
            sheet.write_formula("C2", "=B2+1", None, first)
            sheet.write_formula("C3", "=B3+1")
    return path


@pytest.mark.parametrize("array", [False, True])
def test_formulas_that_were_saved_as_zero_are_blank(tmp_path, array):
    path = with_formulas(tmp_path / "t.xlsx", array=array)
    assert items_of(path) == {
        "a": {"id": "a", "net": 5, "amount": None},
        "b": {"id": "b", "net": 0, "amount": None},
    }
    [notice] = register_population("p", path).notices
    assert "C2 (a formula with no saved value), C3" in notice
    assert fingerprint_by_earlier_rules(path) == "38f457682cffd218"


def test_a_zero_among_formulas_that_were_given_values_is_kept_and_named(tmp_path):
    path = with_formulas(tmp_path / "t.xlsx", 6)
    assert [row["amount"] for _, row in sorted(items_of(path).items())] == [6, 0]
    assert "may not have been worked out: C3." in register_population("p", path).notices[0]
