"""Rankings are kept as they were marked, from each source and through new names."""

import json
from collections import Counter

import pytest

from audit_flows import CastVoteRecords
from audit_flows.populations.elections.ranks import RankRule
from audit_flows.populations.elections.reported import Reported
from audit_flows.populations.sources import rows_of, take_snapshot
from tests.support.records import dominion, dominion_json, refusal_of, remedies, snapshot_of

TITLE = "Mayor (Number of positions=1, Number of ranks=3)"
GRID = [(TITLE, f"{name}({rank})") for rank in (1, 2, 3) for name in ("Ida", "Joe")]
RANKINGS = [
    ("Ida", "Joe"),
    ("Joe", "no vote", "Ida"),
    ("overvote", "Joe"),
    ("no vote", "Ida", "Ida"),
    (),
    None,
    None,
]


def read(*files, **options):
    """The first contest, each card's cell in it, and the notices."""
    with take_snapshot(CastVoteRecords(*files, **options)) as snapshot:
        contest = Reported.all_in(snapshot.spec)[0]
        cells = [row.fields[contest.name] for _, row in rows_of(snapshot)]
        return contest, cells, " ".join(snapshot.notices)


def table(write, heading, *cells, name="cvr.csv"):
    return write(name, f"id,{heading}", *(f"{n},{it}" for n, it in enumerate(cells, 1)))


def ranked_json(folder, *cards):
    """A mark is a candidate's number, a rank, and whether it is a vote and is ambiguous."""
    keys = "CandidateId", "Rank", "IsVote", "IsAmbiguous"

    def session(marks):
        listed = marks if marks == "REDACTED" else [dict(zip(keys, m, strict=True)) for m in marks]
        return {"Original": {"Contests": [{"Id": 9, "Marks": listed}]}}

    sessions = [{"Original": {"Contests": []}} if it is None else session(it) for it in cards]
    dominion_json(folder, {"Ida": "Regular", "Joe": "Regular"}, sessions)
    contest = {"Id": 9, "Description": "Mayor", "VoteFor": 1, "NumOfRanks": 3}
    (folder / "ContestManifest.json").write_text(json.dumps({"List": [contest]}))
    return folder


@pytest.mark.parametrize("source", ["cells", "renamed", "columns", "csv", "json"])
def test_every_source_gives_the_same_rankings(write, tmp_path, source):
    cells = "Ida;Joe;no vote", "Joe;;Ida", "Overvote;Joe", "skipped;Ida;ida", "blank", "", "*"
    columns = "Ida,Joe,", "Joe,undervote,Ida", "Ida;Joe,Joe,", ",Ida,Ida", "blank,,", ",,", "Ida,*,"
    grid = "1,0,0,1,0,0 0,1,0,0,1,0 1,1,0,1,0,0 0,0,1,0,1,0 0,0,0,0,0,0 ,,,,, 1,0,*,*,0,0"
    marks = [
        [(2, 2, False, False), (1, 1, True, False), (1, 3, False, True)],
        [(2, 1, True, True), (1, 3, False, False)],
        [(1, 1, False, False), (2, 1, False, False), (2, 2, False, False)],
        [(1, 2, True, False), (1, 3, False, False)],
        [],
    ]
    file = {
        "cells": lambda: table(write, "Mayor (Ranked)", *cells),
        "renamed": lambda: table(write, "Mayor", *cells),
        "columns": lambda: table(write, "Mayor 1st choice,Mayor_Rank_2,Choice 3: Mayor", *columns),
        "csv": lambda: write("cvr.csv", *dominion(GRID, dict.fromkeys(grid.split(), 1))),
        "json": lambda: ranked_json(tmp_path / "export", *marks, None, "REDACTED"),
    }[source]()
    rename = {"Mayor": "Mayor (Ranked)"} if source == "renamed" else None
    contest, found, notices = read(file, rename=rename)
    assert found == RANKINGS
    assert (contest.name, contest.ranked, contest.has_ranks) == ("Mayor", True, True)
    assert (contest.votes, contest.cards) == ({"Ida": 1, "Joe": 1}, 5)
    assert [(tuple(it), n) for it, n in contest.marks] == [
        (RANKINGS[i], 1) for i in (4, 0, 1, 3, 2)
    ]
    assert "1 records are redacted" in notices


