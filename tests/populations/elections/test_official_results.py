"""Holding records against a table of official results."""

import re

import pandas as pd
import pytest

from audit_flows import TableFile
from tests.support.caps import assert_one_line, capped_command
from tests.support.elections import write_records
from tests.support.records import plain, refusal_of, snapshot_of

HEAD = "contest,choice,votes"
ROWS = [("Mayor", "Ida Fern", 1200), ("Mayor", "Joe Moss", 800), ("Levy", "Yes", 30)]
ROWS += [("Levy", "No", 20)]
MAYOR = ["Mayor,Ida Fern,1200", "Mayor,Joe Moss,800"]
LEVY = ["Levy,Yes,30", "Levy,No,20"]


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    cards = [{"Mayor": "Ida Fern"}] * 1200 + [{"Mayor": "Joe Moss"}] * 800
    cards += [{"Mayor": [], "Levy": "Yes"}] * 30 + [{"Levy": "No"}] * 20
    return write_records(tmp_path_factory.mktemp("records") / "cvr.csv", cards)


@pytest.mark.parametrize(
    "lines",
    [
        [HEAD, *MAYOR, *LEVY],
        ["County canvass", "", HEAD, 'Mayor,Ida Fern,"1,200"', MAYOR[1], *LEVY, "Certified"],
        [
            "Race;Candidate;Total Votes",
            "MAYOR;Ida Fern;1.200",
            ";Joe Moss;800",
            "Levy;No;20",
            ";Yes;30",
        ],
        [HEAD, "Mayor (Vote for 1),,", ",Ida Fern (DEM),1 200", ",REP Joe Moss,800.0", *LEVY],
        [HEAD, 'Mayor,"Fern, Ida",1200', "Mayor,Joe Moss - Green,800", "Levy,YES/FOR,30", LEVY[1]],
        [HEAD, "Mayor,Ida Fern,1.200E+03", "Mayor,Joe Moss,8.00e2", *LEVY],
        [HEAD, *MAYOR, "Mayor,Total,2000", *LEVY, ",,50", "Grand total,,2050"],
        [HEAD, *MAYOR, ",Undervotes,30", ",Over Votes,0", ",Write-ins,4", ",Turnout,61%", *LEVY],
        [
            f"{HEAD},county",
            *("Mayor,Ida Fern,700,Elm", "Mayor,Ida Fern,500,Oak", "Mayor,Ida Fern,1200,Total"),
            *(f"{line},Elm" for line in (MAYOR[1], *LEVY)),
        ],
    ],
)
def test_a_table_reads_alike_however_it_is_saved(records, write, lines):
    snapshot = snapshot_of(records, official=write("results.csv", *lines))
    assert snapshot.origin.reconciled == {
        "official": {"source": "results.csv", "contests": ["Mayor", "Levy"]}
    }


def test_frames_and_rows_are_taken_and_leave_the_fingerprint(records, write):
    frame = pd.DataFrame(ROWS, columns=HEAD.split(","))
    file = TableFile(write("results.csv", HEAD, *MAYOR, *LEVY), delimiter=",")
    for official in (ROWS, [HEAD.split(","), *ROWS], frame, frame.to_dict("records"), file):
        snapshot = snapshot_of(records, official=official)
        assert snapshot.origin.reconciled["official"]["contests"] == ["Mayor", "Levy"]
    assert snapshot.fingerprint == snapshot_of(records).fingerprint


def test_differences_are_shown_line_by_line_and_nothing_is_stored(records, write, cli, store):
    lines = "Mayor,Ida Fern,1190", "Mayor,Kit Reed,800", *LEVY, "Clerk,Lu,7"
    official = write("results.csv", HEAD, *lines)
    said = cli("population", "add", "p", records, "--cvr", "--official", official)
    assert said.code
    assert [re.split(r"\s\s+", it.strip()) for it in said.err.splitlines()[1:-1]] == [
        ["contest", "choice", "files", "official", "difference"],
        ["Mayor", "Ida Fern", "1,200", "1,190", "+10"],
        ["Mayor", "Joe Moss", "800", "absent", "+800"],
        ["Mayor", "Kit Reed", "absent", "800", "-800"],
        ["Clerk", "Lu", "absent", "7", "-7"],
    ]
    assert cli("population", "list", "--json").json == []


