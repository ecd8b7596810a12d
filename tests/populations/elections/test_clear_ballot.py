"""Clear Ballot's records."""

import json

import pytest

from tests.support.records import refusal_of, votes_of
from tests.support.vendors import CLEAR, cells_of, clear_ballot, contests_of, notices_of

MAYOR = [f"Mayor:Vote For 1:{it}:NP" for it in ("Ada", "Ben")]


def test_the_public_sample(shared):
    folder = shared / "data/elections/vendors"
    right = json.loads((folder / "tallies.json").read_text())["clear_ballot/cvr.csv"]["contests"]
    files = folder / "clear_ballot/cvr.csv", folder / "clear_ballot/manifest.csv"
    found = contests_of(*files)
    for name, it in right.items():
        assert (found[name].cards, found[name].votes) == (it["cards"], it["votes"])
    assert cells_of("imprinted id", *files)[-4:] == [None, "2-2-4", "2-2-5", "2-2-6"]


def test_names_may_hold_colons(write):
    headings = [f"Issue 2: Roads:Vote For 2:{it}:" for it in ("Plan A: Tar", "Gravel")]
    found = contests_of(write("cvr.csv", *clear_ballot(headings, "1,1", "1,0", ",")))
    roads = found["Issue 2: Roads"]
    assert (roads.seats, roads.cards, roads.votes) == (2, 2, {"Plan A: Tar": 2, "Gravel": 1})


def test_overvotes_and_undervotes_are_no_candidates(write):
    counts = [f"Mayor:Vote For 1:{it}:" for it in ("Overvotes", "Undervotes")]
    rows = "1,0,0,0", "1,0,1,0", "0,0,0,1", "*,*,*,*"
    records = write("cvr.csv", *clear_ballot([*MAYOR, *counts], *rows))
    assert cells_of("Mayor", records) == [("Ada",), (), (), None]


def test_ranks_are_kept(write):
    headings = [f"Mayor:{n}:Number of Winners 1:{it}:NON" for it in ("Ada", "Ben") for n in (1, 2)]
    records = write("cvr.csv", *clear_ballot(headings, "0,1,1,0", "1,0,1,1", "0,1,0,0"))
    assert cells_of("Mayor", records) == [("Ben", "Ada"), ("overvote", "Ben"), ("no vote", "Ada")]


def test_side_files_are_left_out_with_a_notice(write, tmp_path):
    write("elm/cvr.csv", *clear_ballot(MAYOR, "1,0"))
    write("elm/choices.csv", "ChoiceID,ContestID,ChoiceName", "1,1,Ada")
    assert votes_of(tmp_path / "elm") == {"Mayor": {"Ada": 1, "Ben": 0}}
    assert "Left out 'choices.csv'" in notices_of(tmp_path / "elm")


@pytest.mark.parametrize(
    ("lines", "problem"),
    [
        (clear_ballot(MAYOR, "1,2"), "row 2: '2' is not a mark"),
        (clear_ballot(MAYOR, "1"), "cut short"),
        (clear_ballot(MAYOR), "holds no records"),
        (clear_ballot(["Mayor:Ada"], "1"), "is not understood"),
        (clear_ballot(["A:Vote For 1:B:Vote For 2:Ada:NP"], "1"), "is not understood"),
        ([*clear_ballot(MAYOR, "1,0"), "2,C,1,B+1,P,S,1,0"], "BallotID 'B+1' is there twice"),
        ([*clear_ballot(MAYOR), "1,B,x,B+1,P,S,1,0"], "not a BoxPosition"),
        ([f"{CLEAR},Choice_1_1", "1,B,1,B+1,P,S,1"], "Clear Ballot's older form"),
        ([f"{CLEAR},Ada", "1,B,1,B+1,P,S,1"], "names no choices"),
    ],
)
def test_refusals(write, lines, problem):
    assert problem in refusal_of(write("cvr.csv", *lines))