def test_new_names(write):
    file = table(write, "Mayor (Ranked)", "Ida;I. Fern;Joe", "Joe;X", "X;Joe", "Both;Ida", "Skip")
    rename = {"I. Fern": "Ida", "X": "no vote", "Both": "overvote"}
    contest, cells, notices = read(file, rename=rename)
    assert cells == [("Ida", "Ida", "Joe"), ("Joe",), ("no vote", "Joe"), ("overvote", "Ida"), ()]
    assert contest.votes == {"Ida": 1, "Joe": 1}
    assert read(file, rename=rename | remedies(notices)[0])[1][-1] == ("Skip",)


def test_counties_join_whatever_their_layout(write):
    elm = write("Elm.csv", *dominion(GRID, {"1,0,0,1,0,0": 2}))
    oak = table(write, "Mayor (Ranked)", "ida;joe", "Joe", name="Oak.csv")
    assert read([elm, oak])[0].marks == [(["Ida", "Joe"], 3), (["Joe"], 1)]
    mixed = write("all.csv", "id,County,Mayor (Ranked)", "1,Elm,blank;Ida", "2,Oak,Joe;Ida")
    assert read(mixed)[1] == [("no vote", "Ida"), ("Joe", "Ida")]
    ash = table(write, "Mayor", "Joe;Ida", name="Ash.csv")
    assert read([elm, ash], rename=remedies(refusal_of([elm, ash]))[1])[1][-1] == ("Joe", "Ida")


def test_a_write_in_that_leads_stays_a_choice(write):
    file = table(write, "Mayor (Ranked)", *["Write-in;Ida"] * 3, "Ida", "Ida", "Joe;Ida", "Joe;Ida")
    assert read(file)[0].votes == {"Write-in": 3, "Ida": 2, "Joe": 2}


def test_names_are_doubted_at_any_rank(write):
    file = table(write, "Mayor (Ranked)", *["Ida Fern;Joe"] * 3, *["Joe;Ida B Fern"] * 3)
    one, two = remedies(refusal_of(file))
    assert list(read(file, rename=one)[0].votes) == ["Ida Fern", "Joe"]
    assert read(file, rename=two)[0].votes["Ida B Fern"] == 0
    file = table(write, "Mayor (Ranked)", "Ida>skipped>Joe", "Joe", "Ida")
    assert read(file, rename=remedies(refusal_of(file))[0])[1][0] == ("Ida", "no vote", "Joe")


@pytest.mark.parametrize("name", ["Overvote", "no vote"])
def test_a_candidate_named_as_no_choice(write, name):
    file = write("cvr.csv", *dominion([(TITLE, "Ida(1)"), (TITLE, f"{name}(1)")], {"0,1": 1}))
    assert "cannot be told from a rank" in refusal_of(file, rename={name: "Joe"})
    assert read(file, rename=remedies(refusal_of(file))[0])[0].votes == {"Ida": 0}


def test_seats_are_never_lost(write):
    for heading in "Board (Vote For=2) (Ranked)", "Board (Ranked) (Vote For=2)":
        contest = read(table(write, heading, "Ida;Joe"))[0]
        assert (contest.name, contest.seats, contest.has_ranks) == ("Board", 2, True)
    file = table(write, "Board (Vote For=2)", "Ida;Joe")
    assert read(file, rename={"Board": "Board (Ranked)"})[0].seats == 2
    file = table(write, "Board (2 seats) (Ranked)", "Ida;Joe")
    assert [read(file, rename=it)[0].seats for it in remedies(refusal_of(file))] == [2, 1]


def test_redacted_sums_give_first_choices_and_no_rankings(write):
    lines = dominion(GRID, {"1,0,0,1,0,0": 2, "*,*,*,*,*,*": 1})
    contest, cells, notices = read(write("cvr.csv", *lines, "Redacted,,,1,3,3,1,0,0"))
    assert (contest.votes, contest.marks) == ({"Ida": 3, "Joe": 3}, [(["Ida", "Joe"], 2)])
    assert cells[2:] == [None] * 4
    assert "give no card's ranking" in notices