def test_what_was_not_compared_is_said(records, write):
    lines = *MAYOR, "Mayor,Kit Reed,0", "Mayor,Write-in,3", "Mayor,Undervotes,9"
    snapshot = snapshot_of(records, official=write("results.csv", HEAD, *lines))
    assert snapshot.origin.reconciled["official"]["contests"] == ["Mayor"]
    said = " ".join(snapshot.notices)
    assert "Not reconciled with results.csv: 'Levy'" in said
    assert all(it in said for it in ("'Kit Reed'", "'Undervotes'", "Write-ins are on one side"))


@pytest.mark.parametrize(
    "rename",
    [{"Joe Moss": "Kit Reed", "Mayor": "Reeve"}, {"Kit Reed": "Joe Moss", "Reeve": "Mayor"}],
)
def test_either_side_can_be_renamed(records, rename):
    official = [("Reeve", "Ida Fern", 1200), ("Reeve", "Kit Reed", 800)]
    assert "--rename" in refusal_of(records, official=official)
    assert snapshot_of(records, official=official, rename=rename).origin.reconciled


@pytest.mark.parametrize("total", ["Total Votes", "Total", "Grand Total"])
def test_a_choices_total_is_taken_before_a_part_of_it(records, write, total):
    head = f"{HEAD},Absentee,{total}"
    lacking = write("results.csv", head, "Levy,Yes,30,0,30", "Levy,No,20,15,35")
    assert re.search(f"(?s)column '{total}'.*No +20 +35", refusal_of(records, official=lacking))
    whole = write("results.csv", head, "Levy,Yes,30,0,30", "Levy,No,5,15,20")
    assert f"Took the votes from '{total}'" in " ".join(
        snapshot_of(records, official=whole).notices
    )


@pytest.mark.parametrize(
    "lines",
    [
        [f"{HEAD},Total Votes", "Levy,Yes,30,50", "Levy,No,20,50"],
        [f"{HEAD},Election Day,Mail", "Levy,Yes,30,21,9", "Levy,No,20,20,0"],
    ],
)
def test_votes_beside_the_contests_total_or_their_own_parts(records, write, lines):
    assert snapshot_of(records, official=write("results.csv", *lines)).origin.reconciled


def test_write_ins_are_compared_as_one_line(write):
    records = write("cvr.csv", *plain("Mayor", Ida=9, Joe=5, Write_in=2, Kit=1))
    named = [("Mayor", "Ida", 9), ("Mayor", "Joe", 5)]
    assert snapshot_of(records, official=[*named, ("Mayor", "Write-ins", 3)]).origin.reconciled
    official = [*named, ("Mayor", "Kit", 1), ("Mayor", "Write-ins", 4)]
    assert re.search("Write-in +2 +4 +-2", refusal_of(records, official=official))


@pytest.mark.parametrize(
    ("lines", "problem"),
    [
        (["contest,choice,share", "Mayor,Ida Fern,60"], "no column 'votes'"),
        ([f"{HEAD},Absentee", "Levy,Yes,30,0", "Levy,No,20,15"], "may lack the votes under"),
        ([HEAD], "lists no votes"),
        ([HEAD, "Mayor,Ida Fern,60%"], "row 2, column 'votes' holds '60%'"),
        ([HEAD, "Mayor,Ida Fern,-3"], "whole number"),
        ([HEAD, "Mayor,Ida Fern,"], "row 2, column 'votes' is blank"),
        ([HEAD, *MAYOR, "Mayor,,5"], "Name the choice"),
        ([HEAD, *MAYOR, MAYOR[0]], "stands in row 2 too"),
        ([HEAD, *MAYOR, "Mayor,Write-in,1500"], "-1,500"),
        ([HEAD, "Clerk,Lu,0"], "agrees with no contest"),
        ([HEAD, "Levy,No,30", "Levy,Yes,20"], "+10"),
    ],
)
def test_refusals(records, write, lines, problem):
    assert problem in refusal_of(records, official=write("results.csv", *lines))


@pytest.mark.slow
def test_a_table_with_too_many_rows(records, write, tmp_path):
    official = write("results.csv", f"{HEAD},box", *(f"Levy,Yes,1,{n}" for n in range(10**6)))
    add = "population", "add", "p", records, "--cvr", "--official", official
    ran = capped_command(*add, "--store", tmp_path / "s.db", seconds=60)
    assert_one_line(ran, "over 1,000,000 rows")
