"""Hart's records: an XML file for each sheet."""

import shutil
from zipfile import ZipFile

import pytest

from tests.support.records import refusal_of, snapshot_of, votes_of
from tests.support.vendors import (
    cells_of,
    contest,
    contests_of,
    hart,
    notices_of,
    option,
    sheet,
    write_in,
    zipped,
)

ADA, BEN = contest("Mayor", "Ada"), contest("Mayor", "Ben")


def test_the_public_samples(shared):
    folder = shared / "data/elections/vendors/hart"
    found = contests_of(folder / "sheets")
    senator, travis = found["US SENATOR"], found["TRAVIS COUNTY OFFICERS"]
    assert (senator.seats, travis.seats, travis.cards) == (2, 3, 9)
    assert senator.votes == {
        "Pat Toomey": 3,
        "Lisa Murkowski": 2,
        "Michael Bennet": 1,
        "Richard Burr": 2,
    }
    assert found["US PRESIDENT"].votes["Donald Trump"] == 4
    assert found["CEDAR PARK SCHOOL BOARD"].votes["Steve Carlson"] == 5
    assert "'PFLUGERVILLE COUNTY OFFICERS'. Most cards" in notices_of(folder / "sheets")
    assert cells_of("PRESIDENT", folder / "two_cards.zip") == [("George Washington",)] * 2


def test_seats_are_marks_and_undervotes(tmp_path):
    sheets = [
        contest("Council", "Ada", under=1),
        ADA,
        contest("Council", "Ada", "Ben", "Cy", notes="<Overvoted/>"),
        contest("Council", "Ben", notes="<Overvoted/>"),
        contest("Council", "Ben", "Cy", notes="<InvalidVote/>"),
        contest("Council", notes="<NoVote/>"),
    ]
    folder = hart(tmp_path / "elm", *sheets)
    assert contests_of(folder)["Council"].seats == 2
    assert cells_of("Council", folder) == [("Ada",), None, ("Ada", "Ben", "Cy"), (), None, ()]


def test_write_ins(tmp_path):
    marks = write_in(), write_in("Resolved", "Zed"), write_in("Rejected")
    folder = hart(tmp_path / "elm", ADA, ADA, *(contest("Mayor", it) for it in marks))
    assert cells_of("Mayor", folder)[2:] == [("Write-in",), ("Zed",), ()]


def test_namesakes_are_told_apart_by_their_ids(tmp_path):
    choices = hart(tmp_path / "a", ADA, contest("Mayor", option("Ada", key="other")))
    assert "count as two choices" in refusal_of(choices)
    titles = hart(tmp_path / "b", ADA, contest("Mayor", "Ben", key="other"))
    assert "two contests called 'Mayor'" in refusal_of(titles)


def test_masks_are_ranks(tmp_path):
    rankings = [("100", "001"), ("010", "110"), ("010", "100")]
    sheets = [contest("Mayor", option("Ada", a), option("Ben", b)) for a, b in rankings]
    assert cells_of("Mayor", hart(tmp_path / "elm", *sheets)) == [
        ("Ada", "no vote", "Ben"),
        ("Ben", "overvote"),
        ("Ben", "Ada"),
    ]


def test_a_folder_a_zip_and_a_list_are_one_population(tmp_path):
    folder = hart(tmp_path / "elm", ADA, BEN, ADA)
    files = sorted(folder.iterdir())
    (folder / "1_1.xml.sig.xml").write_text("<Signature/>")
    (folder / "Write In Images").mkdir()
    (folder / "Write In Images/a.png").write_bytes(b"\x89PNG")
    each = folder, zipped(folder, tmp_path / "a.zip"), files
    assert len({snapshot_of(it).fingerprint for it in each}) == 1
    assert "repeats the sheet" in refusal_of(list(each[:2]))


@pytest.mark.parametrize("old", [' xmlns="http://tempuri.org/CVRDesign.xsd"', "tempuri"])
def test_any_namespace_will_do(write, old):
    assert votes_of(write("a.xml", sheet(ADA, "g", 1).replace(old, ""))) == {"Mayor": {"Ada": 1}}


def test_archives_in_one_folder_are_one_county(tmp_path):
    (tmp_path / "elm").mkdir()
    for batch in (1, 2):
        sheets = hart(tmp_path / f"s{batch}", ADA, batch=batch)
        zipped(sheets, tmp_path / f"elm/CVRArchive_1_1_0_{batch}.zip")
    assert cells_of("batch", tmp_path / "elm") == ["1", "2"]
    assert "county" not in snapshot_of(tmp_path / "elm").columns


def test_scanners_come_from_folders_or_from_the_scanned_information(tmp_path, write):
    manifest = write("m.csv", "Tabulator,Batch,Cards", "West,1,1", "East,1,1")
    east, west = hart(tmp_path / "elm/East", ADA), hart(tmp_path / "elm/West", ADA)
    assert cells_of("imprinted id", tmp_path / "elm", manifest) == ["West-1", "East-1"]
    shutil.copy(west / "1_1.xml", east / "1_2.xml")
    assert "both number 1 of batch 1" in refusal_of(east, manifest)
    head = "#FormatVersion 1", "#BatchId,Workstation,CvrId,UniqueIdentifier"
    write("elm/East/scans.csv", *head, "1,East,EAST-1,e1", "1,West,WEST-1,w1")
    assert cells_of("imprinted id", east, manifest) == ["w1", "e1"]


@pytest.mark.slow
def test_a_zip_may_hold_more_sheets_than_would_be_unpacked(tmp_path):
    with ZipFile(tmp_path / "a.zip", "w") as archive:
        for number in range(1, 10_050):
            archive.writestr(f"{number}.xml", sheet(ADA, number, number))
    assert votes_of(tmp_path / "a.zip") == {"Mayor": {"Ada": 10_049}}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_entities_are_not_expanded(tmp_path, encoding):
    text = sheet(contest("Mayor", "&a;"), "g", 1).replace("utf-8", encoding)
    text = text.replace("<Cvr ", '<!DOCTYPE Cvr [<!ENTITY a "Ada">]><Cvr ')
    (tmp_path / "a.xml").write_text(text, encoding=encoding)
    assert "it has a DOCTYPE" in refusal_of(tmp_path / "a.xml")


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (sheet(contest("Mayor", "Ada", "Ben"), "g", 2), "The seats of 'Mayor' are not clear"),
        (sheet(contest("Mayor", option("Ada", "2")), "g", 2), "the Value '2'"),
        (sheet(contest("Mayor", option("")), "g", 2), "neither a Name nor WriteInData"),
        (sheet(contest("Mayor", write_in("Odd")), "g", 2), "the status 'Odd'"),
        (sheet(contest("Mayor", "Ada", notes="<Spoiled/>"), "g", 2), "<Spoiled>"),
        (sheet(ADA + BEN, "g", 2), "on the sheet twice"),
        (sheet(ADA, "elm-1", 2), "repeats the sheet"),
        (sheet(ADA, "", 2), "CvrGuid"),
        (sheet(ADA, "g", ""), "only one of BatchNumber and BatchSequence"),
        (sheet(ADA, "g", 2)[:-9], "cannot be read as Hart's XML"),
        ("<Results/>", "not in a known format"),
    ],
)
def test_refusals(tmp_path, text, problem):
    folder = hart(tmp_path / "elm", ADA)
    (folder / "2.xml").write_text(text)
    assert problem in refusal_of(folder)