def test_dominions_columns_must_give_ranks(write):
    assert "rank 3" in refusal_of(write("a.csv", *dominion(GRID[:5], {"1,0,0,0,0": 1})))
    assert "gives no rank" in refusal_of(write("b.csv", *dominion([(TITLE, "Ida")], {"1": 1})))
    plurality = write("c.csv", *dominion([("Mayor (Vote For=1)", "Ida")], {"1": 1}))
    assert "gives no ranks" in refusal_of(plurality, rename={"Mayor": "Mayor (Ranked)"})
    ranked = write("d.csv", *dominion(GRID, {"1,0,0,1,0,0": 1, "1,1,0,1,0,0": 1}))
    assert read(ranked, rename={"Mayor": "Mayor (Vote For=1)"})[1] == [("Ida",), ()]


def test_two_rankings_on_one_card(write):
    file = table(write, "A (Ranked),B (Ranked)", "Ida,Joe")
    assert "two rankings" in refusal_of(file, rename={"B": "A"})


def test_official_results_are_of_first_ranks_or_of_a_round(write):
    file = table(write, "Mayor (Ranked)", "Ida;Joe", "Ida", "Joe", "no vote;Joe")
    first = snapshot_of(file, official=[("Mayor", "Ida", 2), ("Mayor", "Joe", 1)])
    assert first.origin.reconciled["official"]["contests"] == ["Mayor"]
    counted = snapshot_of(file, official=[("Mayor", "Ida", 2), ("Mayor", "Joe", 2)])
    assert counted.origin.reconciled["official"]["contests"] == ["Mayor"]
    assert "any one round" in refusal_of(file, official=[("Mayor", "Ida", 2), ("Mayor", "Joe", 3)])


def merged(options):
    return {old: new for it in options for old, new in it.items()}


@pytest.mark.parametrize(
    "headings", ["Board 1,Board 2", "Board (2 seats) Choice 1,Board (2 seats) Choice 2"]
)
def test_columns_that_may_not_be_ranks(write, headings):
    file = table(write, headings, "Joe,Ida", "Ida,Joe", "Ida,Kit")
    options = remedies(refusal_of(file))
    ranks, seats, apart = (merged(options[at : at + 2]) for at in (0, 2, 4))
    assert read(file, rename=ranks)[1] == [("Joe", "Ida"), ("Ida", "Joe"), ("Ida", "Kit")]
    assert read(file, rename=seats)[0].votes == {"Joe": 2, "Ida": 3, "Kit": 1}
    apart = {old: f"Seat {n}" for n, old in enumerate(apart)} if "seats" in headings else apart
    assert len(snapshot_of(file, rename=apart).spec["contests"]) == 2


def test_other_numbered_columns(write):
    assert "not ranks 1, 2" in refusal_of(table(write, "Rank 1,Rank 3", "Ida,Joe"))
    assert "If each is a contest" in refusal_of(
        table(write, "Choice 1,Choice 2", "Yes,No", "No,No")
    )
    measures = table(write, "Question 1,Question 2", "Yes,No", "No,Yes")
    assert len(snapshot_of(measures).spec["contests"]) == 2


def test_a_table_with_no_ids(write):
    file = write("cvr.csv", "Precinct,Rank 1,Rank 2,Count", "P,Ida,Joe,1", "P,Joe,,1.0")
    contest, cells, notices = read(file)
    assert (contest.name, cells) == ("Ranked contest", [("Ida", "Joe"), ("Joe",)])
    assert "numbered from 1" in notices
    assert read(file, rename={"Ranked contest": "Mayor"})[0].name == "Mayor"
    assert "a row for each card" in refusal_of(write("n.csv", "Rank 1,Rank 2,Count", "Ida,Joe,7.0"))


RAIRE = "2", "Contest,M,3,a,b,c,winner,b,informal,1", "Contest,N,2,x,y"
CARDS = "M,1_1,a", "M,1_2,a,b", "M,1_3,b", "M,1_4,b", "M,1_5,c,b", "N,1_2,y,x", "N,1_7,x", "M,1_6"


