"""Slips that would give a true verdict on the wrong question."""

from pathlib import Path

import pytest

from audit_flows import Audit, AuditPlan, BatchTotals, CastVoteRecords, Contest, register_population
from audit_flows.errors import AuditWarning, InputError
from tests.support.elections import write_rows

VOTES = {"Ada Quill": 50, "Ben Roe": 30, "Cy Moss": 10}
CARDS = [name for name, votes in VOTES.items() for _ in range(votes)]
ESS = ["Cast Vote Record", "Precinct", "Ballot Style"]


@pytest.fixture(autouse=True)
def _in_a_folder(store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def start(*contests):
    return Audit.start(AuditPlan(name="a", population="p", contests=contests))


def register_batches(headings, votes):
    write_rows(Path("t.csv"), [["Batch Name", *headings], *([n, *votes] for n in range(5))])
    write_rows(Path("m.csv"), [["Batch Name", "Ballots"], *([n, 120] for n in range(5))])
    register_population("p", BatchTotals("t.csv", "m.csv"))


@pytest.mark.parametrize("title", ["Mayor (Ranked Choice)", "Mayor RCV", "Instant Runoff Mayor"])
def test_first_choices_are_not_audited_as_a_plurality(title):
    register_population(
        "p", CastVoteRecords(write_rows(Path("r.csv"), [["id", title], *enumerate(CARDS)]))
    )
    with pytest.raises(InputError, match="titled as ranked"):
        start(title)


def test_nor_are_they_by_batch():
    register_batches([f"Mayor (RCV) - {it}" for it in VOTES], VOTES.values())
    with pytest.raises(InputError, match="titled as ranked"):
        start("Mayor")


def test_a_measure_may_be_about_ranked_choice():
    register_population("p", range(100))
    assert start(Contest("Ranked Choice Voting", votes={"Yes": 60, "No": 30})).result().checks


def test_seats_in_a_plans_title_are_asked_about():
    register_population("p", range(100))
    with pytest.raises(InputError, match="give it seats=2"):
        start(Contest("Council - Vote for Two", votes=VOTES))
    audit = start(Contest("Council - Vote for Two", votes=VOTES, seats=2))
    assert "Ben Roe" in audit.result().checks["Council - Vote for Two"].contest.reported_winners


def test_a_majority_that_unreported_write_ins_could_undo_is_warned_of():
    register_batches(VOTES, VOTES.values())
    with pytest.warns(AuditWarning, match="150 cards have no reported vote"):
        start(Contest("Senate", majority="1/2"))


def test_a_county_that_is_saved_again_is_refused():
    rows = [[*ESS, "Mayor"], *([n, "p", "s", it] for n, it in enumerate(CARDS, 1))]
    write_rows(Path("all/Elm/cvr.csv"), rows)
    write_rows(Path("all/Elm/cvr edited.csv"), [*rows[:-1], [90, "p", "s", "Ben Roe"]])
    write_rows(Path("all/Oak.csv"), rows[:70])
    with pytest.raises(InputError, match="has as many records"):
        register_population("p", CastVoteRecords("all"))


@pytest.mark.parametrize("headings", [["Mayor - 1st", "Mayor - 2nd"], ["Council", "Council2"]])
def test_numbered_columns_of_the_same_candidates_are_not_two_contests(headings):
    rows = ([n, "p", "s", it, CARDS[n - 46]] for n, it in enumerate(CARDS, 1))
    with pytest.raises(InputError, match="may be a rank or a seat"):
        register_population(
            "p", CastVoteRecords(write_rows(Path("r.csv"), [[*ESS, *headings], *rows]))
        )


def test_the_same_candidates_may_stand_in_numbered_districts():
    cells = ([it, ""] if n % 2 else ["", it] for n, it in enumerate(CARDS))
    rows = ([n, "p", n % 2, *it] for n, it in enumerate(cells, 1))
    path = write_rows(Path("r.csv"), [[*ESS, "District 1", "District 2"], *rows])
    assert register_population("p", CastVoteRecords(path)).size == 90


def test_ranks_that_are_typed_with_their_numbers_make_no_candidates():
    cells = ["1. Ada; 2. Ben"] * 5 + ["1. Ben; 2. Ada"] * 4
    write_rows(Path("r.csv"), [["id", "Mayor (Ranked)"], *enumerate(cells)])
    with pytest.raises(InputError, match="seem to hold their ranks"):
        register_population("p", CastVoteRecords("r.csv"))


@pytest.mark.parametrize(("unrecorded", "warned"), [(19, False), (20, True)])
def test_a_count_of_cards_that_leaves_out_a_county_with_no_records(unrecorded, warned, recwarn):
    rows = [["batch", "position", "Mayor"], *([1, n, it] for n, it in enumerate(CARDS, 1))]
    manifest = write_rows(Path("m.csv"), [["Batch", "Cards"], [1, 90], [2, unrecorded]])
    register_population("p", CastVoteRecords(write_rows(Path("r.csv"), rows), manifest))
    start(Contest("Mayor", cards=90))  # the margin is 20
    said = f"With cards=90, {unrecorded} cards that have neither a record nor totals"
    assert any(said in str(it.message) for it in recwarn) == warned


RANKINGS = ["Al"] * 40 + ["Bi;Ce"] * 35 + ["Ce;Bi"] * 25 + ["no vote;Bi"] * 2
BOND = [("Bond", "Yes", 102)]


def register_ranked(official, bond=BOND):
    rows = [["id", "Mayor (Ranked)", "Bond"], *([n, it, "Yes"] for n, it in enumerate(RANKINGS))]
    table = [*(("Mayor", *it) for it in official.items()), *bond]
    return register_population(
        "p", CastVoteRecords(write_rows(Path("r.csv"), rows), official=table)
    )


@pytest.mark.parametrize(
    "official",
    [
        {"Al": 40, "Bi": 35, "Ce": 25},
        {"Al": 40, "Bi": 37, "Ce": 25},
        {"Al": 40, "Bi": 62},
        {"Al": 40, "Bi": 60, "Ce": 0},
    ],
    ids=["first ranks", "first round", "last round", "last round where a skip ends a ranking"],
)
def test_a_ranked_contest_is_reconciled_with_any_round(official):
    assert register_ranked(official).reconciled["official"]["contests"] == ["Mayor", "Bond"]


def test_a_ranked_contest_that_differs_from_the_official_results_is_not_audited():
    mayor = Contest("Mayor", skipped_ranks="any")
    notices = register_ranked({"Al": 60, "Bi": 15, "Ce": 25}).notices
    assert any("'Al', the first ranks are 40 and the official votes 60" in it for it in notices)
    register_population("p", CastVoteRecords("r.csv"))  # which says nothing of the difference
    with pytest.raises(InputError, match="differ from its official results in every round"):
        start(mayor)
    assert "agree with" in " ".join(notices := register_ranked({"Al": 40, "Bi": 62}).notices)
    assert "cannot be audited" not in " ".join(notices)
    with pytest.raises(InputError, match="a skipped rank ends it, no round of 'Mayor' gives"):
        start(Contest("Mayor", skipped_ranks=0))
    assert start(mayor).result().checks["Mayor"].contest.reported_winners == ["Bi"]


def test_its_differences_are_listed_if_nothing_else_agrees():
    rows = [["id", "Mayor (Ranked)"], *enumerate(RANKINGS)]
    official = [("Mayor", "Al", 62), ("Mayor", "Bi", 40)]
    with pytest.raises(InputError, match=r"(?s)Al +40 +62 +-22.*any one round"):
        register_population(
            "p", CastVoteRecords(write_rows(Path("r.csv"), rows), official=official)
        )
