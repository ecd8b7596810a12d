"""A plan file with checks, its worksheet, its status and its report."""

import csv
from pathlib import Path

import openpyxl
import pytest

from audit_flows import Audit
from tests.support.invoices import INVOICES

PLAN = """
name = "may"
population = "invoices"
seed = "1"

[[checks]]
name = "signed"
claim = "mean > 0.7"
by = "region"

[[checks]]
name = "<b>prompt"
value = "days"
claim = "median < 30"
where = { kind = "A" }
"""
ROWS = {row["id"]: row for row in INVOICES}


def write(path, rows):
    with Path(path).open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)


def read(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(autouse=True)
def _registered(store, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("invoices.csv", INVOICES)
    Path("plan.toml").write_text(PLAN)
    cli("population", "add", "invoices", "invoices.csv")
    assert cli("start", "--plan", "plan.toml").code == 0


def fill(cli, n):
    assert cli("draw", "may", "-n", n, "--out", f"{n}.csv").code == 0
    rows = read(f"{n}.csv")
    for row in rows:
        row |= {name: ROWS[row["id"]][name] for name in ("signed", "days") if not row[name]}
    write(f"{n}.csv", rows)
    return rows


@pytest.mark.slow
def test_one_worksheet_has_a_column_for_each_value(cli):
    rows = fill(cli, 300)
    assert all((row["days"] == "not needed") == (row["kind"] != "A") for row in rows)
    assert cli("record", "may", "300.csv").code == 0
    result = cli("status", "may", "--json").json
    assert {name: it["outcome"] for name, it in result["checks"].items()} == {
        "signed[East]": "refuted",
        "signed[North]": "confirmed",
        "signed[South]": "confirmed",
        "<b>prompt": "confirmed",
    }
    said = cli("status", "may").out
    assert said.index("signed[East]") < said.index("signed[North]")
    cli("report", "may", "--out", "r.html")
    html = Path("r.html").read_text()
    assert ("<b>prompt" in html, "&lt;b&gt;prompt" in html) == (False, True)
    assert html.index("signed[East]") < html.index("signed[North]")
    cli("export", "may", "--out", "e.jsonl")
    assert cli("verify", "e.jsonl", "--population", "invoices.csv").code == 0


def test_a_bad_cell_records_nothing_and_a_blank_one_waits(cli):
    rows = fill(cli, 4)
    late = next(row for row in rows if row["kind"] == "A")
    late["days"] = "soon"
    write("4.csv", rows)
    assert (cli("record", "may", "4.csv").code, Audit.open("may").result().pending) == (2, 4)
    late["days"] = ""
    write("4.csv", rows)
    cli("record", "may", "4.csv")
    assert [(it.id, it.wanted) for it in Audit.open("may").pending()] == [(late["id"], ("days",))]


def test_a_workbook_goes_round_too(cli):
    cli("draw", "may", "-n", 3, "--out", "s.xlsx")
    book = openpyxl.load_workbook("s.xlsx")
    heading, *rows = book.active.rows
    column = [cell.value for cell in heading].index("signed")
    for row in rows:
        row[column].value = "yes"
    book.save("s.xlsx")
    assert cli("record", "may", "s.xlsx").code == 0
    assert [row["value"] for row in Audit.open("may").history()] == [1, 1, 1]


def test_correcting_one_value(cli):
    first = fill(cli, 2)[0]
    cli("record", "may", "2.csv")
    assert cli("correct", "may", first["id"], "no", "--reason", "a stamp").code == 2
    ran = cli("correct", "may", first["id"], "not found", "--value", "signed", "--reason", "lost")
    assert (ran.code, Audit.open("may").result().missing) == (0, 1)


@pytest.mark.slow
def test_groups_subsets_open_ends_and_money_as_options(cli):
    start = ("start", "--population", "invoices")
    options = ("--by", "region", "--where", "kind=A", "--where", "kind=B", "--joint")
    cli(*start, "a", "--bounds", "0", "none", "--claim", "mean > 10", *options)
    plan = Audit.open("a").plan
    assert (plan.bounds, plan.where, plan.joint) == ((0, None), {"kind": ("A", "B")}, True)

    cli(*start, "b", "--book-column", "book", "--claim", "overstatement < 5%")
    audit = Audit.open("b")
    audit.record({it.id: 1000 if it.id == "i0" else it["audited"] for it in audit.draw(600)})
    cli("report", "b", "--out", "r.html")
    listed = Path("r.html").read_text().partition("<h3>Misstated")[2].partition("</table>")[0]
    misstated = {row["id"] for row in INVOICES if row["audited"] != row["book"]} | {"i0"}
    assert {item for item in ROWS if f">{item}<" in listed} == misstated


def test_a_sheet_without_one_of_the_columns_says_so(cli):
    write("s.csv", [{"id": row["id"], "signed": 1, "dyas": 3} for row in fill(cli, 2)])
    ran = cli("record", "may", "s.csv")
    assert (ran.code, "no column for 'days'" in ran.err) == (0, True)