def test_raire(write):
    manifest = write("manifest.csv", "Batch,Cards", "1,7")
    with take_snapshot(CastVoteRecords(write("cards.txt", *RAIRE, *CARDS), manifest)) as snapshot:
        cards = {row.id: (row.fields["M"], row.fields["N"]) for _, row in rows_of(snapshot)}
    assert [cards[f"1-{n}"] for n in (1, 2, 6, 7)] == [
        (("a",), None),
        (("a", "b"), ("y", "x")),
        ((), None),
        (None, ("x",)),
    ]
    assert any("informal cards as 1, and 1 rows" in it for it in snapshot.notices)


def test_raire_saved_by_a_spreadsheet(write):
    padded = [it.replace(",", ";") + ";;" for it in (*RAIRE, *CARDS)]
    assert read(write("a.csv", *padded))[:2] == read(write("a.raire", *RAIRE, *CARDS))[:2]


def test_a_stated_winner_is_held_against_the_cards(write):
    file = write("a.raire", RAIRE[0], "Contest,M,3,a,b,c,winner,a", RAIRE[2], *CARDS)
    assert "says that 'a' won 'M', but its cards elect 'b'" in refusal_of(file)
    assert "cards elect 'b'" in read(file, rename=remedies(refusal_of(file))[0])[2]
    assert "elect" not in read(write("b.raire", *RAIRE, *CARDS), rename={"b": "Ben"})[2]


@pytest.mark.parametrize(
    ("lines", "problem"),
    [
        ([*RAIRE, "M,1,a,z"], "row 4: 'z' is not one of the contest's candidates"),
        ([*RAIRE, "M,1,a,,b"], "row 4: '' is not one"),
        ([*RAIRE, "Z,1,a"], "row 4: the contest 'Z'"),
        ([*RAIRE, "M"], "row 4 has no card's id"),
        ([*RAIRE, "M,1,a", "M,1,b"], "row 5: card 1 has a row for this contest already"),
        ([*RAIRE[:2], "M,1,a"], "row 3 is no contest"),
        (["1", "Contest,M,3,a,b,winner,a"], "3 different candidates"),
        (["1", "Contest,M,2,a,b,winner,z"], "'z' cannot be read as the winner"),
        (["1", "Contest,M,2,a,b,informal,many"], "cannot be read as the informal"),
        (["2", "Contest,M,1,a", "Contest,M,1,b"], "two contests are 'M'"),
        (["1", "Contest,M,2,a,overvote", "M,1,a"], "cannot be told from a rank"),
        (RAIRE, "holds no records"),
    ],
)
def test_a_faulty_raire_file(write, lines, problem):
    assert problem in refusal_of(write("a.raire", *lines))


def last_two(contest, rule):
    left = set(contest.votes)
    counted = [(rule.counted(ranking), cards) for ranking, cards in contest.marks]
    while True:
        votes = Counter(dict.fromkeys(left, 0))
        for ranking, cards in counted:
            votes.update(dict.fromkeys([it for it in ranking if it in left][:1], cards))
        if len(left) == 2:
            return votes.most_common()
        left.remove(min(votes, key=votes.get))


def test_aspen(shared):
    contest, cells, _ = read(shared / "data/elections/ranked/aspen_2009_mayor.raire")
    assert (len(cells), last_two(contest, RankRule())) == (2528, [("4", 1301), ("1", 1124)])


@pytest.mark.long
def test_minneapolis(shared):
    contest, cells, _ = read(shared / "data/elections/ranked/minneapolis_2017_mayor.xlsx")
    found = last_two(contest, RankRule("skip", 1))
    assert (len(cells), found) == (105_928, [("Jacob Frey", 46_704), ("Raymond Dehn", 34_970)])


@pytest.mark.slow
def test_byron(shared, write):
    given = json.loads((shared / "data/elections/ranked/byron_2021_mayor.json").read_text())
    names = given["metadata"]["candidates"]
    cells = [
        ";".join(names[i] for i in it["prefs"]) for it in given["votes"] for _ in range(it["n"])
    ]
    found = last_two(read(table(write, "Mayor (Ranked)", *cells))[0], RankRule())
    assert (found[0], found[1][1]) == (("LYON Michael", 6663), 5603)
