"""A worksheet's column for notes, and the columns that people add."""

import csv
from datetime import date
from pathlib import Path

import openpyxl
import pytest
from openpyxl.comments import Comment

from audit_flows import Audit, AuditPlan, register_population
from tests.support.elections import write_rows
from tests.support.exports import ledger_of

pytestmark = pytest.mark.usefixtures("store")
ITS_OWN = "id,note\n1,rush order\n2,\n3,paid\n"
WAITING = (  # these sheets are filled in only in part
    "Notice: Values count in the order drawn, so some wait behind earlier items that have none "
    "yet. List those with `audit-flows draw a --pending --out FILE`.\n"
)


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def drawn(ledger="id,town\n1,Ayr\n2,Ely\n3,Rye\n", **fields):
    Path("ledger.csv").write_text(ledger)
    register_population("p", "ledger.csv")
    fields = fields or {"claim": "mean > 0.5"}
    audit = Audit.start(AuditPlan(name="a", population="p", seed="1", **fields))
    audit.draw(3)
    return audit


def sheet(text):
    Path("s.csv").write_text(text)
    return "s.csv"


def filled_in(cli, cells):
    """Gives the headings of the sheet that `draw` wrote, and fills in its first row."""
    cli("draw", "a", "--out", "s.csv")
    with Path("s.csv").open() as file:
        rows = list(csv.DictReader(file))
    rows[0] |= cells
    write_rows(Path("s.csv"), [rows[0], *(row.values() for row in rows)])
    return list(rows[0])


def notes():
    each = ledger_of("a", "note")
    return sorted((it.item, it.data.get("heading", ""), it.data["text"]) for it in each)


def test_a_note_is_kept_once_under_the_name_of_whoever_recorded_it(cli):
    audit = drawn()
    headings = filled_in(cli, {"value": "no", "note": "'- unsigned;\nsee WP-3"})
    assert headings == ["draw", "id", "value", "town", "note", "check"]
    ran = cli("record", "a", "s.csv", "--who", "Board 1")
    assert ("Kept 1 new note." in ran.out, ran.err) == (True, WAITING)
    assert notes() == [("1", "", "- unsigned;\nsee WP-3")]
    assert ledger_of("a", "note")[0].data["by"] == ledger_of("a", "value")[0].data["by"]
    head = audit.result().head
    assert "the items had 1 already" in cli("record", "a", "s.csv", "--who", "Board 2").out
    assert audit.result().head == head


def test_notes_are_kept_on_rows_with_no_value_or_an_old_one(cli):
    drawn().record({"1": True})
    ran = cli("record", "a", sheet("id,value,Note,Evidence\n1,yes,a,\n2,,b,WP-2\n3,,,\n"))
    assert "Kept the added column 'Evidence' as notes" in ran.err
    assert notes() == [("1", "", "a"), ("2", "", "b"), ("2", "Evidence", "WP-2")]
    assert "Kept 0 new" in cli("record", "a", sheet("ID,VALUE,EVIDENCE\n2,,WP-2\n")).out


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("9,,lost", "row 3, column 'id': no drawn item"),
        ("2,yes," + "x" * 10_001, "row 3, column 'note': the note has 10,001"),
        ("2,maybe,fine", "row 3, column 'value'"),
    ],
    ids=["undrawn", "long", "bad value"],
)
def test_a_bad_row_stops_the_notes_and_the_values(cli, row, said):
    audit = drawn()
    assert said in cli("record", "a", sheet(f"id,value,note\n1,yes,fine\n{row}\n")).err
    assert (notes(), audit.result().pending) == ([], 3)


def test_a_populations_own_note_column_keeps_its_heading(cli):
    drawn(ITS_OWN)
    assert filled_in(cli, {"note (yours)": "torn"})[3:] == ["note", "note (yours)", "check"]
    assert cli("record", "a", "s.csv").err == ""
    assert notes() == [("1", "", "torn")]


