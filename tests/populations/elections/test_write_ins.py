"""Write-in lines: taken together, missing from the files, and as official results list them."""

import pytest

from tests.support.records import batch_files, plain, refusal_of, remedies, snapshot_of, votes_of


def merged(options):
    return {old: new for it in options for old, new in it.items()}


def mayor(**votes):
    return [("Mayor", name, n) for name, n in votes.items()]


@pytest.mark.parametrize("other", ["Write-ins", "Unresolved Write-In", "Write-in 2"])
@pytest.mark.parametrize("votes", [4, 5])
def test_lines_that_together_would_win_or_tie(write, other, votes):
    records = write("cvr.csv", *plain("Mayor", Ida=9, Joe=2, Write_in=5, **{other: votes}))
    assert votes_of(records) == {"Mayor": {"Ida": 9, "Joe": 2}}
    rename = merged(remedies(" ".join(snapshot_of(records).notices)))
    assert votes_of(records, rename=rename)["Mayor"]["NAME"] == 5 + votes


def test_so_in_batch_totals(tmp_path):
    files = batch_files(tmp_path, "Ida,Joe,Write-in 1,Write-in 2", "9,2,5,5")
    rename = merged(remedies(refusal_of(*files, by_batch=True))[:2])
    assert votes_of(*files, by_batch=True, rename=rename)[""] == {"Ida": 9, "Joe": 2, "NAME": 10}


def test_a_card_with_two_lines_gives_one_person_one_vote(write):
    cells = {"Ida": 9, "Joe": 8, "Write-in 1;Write-in 2": 5}
    votes = votes_of(write("cvr.csv", *plain("Board (Vote For=2)", **cells)))["Board"]
    assert votes == {"Ida": 9, "Joe": 8, "Write-in 1": 5, "Write-in 2": 5}


@pytest.mark.parametrize(("written", "said"), [(2, False), (3, True)])
def test_a_line_that_could_lift_a_loser(write, written, said):
    records = write("cvr.csv", *plain("Mayor", Ida=9, Joe=6, Write_in=written))
    assert ("could change a seat" in " ".join(snapshot_of(records).notices)) == said


@pytest.mark.parametrize(("votes", "written"), [((40, 35, 20), 5), ((50, 25, 20), 5)])
def test_missing_write_ins_that_could_change_the_leader_or_a_majority(tmp_path, votes, written):
    files = batch_files(tmp_path, "Ida,Joe,Kit", ",".join(map(str, votes)))
    rows = mayor(**dict(zip(("Ida", "Joe", "Kit"), votes, strict=True)), Scattering=written)
    options = {"by_batch": True, "official": rows}
    [rename] = remedies(refusal_of(*files, **options))
    assert snapshot_of(*files, **options, rename=rename).origin.reconciled


def test_missing_write_ins_that_change_neither(tmp_path):
    files = batch_files(tmp_path, "Ida,Joe", "60,20")
    said = snapshot_of(*files, by_batch=True, official=mayor(Ida=60, Joe=20, Write_in=20)).notices
    assert "do not audit a majority" in " ".join(said)
    assert "75.00% without them, and 60.00% with them" in " ".join(said)


@pytest.mark.parametrize(
    "rows",
    [
        {"Write-In (Miscellaneous)": 3},
        {"All Others": 3},
        {"Kit Reed (write-in)": 2, "Lu Oh (W)": 1},
        {"Kit Reed (write-in)": 2, "Write-in": 1},
        {"Write-in Totals": 3, "Write-in: Kit Reed": 2, "Not Assigned": 1},
    ],
)
def test_official_write_ins_under_other_names(write, rows):
    official = mayor(Ida=9, Joe=2, **rows)
    records = write("cvr.csv", *plain("Mayor", Ida=9, Joe=2, Write_in=3))
    assert snapshot_of(records, official=official).origin.reconciled
    records = write("cvr.csv", *plain("Mayor", Ida=9, Joe=2, Write_in=4))
    assert "differ" in refusal_of(records, official=official)


@pytest.mark.parametrize("rows", [{"Kit (W)": 12}, {"Kit (W)": 10, "Write-in": 2}])
def test_a_certified_write_in_winner(write, rows):
    records = write("cvr.csv", *plain("Mayor", Ida=9, Joe=2, **{"Write-in": 12}))
    official = mayor(Ida=9, Joe=2, **rows)
    [rename] = remedies(refusal_of(records, official=official))
    assert votes_of(records, official=official, rename=rename)["Mayor"]["Kit (W)"] == 12
