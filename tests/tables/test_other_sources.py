import datetime
import json
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import polars as pl
import pytest

from audit_flows import AuditError, SqlQuery, TableFile, register_population
from tests.support.audits import sql
from tests.support.files import items_of, workbook

pytestmark = pytest.mark.usefixtures("store")
ROWS = [{"id": 17, "code": "007", "amount": 0.1}, {"id": 18, "code": "x", "amount": None}]
ITEMS = {str(row["id"]): row | {"id": str(row["id"])} for row in ROWS}
CELLS = [list(ROWS[0]), *(list(row.values()) for row in ROWS)]


def written(path, write):
    write(path)
    return path


SOURCES = {
    "mappings": lambda _: iter([ROWS[0], {"id": 18.0, "code": "x"}]),
    "xlsx": lambda path: workbook(path, Data=[["A title"], [], *CELLS], Empty=[]),
    "json lines": lambda path: written(
        path, lambda p: p.write_text("\n\n".join(map(json.dumps, ROWS)))
    ),
    "parquet": lambda path: written(
        path, pl.DataFrame(ROWS).cast({"amount": pl.Float32}).write_parquet
    ),
    "pandas": lambda _: pd.DataFrame(ROWS).astype({"id": float, "amount": "float32"}),
    "pandas with an index": lambda _: pd.DataFrame(ROWS).convert_dtypes().set_index("id"),
    "polars": lambda _: pl.DataFrame(ROWS).lazy(),
}


@pytest.mark.parametrize("kind", SOURCES)
def test_every_source_gives_the_same_population(tmp_path, kind):
    assert items_of(SOURCES[kind](tmp_path / "misnamed.dat")) == ITEMS
    (tmp_path / "clean.csv").write_text("id,code,amount\n17,007,0.1\n18,x,\n")
    assert register_population("p", tmp_path / "clean.csv").size == 2  # a no-op: the same content


def test_bare_ids_and_ranges():
    assert set(items_of(["a", 5, " b "], "ids")) == {"a", "5", "b"}
    assert set(items_of(pd.Series([1, 2]), "series")) == {"1", "2"}
    assert set(items_of(range(10, 0, -4), "range")) == {"10", "6", "2"}


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ([1, "1"], "row 1 and row 2"),
        ([{"id": "a"}, {"id": None}], "row 2, column 'id': the id is blank"),
        ([{"id": "a"}, "b"], "row 2 is not a mapping"),
        ([("a", 1)], "row 1 is a tuple"),
        ([], "no items"),
        (range(0), "empty"),
        (5, "cannot be a population"),
        ([{"text": "x" * 1_000_001}], "over the limit"),
    ],
    ids=range(8),
)
def test_bad_sources(source, message):
    with pytest.raises(AuditError, match=message):
        register_population("p", source)


def test_a_choice_of_sheet_and_rows_as_the_sheet_numbers_them(tmp_path):
    may = [[], [], [None, "id", "due"], [None, "a", datetime.date(2026, 5, 1)]]
    path = workbook(tmp_path / "book.xlsx", May=may, June=[*may, [None, "a", None]], Notes=[["hi"]])
    with pytest.raises(AuditError, match=r"--sheet to one of 'May', 'June'\."):
        register_population("p", path)
    assert items_of(TableFile(path, sheet="may")) == {"a": {"id": "a", "due": "2026-05-01"}}
    with pytest.raises(AuditError, match=r"sheet 'June'.*row 4 and row 5"):
        register_population("q", TableFile(path, sheet="June"))


def test_workbooks_beyond_the_limits_or_broken_are_refused(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = "id", "stray"
    book.save(tmp_path / "corner.xlsx")
    with pytest.raises(AuditError, match="reaches XFD1000000"):
        register_population("p", tmp_path / "corner.xlsx")

    whole = workbook(tmp_path / "whole.xlsx", Data=CELLS)
    (tmp_path / "cut.xlsx").write_bytes(whole.read_bytes()[:900])
    with pytest.raises(AuditError, match="cannot be read as a workbook"):
        register_population("p", tmp_path / "cut.xlsx")

    monkeypatch.setattr("audit_flows.tables.workbooks.LARGEST_UNPACKED", 1 << 20)
    with zipfile.ZipFile(whole, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(1 << 20))
    with pytest.raises(AuditError, match="unpacks to more than"):
        register_population("p", whole)


def test_a_bad_json_line(tmp_path):
    (tmp_path / "a.jsonl").write_text('{"id": 1}\n\n{"id": \n')
    with pytest.raises(AuditError, match=r"a\.jsonl, row 3 is not JSON"):
        register_population("p", tmp_path / "a.jsonl")


def test_a_query_on_sqlite(tmp_path):
    path = str(tmp_path / "source.db")
    sql(path, "CREATE TABLE t AS SELECT 17 id, '007' code, 0.1 amount UNION SELECT 18, 'x', NULL")
    query = "SELECT * FROM t WHERE code NOT LIKE '%:z%' ORDER BY id"
    assert items_of(SqlQuery(f"sqlite:///{path}", query)) == ITEMS


@pytest.mark.slow
def test_a_query_on_postgresql_keeps_its_password_to_itself(postgres_store, store, monkeypatch):
    import sqlalchemy as sa

    monkeypatch.setenv("AUDIT_FLOWS_STORE", store)
    url = sa.make_url(postgres_store)
    url = url.set(password=url.password or "s3cret-word")
    query = SqlQuery(
        url.render_as_string(hide_password=False),
        "SELECT n AS id, n / 4.0 AS amount FROM generate_series(1, 12000) n WHERE 'a' LIKE '%'",
    )
    assert items_of(query)["11999"]["amount"] == 2999.75
    with pytest.raises(AuditError, match="nowhere") as caught:
        register_population("q", SqlQuery(query.url, "SELECT * FROM nowhere"))
    assert url.password not in f"{caught.value} {query} {Path(store).read_bytes()}"