def test_an_earlier_releases_sheet_gives_no_notes_from_the_population(cli):
    audit = drawn(ITS_OWN)
    assert cli("record", "a", sheet("id,value,note\n1,yes,rush order\n3,no,paid\n")).err == WAITING
    assert (notes(), audit.result().pending) == ([], 1)
    said = cli("record", "a", sheet("id,value,note\n1,yes,rush order\n2,yes,torn\n")).err
    assert "Left out what was typed under 'note' in row 3" in said
    assert not notes()


def test_a_check_named_note_keeps_its_heading(cli):
    drawn(checks=[{"name": "note", "claim": "mean > 0.5"}])
    filled_in(cli, {"note": "yes", "note (yours)": "attached"})
    assert cli("record", "a", "s.csv").err == WAITING
    assert ledger_of("a", "value")[0].data["value"] == {"note": 1.0}
    assert notes() == [("1", "", "attached")]


def test_a_hidden_prediction_named_note_does_not_take_the_notes(cli):
    drawn("id,note\n1,1\n2,0\n3,1\n", claim="mean > 0.5", prediction_column="note")
    assert filled_in(cli, {"note (yours)": "torn"})[3:] == ["note (yours)", "check"]
    cli("record", "a", "s.csv")
    assert notes() == [("1", "", "torn")]


def test_cells_with_no_heading_are_kept_or_named(cli):
    drawn()
    said = cli("record", "a", sheet(",id,,value,\n0,1,torn,yes,\n1,2,,no,see me\n")).err
    assert notes() == [("1", "", "torn")]
    assert "Kept the added column 'column 3'" in said
    assert "beyond the last heading in row 3" in said
    assert "only numbers the rows" in said


def test_what_a_workbook_makes_of_a_note_is_kept_or_named(cli):
    drawn()
    book = openpyxl.Workbook()
    book.active.append(["id", "value", "note", "Seen"])
    for row in [(1, "yes", date(2026, 3, 1), True), (2, "no", 0, 0.05), (3, "no", "#NAME?", 4.5)]:
        book.active.append(row)
    book.active["D3"].number_format = "0%"
    book.active["B2"].comment = Comment("look again", "Board 1")
    book.save("s.xlsx")
    said = cli("record", "a", "s.xlsx").err
    assert [text for *_, text in notes()] == ["2026-03-01", "TRUE", "0", "5%", "4.5"]
    assert "Read as blank: C4 (" in said
    assert "pop-up comments" in said
    assert "may hold something" in cli("draw", "a", "--out", "s.xlsx").err


@pytest.mark.parametrize("heading", ["note", "Comment"])
def test_draw_does_not_overwrite_notes_until_they_are_recorded(cli, heading):
    drawn()
    text = f"id,value,{heading}\n1,,asked for the file\n"
    assert "holds notes that are not recorded" in cli("draw", "a", "--out", sheet(text)).err
    assert Path("s.csv").read_text() == text
    cli("record", "a", "s.csv")
    assert cli("draw", "a", "--out", "s.csv").code == 0


@pytest.mark.parametrize("text", ["id,value,\n1,,see me\n", "id,value,note\n1,,\n,,all torn\n"])
def test_draw_does_not_overwrite_what_recording_would_leave_out(cli, text):
    drawn()
    assert "Left out" in cli("record", "a", sheet(text)).err
    assert "may hold something" in cli("draw", "a", "--out", "s.csv").err


def test_the_sheet_with_comments_and_evidence(cli, shared):
    with (shared / "faults/ledgers/sheet-comments.csv").open() as file:
        rows = [row[:7] + row[8:] for row in csv.reader(file)]  # its check codes are another's
    write_rows(Path("ledger.csv"), [[row[1], *row[4:7]] for row in rows])
    register_population("p", "ledger.csv")
    plan = AuditPlan(name="a", population="p", book_column="amount", claim="overstatement < 3%")
    (audit := Audit.start(plan)).draw(7)
    ran = cli("record", "a", write_rows(Path("s.csv"), rows))
    assert "Kept the added columns 'Comment', 'Evidence' as notes" in ran.err
    both = "Comment: price per contract\nEvidence: WP-C3"
    assert [row["notes"] for row in audit.history()] == [both] * 7
