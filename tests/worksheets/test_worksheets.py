import csv
from pathlib import Path

import openpyxl
import pytest

from audit_flows import Audit, AuditPlan, register_population

pytestmark = pytest.mark.usefixtures("store")
AWKWARD = [
    "007",
    "7",
    "12345678901234567890",
    "12345678901234567891",
    "1-5-25",
    "=1+1",
    "'-x",
    "@é",
]


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def audit_of(ids, name="a", **fields):
    register_population("p", [{"id": i, "value": "=HYPERLINK(1)", "box": -2} for i in ids])
    fields = {"bounds": (-5000, 5000), "width": 0.001, "seed": "1", **fields}
    return Audit.start(AuditPlan(name=name, population="p", **fields))


def read(path="s.csv"):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def write(rows, encoding="utf-8", **dialect):
    with Path("s.csv").open("w", encoding=encoding, newline="") as file:
        writer = csv.DictWriter(file, rows[0], **dialect)
        writer.writeheader()
        writer.writerows(rows)


def recorded(audit):
    return {row["id"]: row["value"] for row in audit.history()}


def test_retrieval_order_and_reprinting(cli):
    Path("m.csv").write_text("Batch,Cards,Box\n11,2,B\n2,11,A\n")
    cli("population", "add", "p", "m.csv", "--manifest")
    cli("start", "a", "--population", "p", "--width", 0.01)
    assert cli("draw", "a", "-n", 13, "--out", "s.csv").code == 0
    assert [row["id"] for row in read()] == [*(f"2-{n}" for n in range(1, 12)), "11-1", "11-2"]
    assert {(row["value"], row["Box"]) for row in read()} == {("", "A"), ("", "B")}
    cli("draw", "a", "--pending", "--out", "again.csv")
    assert read("again.csv") == read()


def test_a_sheet_that_a_spreadsheet_has_had(cli):
    audit = audit_of(AWKWARD)
    cli("draw", "a", "-n", 8, "--out", "s.csv")
    rows = read()
    assert not [
        c for row in rows for c in row.values() if c.startswith(tuple("=+@-")) and c != "-2"
    ]
    mangled = {"007": "7", AWKWARD[2]: "1,23457E+19", AWKWARD[3]: "12345678901234500000"}
    mangled |= {"1-5-25": "05.01.2025", "'=1+1": "=1+1"}
    typed = ["1.234,5", "(2)", "3", " Not Found", "0,05", "6", "7", "8"]
    by_draw = {item.draw: item.id for item in audit.pending()}
    for row in rows:
        row["value"] = typed[AWKWARD.index(by_draw[int(row["draw"])])]
        row["id"] = mangled.get(row["id"], row["id"])
    write(rows[::-1], "cp1252", delimiter=";")
    first = cli("record", "a", "s.csv", "--json").json
    assert recorded(audit) == dict(zip(AWKWARD, [1234.5, -2, 3, None, 0.05, 6, 7, 8], strict=True))
    assert cli("record", "a", "s.csv", "--json").json == first


def test_a_workbook_keeps_text_as_text_and_may_be_partly_filled(cli):
    audit = audit_of(AWKWARD, bounds=None)
    cli("draw", "a", "-n", 8, "--out", "s.xlsx")
    book = openpyxl.load_workbook("s.xlsx")
    _, *rows = book.active.iter_rows()
    assert {row[1].value for row in rows} == set(AWKWARD)
    assert {cell.data_type for row in rows for cell in (row[1], row[3])} == {"s"}
    for row, value in zip(rows, ["Y", "no", True, 0, "TRUE"], strict=False):
        row[2].value = value
    book.save("s.xlsx")
    assert "Recorded 5 new values" in cli("record", "a", "s.xlsx").out
    assert {item.id for item in audit.pending()} == {row[1].value for row in rows[5:]}


