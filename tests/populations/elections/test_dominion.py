"""Dominion's exports are counted as its tabulator counts them."""

import pytest

from audit_flows import Audit, AuditPlan, CastVoteRecords, Manifest, register_population
from audit_flows.populations.sources import column_of, take_snapshot
from tests.support.files import workbook
from tests.support.records import (
    dominion,
    dominion_json,
    plain,
    refusal_of,
    remedies,
    scanned,
    snapshot_of,
    votes_of,
)

CANDIDATES = {"Ida": "Regular", "Joe": "Regular", "Other name": "WriteIn"}
COLUMNS = [(f"{title} (Vote For=1)", it) for title in ("Mayor", "Clerk") for it in ("Ida", "Joe")]


@pytest.fixture
def export(tmp_path):
    def export(*sessions):
        each = [it if "Original" in it else {"Original": it} for it in sessions]
        return dominion_json(tmp_path / "export", CANDIDATES, each)

    return export


def cells(records, **options):
    with take_snapshot(CastVoteRecords(records, **options)) as snapshot:
        return list(column_of(snapshot, "Mayor"))


def test_a_contest_that_the_tabulator_marked_invalid_is_not_counted(export):
    records = export(scanned(1, conditions=[4]), scanned(2, conditions=[5, 7]))
    assert cells(records) == [("Ida",), None]
    assert "marked invalid on a card" in " ".join(snapshot_of(records).notices)


def test_only_the_current_reading_counts(export):
    records = export(
        {"Original": scanned(1), "Modified": scanned(2, current=False)},
        {"Original": scanned(1, current=False), "Modified": scanned(2)},
        scanned(2, current=False),
    )
    assert cells(records) == [("Ida",), ("Joe",)]
    assert "not current: 1." in " ".join(snapshot_of(records).notices)


def test_an_overvote_keeps_its_marks_and_other_marks_that_are_no_votes_do_not(export):
    readings = scanned(clear=[2, 1]), scanned(clear=[1], faint=[2]), scanned(1, clear=[3])
    assert cells(export(*readings)) == [("Ida", "Joe"), (), ("Ida",)]


def test_an_overvote_that_the_board_sees_too_is_no_discrepancy(export, store):
    register_population("p", CastVoteRecords(export(scanned(clear=[1, 2]), scanned(1), scanned(1))))
    audit = Audit.start(AuditPlan(name="a", population="p", contests=["Mayor"]))
    paper = {"1-1-1": "overvote", "1-1-2": "Ida", "1-1-3": "Ida"}
    result = audit.record({it.id: {"Mayor": paper[it.id]} for it in audit.draw(3)})
    assert result.checks["Mayor"].contest.discrepancy_count == 0


def test_the_write_in_line_does_not_win(export):
    records = export(*[scanned(3)] * 3, scanned(1), scanned(1), scanned(2), scanned(clear=[2, 3]))
    assert votes_of(records) == {"Mayor": {"Ida": 2, "Joe": 1}}
    assert cells(records)[-1] == ()
    said = " ".join(snapshot_of(records).notices)
    assert "'someone else'" in said
    assert votes_of(records, rename=remedies(said)[0])["Mayor"]["NAME"] == 3


def test_nor_in_a_table_where_official_results_may_list_it_or_not(write):
    records = write("cvr.csv", *plain("Mayor", Ida=3, Joe=2, Write_in=4))
    named = [("Mayor", "Ida", 3), ("Mayor", "Joe", 2)]
    for official in (named, [*named, ("Mayor", "Write-ins", 4)]):
        assert votes_of(records, official=official) == {"Mayor": {"Ida": 3, "Joe": 2}}
    assert "-1" in refusal_of(records, official=[*named, ("Mayor", "Write-ins", 5)])


def test_a_write_in_line_that_loses_stays_a_choice(export):
    assert votes_of(export(scanned(1), scanned(1), scanned(3)))["Mayor"]["Other name"] == 1


@pytest.mark.parametrize(
    ("sums", "size"),
    [(["1,1,1,0"], 5), (["1,0,,", "0,1,,", ",,1,0"], 5), (["1,1,2,1"], 7), (["0,0,0,0"], 5)],
)
def test_starred_records_and_their_sums_are_the_same_cards(write, sums, size):
    lines = dominion(COLUMNS, {"1,0,1,0": 2, "*,*,,": 2, ",,*,*": 1})
    snapshot = snapshot_of(write("cvr.csv", *lines, *(f"Redacted,,,{it}" for it in sums)))
    assert snapshot.size == size
    assert "The votes include the rows of redacted cards' sums." in snapshot.notices


def test_a_workbook_reads_as_its_csv_does(write, tmp_path):
    lines = dominion(COLUMNS, {"1,0,0,1": 3, "0,1,,": 2, "*,*,0,0": 1})
    rows = [[int(it) if it.isdecimal() else it.strip('"') for it in r.split(",")] for r in lines]
    book = workbook(tmp_path / "cvr.xlsx", Notes=[["Exported in May"]], Records=rows)
    assert snapshot_of(book).fingerprint == snapshot_of(write("cvr.csv", *lines)).fingerprint
    rows[5][3:5] = "#N/A", "#N/A"
    assert "row 6" in refusal_of(workbook(book, Records=rows))


def test_a_plain_table_in_a_workbook_is_still_one(tmp_path):
    rows = [["Records"], ["May"], ["TabulatorNum", "Batch", "Position", "Mayor"], [1, 1, 1, "Ida"]]
    assert votes_of(workbook(tmp_path / "cvr.xlsx", Records=rows)) == {"Mayor": {"Ida": 1}}


def test_public_and_reported_files(shared):
    assert snapshot_of(shared / "data/elections/vendors/dominion/sf_2019_sample.xlsx").size == 19
    folder = shared / "faults/elections"
    assert snapshot_of(folder / "starred/records.csv", folder / "starred/manifest.csv").size == 1000
    for name, cards in (("tracking-id", 290), ("two-devices", 571)):
        with take_snapshot(Manifest(folder / f"manifest-{name}.csv")) as snapshot:
            assert snapshot.size == cards
