import pytest
from python_calamine import CalamineWorkbook

from audit_flows import Audit, AuditPlan, CastVoteRecords, register_population
from audit_flows.populations.sources import rows_of, take_snapshot
from tests.support.records import dominion_json, scanned

HEAD = "Election,5.17", ",,,,Mayor (Vote For=1),Mayor (Vote For=1)", ",,,,Ida,Joe"


def export(write, *imprints):
    rows = (f"5,1,{n},{it},1,0" for n, it in enumerate(imprints, 1))
    return write("cvr.csv", *HEAD, "TabulatorNum,BatchId,RecordId,ImprintedId", *rows)


def imprints_of(*files):
    with take_snapshot(CastVoteRecords(*files)) as snapshot:
        return {row.id: row.fields.get("imprinted id", "none") for _, row in rows_of(snapshot)}


def test_dominion(write, tmp_path):
    records, manifest = (
        export(write, "", '="007"', "*", "é"),
        write("m.csv", "Tabulator,Batch,Cards", "5,1,5"),
    )
    assert list(imprints_of(records, manifest).values()) == [None, "007", None, "é", None]
    assert imprints_of(export(write, "")) == {"5-1-1": "none"}
    sessions = [{"Original": scanned(1), "ImprintedId": "A7"}]
    assert imprints_of(dominion_json(tmp_path / "j", {"Ida": ""}, sessions)) == {"1-1-1": "A7"}


def test_ids_that_became_dates(write):
    given = "5/1/2001", "01.05.2002", "2003-05-01", "9/9/2009", "5-1-05"
    expected = ["5-1-1", "5-1-2", "5-1-3", "9/9/2009", "5-1-05"]
    assert list(imprints_of(export(write, *given)).values()) == expected


def test_chaffees_dates(shared):
    found = imprints_of(shared / "data/elections/dominion_quirks/ids_as_dates.csv")
    assert list(found) == list(found.values())


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (["Imprinted ID,id,Mayor", "007,a,Ida", ",b,Ida"], {"a": "007", "b": None}),
        (
            ["imprinted_id,batch,position,Mayor", "07,1,1,Ida", ",1,2,Ida"],
            {"07": "07", "1-2": None},
        ),
        (["Imprinted ID,Mayor", "007,Ida"], {"007": "none"}),
    ],
)
def test_a_plain_table(write, lines, expected):
    assert imprints_of(write("cvr.csv", *lines)) == expected


@pytest.mark.slow
def test_a_worksheet_shows_them_as_text(write, store, cli, tmp_path):
    imprints = ["007", "9-1-2", "=1+1"]
    register_population("p", CastVoteRecords(export(write, *imprints)))
    Audit.start(AuditPlan(name="a", population="p", contests=["Mayor"], seed="1"))
    sheet = tmp_path / "sheet.xlsx"
    assert cli("draw", "a", "-n", "3", "--out", sheet).code == 0
    headings, *rows = CalamineWorkbook.from_path(sheet).get_sheet_by_index(0).to_python()
    assert [row[headings.index("imprinted id")] for row in rows] == imprints