def test_a_sheet_of_only_ids_and_values(cli):
    audit = audit_of(["0042", "007", "7", "x"])
    audit.draw(4)
    write([{"ID": "42", "Value": 1}, {"ID": "7", "Value": 2}])
    assert "could be any of '7', '007'" in cli("record", "a", "s.csv").err
    write([{"ID": i, "Value": n} for n, i in enumerate(["42", "7", "007", "X"])])
    cli("record", "a", "s.csv")
    assert recorded(audit) == {"0042": 0, "7": 1, "007": 2, "x": 3}


def test_every_bad_row_is_listed_and_nothing_recorded(cli):
    audit = audit_of("abcdefg")
    cli("draw", "a", "-n", 7, "--out", "s.csv")
    head = audit.record({"e": 1}).head
    rows = read()
    for row, value in zip(rows, ["1", "twelve", "9999", "n/a", "2", "3", "4"], strict=True):
        row["value"] = value
    rows[5]["id"] = "g"
    write([*rows, rows[0] | {"value": "5"}, rows[0] | {"id": "zz", "check": ""}])
    ran = cli("record", "a", "s.csv")
    assert ran.code == 2
    assert [line.split(", ")[1] for line in ran.err.splitlines()[1:]] == [
        f"row {n}" for n in (3, 4, 5, 6, 7, 9, 10)
    ]
    assert audit.result().head == head


def test_a_sheet_from_another_audit_is_refused_even_with_the_same_draws(cli):
    audit_of("abc", "other").draw(3)
    audit_of("abc")
    cli("draw", "a", "-n", 3, "--out", "s.csv")
    write([row | {"value": "1"} for row in read()])
    ran = cli("record", "other", "s.csv")
    assert (ran.code, "from another audit" in ran.err) == (2, True)


def test_typed_values_are_never_overwritten(cli, store):
    audit = audit_of("abcdef")
    cli("draw", "a", "-n", 2, "--out", "s.csv")
    write([row | {"value": "1"} for row in read()])
    for out in ("s.csv", "nowhere/s.csv", "s.pdf", store):
        assert cli("draw", "a", "-n", 2, "--out", out).code == 2
    assert audit.result().drawn == 2
    cli("record", "a", "s.csv")
    assert cli("draw", "a", "-n", 2, "--out", "s.csv").code == 0


def test_quantities_get_a_column_each(cli):
    audit = audit_of("ab", quantities=["x", "y"])
    cli("draw", "a", "-n", 2, "--out", "s.csv")
    a, b = read()
    write([a | {"value[x]": "1", "value[y]": "2"}, b | {"value": "not found"}])
    assert cli("record", "a", "s.csv", "--json").json["missing"] == 1
    cli("correct", "a", "b", "y=-4,x=3", "--reason", "found")
    assert audit.result().intervals["y"].lower == -1


@pytest.mark.parametrize(
    ("cell", "held"), [("#DIV/0!", "#DIV/0!"), ("=1+1", "a formula with no saved value")]
)
def test_a_cell_with_no_value_does_not_pass_for_a_blank(cli, cell, held):
    audit = audit_of("abc")
    cli("draw", "a", "-n", 3, "--out", "s.xlsx")
    book = openpyxl.load_workbook("s.xlsx")
    book.active["C2"], book.active["C3"] = 5, cell
    book.save("s.xlsx")
    ran = cli("record", "a", "s.xlsx")
    assert (ran.code, f"row 3, column 'value' holds {held}" in ran.err) == (2, True)
    assert len(audit.pending()) == 3


def test_items_that_a_workbook_cannot_hold_stay_drawn_and_can_be_reprinted(cli):
    register_population("p", [{"id": "a", "text": "x" * 40_000}])
    Audit.start(AuditPlan(name="a", population="p", width=0.1))
    ran = cli("draw", "a", "-n", 1, "--out", "s.xlsx")
    assert (ran.code, "stay drawn" in ran.err, Path("s.xlsx").exists()) == (1, True, False)
    assert cli(*ran.err.split("`")[1].split()[1:]).code == 0
    assert [len(row["text"]) for row in read()] == [40_000]
