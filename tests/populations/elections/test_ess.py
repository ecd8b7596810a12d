"""ES&S's records, and the ballots files that place them."""

import json

import openpyxl
import pytest
from openpyxl.drawing.image import Image
from PIL import Image as Picture

from audit_flows.tables.earlier_rules import Rules, earlier_rules
from tests.support.files import workbook
from tests.support.records import refusal_of, remedies, snapshot_of, votes_of
from tests.support.vendors import ballots, cells_of, contests_of, ess, notices_of

PLACES = (1, "A", "0001000502"), (2, "A", "0001000501"), (3, "A", "0002000007")


def test_the_public_sample(shared):
    folder = shared / "data/elections/vendors"
    right = json.loads((folder / "tallies.json").read_text())["ess/cvr.csv"]["cells by column"]
    files = [folder / f"ess/{it}.csv" for it in ("ballots_2", "cvr", "ballots_1")]
    manifest = folder / "ess/manifest.csv"
    assert votes_of(files, manifest) == {
        name: {it: n for it, n in cells.items() if not it.endswith("vote")}
        for name, cells in right.items()
    }
    assert cells_of("imprinted id", files, manifest)[2:4] == ["0001013417", "0001000415"]


def test_cards_are_in_the_order_of_their_serial_numbers(write):
    files = [write("cvr.csv", *ess("Mayor", "Ada", "Ben", "")), write("b.csv", *ballots(*PLACES))]
    manifest = write("m.csv", "Tabulator,Batch,Cards", "1,A,2", "2,A,1")
    assert cells_of("Mayor", files, manifest) == [("Ben",), ("Ada",), None]


def test_columns_may_be_in_any_order(write):
    records = write("cvr.csv", "Mayor;Precinct;Cast Vote Record", "Ada;P;1.0", "Ben;P;2.0")
    assert cells_of("Mayor", records) == [("Ada",), ("Ben",)]


def test_records_may_hold_their_own_places(write):
    head = "Cast Vote Record,Batch,Tabulator CVR,Mayor"
    records = write("cvr.csv", head, "1,A,2000008,Ada", "2,A,2000007,Ben")
    assert cells_of("imprinted id", records) == ["0002000007", "0002000008"]
    assert "leading zeros" in notices_of(records)


@pytest.mark.parametrize("second", ["", "Council", "Unnamed: 4", "Council.1"])
def test_further_columns_are_seats(write, second):
    rows = "Ada,Ben,Yes,", "Ben,undervote,No,", "overvote,overvote,Yes,", ",,Yes,", "Ada,Cy,,"
    found = contests_of(write("cvr.csv", *ess(f"Council,{second},Levy,", *rows)))
    council = found["Council"]
    assert (council.seats, council.cards, council.votes) == (2, 4, {"Ada": 2, "Ben": 2, "Cy": 1})
    assert (found["Levy"].seats, list(found)) == (1, ["Council", "Levy"])


@pytest.mark.parametrize("rows", [("Ada,", ",Ben"), ("Yes,Yes", "No,Yes"), ("Ada,Cy", "Ben,Di")])
def test_a_repeated_title_may_be_two_contests(write, rows):
    records = write("cvr.csv", *ess("Seat,Seat", *rows))
    apart = remedies(refusal_of(records))[0]
    assert [it.seats for it in contests_of(records, rename=apart).values()] == [1, 1]


def test_codes_are_dropped_unless_they_tell_two_apart(write):
    rows = "Ada (CND0001),Cy (1001)", "Ada,Cy (1002)", "Ben (DEM),Cy (1002)"
    records = write("cvr.csv", *ess("Mayor (100000),Clerk", *rows))
    assert votes_of(records, rename={"Cy (1001)": "Cy (1001)"}) == {
        "Mayor": {"Ada": 2, "Ben (DEM)": 1},
        "Clerk": {"Cy (1001)": 1, "Cy (1002)": 2},
    }


@pytest.mark.parametrize(
    "headings",
    [
        "Mayor 1st Choice (5715),Mayor 2nd Choice (5718),Mayor 3rd Choice",
        "First Choice Mayor,Second Choice Mayor,Third Choice Mayor",
        "Mayor Choice 1 of 3,Mayor Choice 2 of 3,Mayor Choice 3 of 3",
    ],
)
def test_ranks_are_kept(write, headings):
    rows = "Ada,undervote,Ben", "overvote,Ben,Ben", "Ben,undervote,undervote", ",,"
    assert cells_of("Mayor", write("cvr.csv", *ess(headings, *rows))) == [
        ("Ada", "no vote", "Ben"),
        ("overvote", "Ben", "Ben"),
        ("Ben",),
        None,
    ]


