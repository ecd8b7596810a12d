"""Seats that a title or the official results give are never dropped."""

import pytest

from audit_flows.populations.elections.reported import Reported
from tests.support.records import batch_files, dominion, plain, refusal_of, remedies, snapshot_of

VOTES = {"Ida": 9, "Joe": 6, "Kit": 5}
TITLES = [
    "Board - Vote for Two",
    "Board (Vote for not more than two (2))",
    "Board (2 seats)",
    "Board (Elect 2)",
    "Board, 2 to be elected",
]


def winners(*files, **options):
    [contest] = Reported.all_in(snapshot_of(*files, **options).spec)
    return contest.name, contest.winners


def official(title):
    return [(title, *it) for it in VOTES.items()]


@pytest.mark.parametrize("title", TITLES)
@pytest.mark.parametrize("by_batch", [False, True])
def test_seats_in_a_titles_own_words(write, tmp_path, title, by_batch):
    files = [write("cvr.csv", *plain(f'"{title}"', **VOTES))]
    if by_batch:
        files = batch_files(tmp_path, ",".join(f'"{title} - {it}"' for it in VOTES), "9,6,5")
    two, one = remedies(refusal_of(*files, by_batch=by_batch))
    both = winners(*files, by_batch=by_batch, rename=two, official=official(title))
    assert both == ("Board", ["Ida", "Joe"])
    assert winners(*files, by_batch=by_batch, rename=one) == ("Board", ["Ida"])


@pytest.mark.parametrize(
    ("title", "votes"),
    [
        ("Board (Vote for One)", VOTES),
        ("Board (District 2 Seat)", VOTES),
        ("Enlarge the Board to 9 Seats", {"Yes": 3, "No": 2}),
    ],
)
def test_titles_that_give_no_more_seats(write, title, votes):
    rows = [(title, *it) for it in votes.items()]
    assert winners(write("cvr.csv", *plain(title, **votes)), official=rows)[0] == title


@pytest.mark.parametrize(
    "rows",
    [
        official("Board (Vote For=2)"),
        official("Board (2 seats)"),
        [{"Race": "Board", "Name": it, "Votes": n, "Vote For": 2} for it, n in VOTES.items()],
    ],
)
@pytest.mark.parametrize("by_batch", [False, True])
def test_seats_in_the_official_results(write, tmp_path, rows, by_batch):
    files = [write("cvr.csv", *plain("Board", **VOTES))]
    files = batch_files(tmp_path, "Ida,Joe,Kit", "9,6,5") if by_batch else files
    options = {"by_batch": by_batch, "official": rows}
    [rename] = remedies(refusal_of(*files, **options))
    assert winners(*files, **options, rename=rename) == ("Board", ["Ida", "Joe"])
    again = snapshot_of(*files, **options, rename=rename).origin.options
    assert winners(*files, by_batch=by_batch, **again) == ("Board", ["Ida", "Joe"])


def test_so_for_a_renamed_contest_and_for_fewer_seats(write):
    records = write("cvr.csv", *plain("Panel (Vote For=2)", **VOTES))
    rows = official("Board (Vote for 1)")
    [rename] = remedies(refusal_of(records, official=rows, rename={"Panel": "Board"}))
    assert winners(records, official=rows, rename=rename) == ("Board", ["Ida"])


def county(write, name, title):
    ranks = ["(1)", "(2)"] if "ranks" in title else [""]
    columns = [(title, f"{it}{rank}") for rank in ranks for it in ("Ida", "Joe")]
    return write(f"{name}.csv", *dominion(columns, {"1,0" + ",0,1" * len(ranks[1:]): 3}))


def test_counties_that_differ_in_seats_are_named_with_each_figure(write):
    files = [county(write, name, f"Board (Vote For={n})") for name, n in (("Ash", 1), ("Elm", 2))]
    said = refusal_of(files)
    assert "Elm.csv: 'Board' is Vote For=2, but Vote For=1 in" in said
    assert len(Reported.all_in(snapshot_of(files, rename=remedies(said)[0]).spec)) == 2


@pytest.mark.parametrize(("ranked", "unranked"), [("Ash", "Elm"), ("Elm", "Ash")])
def test_no_new_name_is_offered_for_a_county_whose_export_lacks_the_ranks(write, ranked, unranked):
    lacking = county(write, unranked, "Mayor (Vote For=1)")
    files = [county(write, ranked, "Mayor (Number of positions=1, Number of ranks=2)"), lacking]
    said = refusal_of(sorted(files))
    assert f"export {lacking} again with its ranks" in said
    [apart] = remedies(said)
    assert len(Reported.all_in(snapshot_of(files, rename=apart).spec)) == 2