@pytest.mark.parametrize(
    ("lines", "problem"),
    [
        (ess("Council,", "Ada,Ben", "Ada,"), "row 3: 'Council' has some of its cells empty"),
        (ess("Council,", "Ada,Ada"), "a choice twice"),
        (ess("Council,", "Ada,overvote"), "beside an overvote"),
        (ess("Council (Vote For=2)", "Ada"), "2 seats in its title, but 1 columns"),
        (ess("Council Choice 1,Council Choice 2", "Ada,Ben"), "a rank or a seat"),
        (ess("Mayor 1st Choice,Mayor 3rd Choice", "Ada,Ben"), "a rank or a seat"),
        (ess("Mayor 1st Choice,", "Ada,Ben"), "a rank or a seat"),
        (ess(",Mayor", "Ada,Ben"), "column 4 has no contest's title"),
        (ess("Ada,Ben", "1,0"), "holds numbers"),
        (ess("Mayor", "Quill, Ada"), "5 cells under 4 headings"),
        (ess("Mayor,Clerk", "Ada"), "cut short"),
        (ess("Mayor", "someone else"), "which no record says"),
        ([*ess("Mayor", "Ada"), "1,P,S,Ben"], "Cast Vote Record 1 is there twice"),
        ([*ess("Mayor", "Ada"), "Sum,,,Ada"], "not the number of a Cast Vote Record"),
        (ess("Mayor"), "holds no records"),
        (ballots(*PLACES), "an ES&S ballots file, which holds no votes"),
    ],
)
def test_records_that_are_not_understood(write, lines, problem):
    assert problem in refusal_of(write("cvr.csv", *lines))


@pytest.mark.parametrize(
    ("lines", "problem"),
    [
        (ballots(*PLACES[:2]), "Cast Vote Record 3 is in none of the ballots files"),
        (ballots(*PLACES, (4, "A", "0002000008")), "no record for 1 cards"),
        (ballots(*PLACES, PLACES[0]), "in the ballots files twice"),
        (ballots(*PLACES[:2], (3, "A", "0001000501")), "has two records"),
        (ballots(*PLACES[:2], (3, "A", "2E+06")), "neither ten digits"),
        (ballots(*PLACES[:2], (3, "", "0002000007")), "'Batch' is blank"),
        ([*ballots(*PLACES)[:-1], "Total : 4,,,,"], "but lists 3 cards"),
    ],
)
def test_ballots_files_must_fit_the_records(write, lines, problem):
    files = [write("cvr.csv", *ess("Mayor", "Ada", "Ben", "Ada")), write("b.csv", *lines)]
    assert problem in refusal_of(files)


def test_records_in_several_files_are_one_countys(write, tmp_path):
    write("elm/cvr_1.csv", *ess("Mayor", "Ada", "Ben"))
    write("elm/cvr_2.csv", *ess("Mayor", "Ada", first=3))
    write("elm/ballots.csv", *ballots(*PLACES))
    assert votes_of(tmp_path / "elm") == {"Mayor": {"Ada": 2, "Ben": 1}}
    write("elm/cvr_2 (1).csv", *ess("Mayor", "Ada", first=3))
    assert "is there twice" in refusal_of(tmp_path / "elm")


def test_a_picture_in_a_workbook_is_a_write_in(tmp_path):
    rows = [[1, "Ada"], [2, None], [3, None], [4, "Ada"]]
    path = workbook(tmp_path / "cvr.xlsx", Marks=[["Cast Vote Record", "Mayor"], *rows])
    assert cells_of("Mayor", path) == [("Ada",), None, None, ("Ada",)]
    Picture.new("1", (4, 4)).save(tmp_path / "w.png")
    book = openpyxl.load_workbook(path)
    book.active.add_image(Image(tmp_path / "w.png"), "B3")
    book.save(path)
    assert cells_of("Mayor", path) == [("Ada",), ("Write-in",), None, ("Ada",)]


def test_a_workbooks_last_seat_is_not_lost(tmp_path):
    rows = [*([n, "Yes"] for n in range(1, 150)), [150, "No", "Ada", "Ben"]]
    path = workbook(tmp_path / "cvr.xlsx", Marks=[["Cast Vote Record", "Levy", "Council"], *rows])
    assert "beyond" in refusal_of(path)


def test_empty_cells_that_may_have_been_pictures_get_a_notice(write):
    records = write("cvr.csv", *ess("Mayor", "Ada", "Ada", "Ben", ""))
    assert "pictures of write-ins" in notices_of(records)


def test_a_plain_table_under_such_a_title_is_read_as_before(write):
    records = write("cvr.csv", "Cast Vote Record,Elm,", "id,Mayor,Clerk", "a,Ada,Cy", "b,Ben,Cy")
    with earlier_rules(Rules.BEFORE_RANKINGS):
        before = snapshot_of(records)
    assert (snapshot_of(records).fingerprint, before.size) == (before.fingerprint, 2)
