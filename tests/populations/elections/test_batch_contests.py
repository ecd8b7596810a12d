"""Batch totals of several contests, columns that are no candidate's, and impossible totals."""

import csv
from functools import partial

import pytest

from audit_flows import Audit, AuditPlan, BatchTotals, Contest, InputError, register_population
from audit_flows.tables.earlier_rules import earlier_rules
from tests.support import records
from tests.support.audits import finish, sql
from tests.support.caps import assert_one_line, capped_command
from tests.support.records import batch_files, remedies

votes_of = partial(records.votes_of, by_batch=True)
refusal_of = partial(records.refusal_of, by_batch=True)
snapshot_of = partial(records.snapshot_of, by_batch=True)
TWO = {"Mayor": {"Ida": 20, "Joe": 10}, "Clerk": {"Kit": 40, "Lu": 25}}
HEADINGS = "Mayor - Ida,Mayor - Joe,Clerk - Kit,Clerk - Lu"


@pytest.fixture
def files(tmp_path):
    return partial(batch_files, tmp_path)


def start(contest, name="a"):
    return Audit.start(AuditPlan(name=name, population="p", contests=[contest], seed="1"))


@pytest.mark.parametrize("sign", [" - ", " \u2013 ", ": ", "|"])
def test_contests_are_told_apart(files, sign):
    assert votes_of(*files(HEADINGS.replace(" - ", sign), "20,10,40,25")) == TWO


@pytest.mark.parametrize(
    ("headings", "contests"),
    [
        (
            "Clerk - Rep - Ida,Clerk - Rep - Joe,Clerk - Dem - Kit,Clerk - Dem - Lu",
            {"Clerk - Rep": ["Ida", "Joe"], "Clerk - Dem": ["Kit", "Lu"]},
        ),
        (
            "Mayor - Ida - DEM,Mayor - Joe - REP,Clerk - Kit - DEM,Clerk - Lu - REP",
            {"Mayor": ["Ida - DEM", "Joe - REP"], "Clerk": ["Kit - DEM", "Lu - REP"]},
        ),
        (
            "Levy - Yes,Bond - Yes,Levy - No,Bond - No",
            {"Levy": ["Yes", "No"], "Bond": ["Yes", "No"]},
        ),
        (
            "Mayor - Ida,Mayor - Joe,Mayor - Undervotes,Clerk - Kit",
            {"Mayor": ["Ida", "Joe"], "Clerk": ["Kit"]},
        ),
    ],
)
def test_headings(files, headings, contests):
    found = votes_of(*files(headings, "20,10,40,25"))
    assert {name: list(votes) for name, votes in found.items()} == contests


@pytest.mark.parametrize(
    "headings",
    [
        "Ida - DEM,Joe - DEM,Kit - REP,Lu - REP",
        "Ida (Dem),Joe (Dem),Kit (Rep),Lu (Rep)",
        "Mayor - Ida,Mayor - Joe,Mayor - Kit,Write-in",
        "Ida,Joe,Write-in - Kit,Write-in - Lu",
        "Yes Votes,No Votes",
        "Approved,Rejected",
    ],
)
def test_one_contest_keeps_its_headings(files, headings):
    names = headings.split(",")
    row = ",".join(["40", "25", "9", "3"][: len(names)])
    assert list(votes_of(*files(headings, row))[""]) == names


@pytest.mark.parametrize(
    "headings",
    [
        "Mayor Ida,Mayor Joe,Clerk Kit,Clerk Lu",
        "Ida (Mayor),Joe (Mayor),Kit (Clerk),Lu (Clerk)",
        "Ida - Mayor,Joe - Mayor,Kit - Clerk,Lu - Clerk",
        "Ida,Joe,Yes,No",
    ],
)
def test_headings_that_may_be_of_several_contests(files, headings):
    both = files(headings, "20,10,40,25")
    assert len(votes_of(*both, rename=remedies(refusal_of(*both))[1])[""]) == 4
    rename = dict(zip(headings.split(","), HEADINGS.split(","), strict=True))
    assert votes_of(*both, rename=rename) == TWO


def test_contests_titles_above_the_header(files):
    totals, manifest = files("Ida,Joe,Kit,Lu", "20,10,40,25")
    table = totals.read_text()
    totals.write_text(f",Mayor,,Clerk,\n{table}")
    assert votes_of(totals, manifest, rename=remedies(refusal_of(totals, manifest))[1])
    totals.write_text(f"Printed,1 May,Page,1\n{table}")
    assert votes_of(totals, manifest)


def test_a_column_that_names_no_contest(files):
    both = files(f"{HEADINGS},Write-in", "20,10,40,25,2")
    named, left_out = (votes_of(*both, rename=it) for it in remedies(refusal_of(*both)))
    assert (named["Mayor"]["Write-in"], left_out) == (2, TWO)


def test_a_party_within_a_contest(files):
    both = files(
        "Mayor - Dem - Ida,Mayor - Rep - Joe,Mayor - Ind - Kit,Mayor - Ind - Lu", "9,5,20,2"
    )
    one, two = (votes_of(*both, rename=it) for it in remedies(refusal_of(*both)))
    assert (list(one["Mayor"].values()), list(two)) == ([9, 5, 20, 2], ["Mayor", "Mayor - Ind"])


def test_contests_and_choices_can_be_renamed(files):
    rename = {"Mayor": "Reeve (Vote For=2)", "Clerk: Lu": "Kit", "Joe": "Ida", "Ida": "Joe"}
    found = votes_of(*files(HEADINGS, "20,10,40,25"), rename=rename)
    assert found == {"Reeve": {"Joe": 20, "Ida": 10}, "Clerk": {"Kit": 65}}
    assert "Cannot rename 'Max'" in refusal_of(*files("Ida,Joe", "2,1"), rename={"Max": "Ida"})


@pytest.fixture
def counties(write):
    def counties(fir, yew):
        totals = [write(f"{name}.csv", *lines) for name, lines in (("Fir", fir), ("Yew", yew))]
        return totals, write("m.csv", "County,Batch,Cards", "Fir,1,100", "Yew,1,100")

    return partial(counties, [f"Batch,{HEADINGS}", "1,20,10,40,25"])


def test_a_county_may_lack_a_contest(counties):
    both = counties(["Batch,Clerk - Lu,Clerk - Kit", "1,5,1"])
    assert votes_of(*both) == TWO | {"Clerk": {"Kit": 41, "Lu": 30}}
    assert "'Mayor' has no columns, and so no votes, in 'Yew'." in snapshot_of(*both).notices


@pytest.mark.parametrize(
    "headings", ["Town Clerk - Lu,Town Clerk - Kit", "Clerk - Lou,Clerk - Kit"]
)
def test_a_county_that_spells_a_contest_or_choice_otherwise(counties, headings):
    both = counties([f"Batch,{headings}", "1,5,1"])
    found = votes_of(*both, rename=remedies(refusal_of(*both))[0])
    assert found == TWO | {"Clerk": {"Kit": 41, "Lu": 30}}


@pytest.mark.parametrize(
    "heading",
    [
        "Ballots Counted",
        "# of Cards Scanned",
        "Total Valid",
        "Registered Voters",
        "Precinct",
        "Ida %",
    ],
)
def test_a_column_that_is_no_candidates_is_left_out(files, heading):
    both = files(f"Ida,Joe,{heading}", "50,40,97")
    assert votes_of(*both) == {"": {"Ida": 50, "Joe": 40}}
    assert f"Left out {heading!r}" in " ".join(snapshot_of(*both).notices)


@pytest.mark.parametrize("heading", ["Ward", "Polling Place", "Absentee", "Unknown"])
def test_a_column_that_may_describe_the_batch(files, heading):
    both = files(f"Ida,Joe,{heading}", "50,40,7")
    left_out, kept = (votes_of(*both, rename=it)[""] for it in remedies(refusal_of(*both)))
    assert (left_out, kept[heading]) == ({"Ida": 50, "Joe": 40}, 7)


@pytest.mark.parametrize("form", ["{0} {1}", "{0} - {1}", "{1}: {0}", "{0} ({1})"])
def test_columns_for_each_way_of_voting(files, form):
    headings = [form.format(a, b) for a in ("Ida", "Joe") for b in ("Election Day", "Absentee")]
    both = files(",".join(headings), "30,25,35,5")
    rename = {old: new for it in remedies(refusal_of(*both)) for old, new in it.items()}
    assert votes_of(*both, rename=rename) == {"": {"Ida": 55, "Joe": 40}}


def test_a_count_of_ballots_that_is_not_the_manifests_is_pointed_out(files):
    notices = snapshot_of(*files("Ida,Joe,Ballots", "50,40,100", "50,40,120")).notices
    assert "'Ballots' differs from the manifest's cards in 'B2'." in " ".join(notices)


@pytest.mark.parametrize("cell", ['"1,250"', "1.250", "1 250", "1250.00", "1.250E+03", "1.25e3"])
def test_votes_however_they_are_written(files, cell):
    assert votes_of(*files("Ida,Joe,Remarks", f"{cell},-,late", cards=2 * 10**6)) == {
        "": {"Ida": 1250, "Joe": 0}
    }


def test_a_candidate_with_such_a_name_can_be_kept(files):
    assert votes_of(*files("Ida,Blank", "4,5"), rename={"Blank": "Blank"})[""]["Blank"] == 5


@pytest.mark.parametrize("last", [(100, 100, 100), (30, 31, 32)])
def test_a_count_or_a_sum_under_an_unknown_heading(files, last):
    both = files("Ida,Joe,Gesamt", *(f"{20 + n},10,{it}" for n, it in enumerate(last)))
    left_out, kept = (votes_of(*both, rename=it)[""] for it in remedies(refusal_of(*both)))
    assert (left_out, kept["Gesamt"]) == ({"Ida": 63, "Joe": 30}, sum(last))


@pytest.mark.parametrize(
    ("headings", "votes"),
    [("Ida (DEM),Joe,Ida (WFP)", [45, 40]), ("Ida,Joe,Write-in", [5, 4, 9])],
)
def test_two_lines_of_one_candidate_and_write_ins_that_lead(files, headings, votes):
    both = files(headings, "30,40,15" if len(votes) == 2 else "5,4,9")
    assert list(votes_of(*both, rename=remedies(refusal_of(*both))[0])[""].values()) == votes


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ("Ida,Joe", "60,41"),
        ("Ida,Joe,Kit", "90,80,31"),
        ("Board (Vote For=2) - Ida,Board (Vote For=2) - Joe,Levy - Yes,Board - Kit", "90,80,1,31"),
    ],
)
def test_more_votes_than_the_cards_can_hold(files, headings, row):
    fine = ",".join("1" * len(row.split(",")))
    said = refusal_of(*files(headings, fine, row))
    assert "totals.csv, row 3" in said
    assert "more than the batch's 100 cards" in said


def test_more_votes_than_the_plans_seats_allow(files, store):
    population = register_population("p", BatchTotals(*files("Ida,Joe,Kit", "9,8,1", "90,80,30")))
    assert "seats: at least 2" in " ".join(population.notices)
    with pytest.raises(InputError, match="Batch B2 reports 200 votes in 'Board'"):
        start("Board")
    assert start(Contest("Board", seats=2)).result().outcome == "open"


@pytest.fixture
def two(files, store):
    both = files(HEADINGS, *["20,10,40,25"] * 40)
    register_population("p", BatchTotals(*both))
    return both


@pytest.mark.parametrize(
    ("counts", "outcome", "winner"),
    [({"Ida": 20, "Joe": 10}, "confirmed", "Ida"), ({"Ida": 14, "Joe": 16}, "refuted", "Joe")],
)
def test_one_of_several_contests_is_audited(two, cli, tmp_path, counts, outcome, winner):
    result = finish(start("mayor"), lambda batch: {"Mayor": counts}, 20).checks["Mayor"]
    assert (result.outcome, result.winner) == (outcome, winner)
    assert result.contest.votes == {"Ida": 800, "Joe": 400}
    assert result.contest.error_bound == pytest.approx((20 - 10 + 100) / (20 - 10))
    assert {it.overstatement for it in result.contest.discrepancies} <= {12}
    cli("export", "a", "--out", export := tmp_path / "a.jsonl")
    assert cli("verify", export).code == 0
    assert cli("verify", export, "--population", two[0], "--manifest", two[1]).code == 0


def test_the_board_sees_no_contests_totals(two, cli, tmp_path):
    start("Clerk")
    assert cli("draw", "a", "-n", 1, "--out", tmp_path / "s.csv").code == 0
    headings, row = csv.reader((tmp_path / "s.csv").read_text("utf-8-sig").splitlines())
    assert {"20", "10", "40", "25"}.isdisjoint(row)
    assert [sum(name in it for it in headings) for name in ("Ida", "Kit", "Lu")] == [0, 1, 1]


def test_a_plan_names_those_that_it_audits(two):
    with pytest.raises(InputError, match="no contest 'Reeve'; they have 'Mayor', 'Clerk'"):
        start("Reeve")
    audit = Audit.start(AuditPlan(name="a", population="p", contests=["Mayor", "Clerk"]))
    assert list(audit.result().checks) == ["Mayor", "Clerk"]


def test_totals_that_an_earlier_release_took_as_one_contest_start_no_audit(files, store):
    with earlier_rules():
        register_population("p", BatchTotals(*files(HEADINGS, "20,10,40,25")))
    sql(store, "UPDATE audit_flows_populations SET origin = NULL")
    with pytest.raises(InputError, match="Register its files again"):
        start("Mayor")


@pytest.mark.parametrize("headings", ["Ida,Joe,Ballots Cast,Blank", HEADINGS])
def test_official_results_may_have_other_contests_but_no_other_votes(files, headings):
    both = files(headings, "20,10,40,25")
    official = [("Town Mayor", "Ida", 20), ("Town Mayor", "Joe", 10), ("Levy", "Yes", 7)]
    assert len(snapshot_of(*both, official=official).origin.reconciled["official"]["contests"]) == 1
    official += [("Clerk", "Kit", 40), ("Clerk", "Lu", 25)]
    assert "+1" in refusal_of(*both, official=[("Town Mayor", "Ida", 19), *official[1:]])


def test_verify_reads_the_totals_with_their_new_names(files, write, cli, store, tmp_path):
    totals, manifest = files("I,J,Kit,Lu", *["20,10,40,25"] * 4)
    official = write("results.csv", "contest,choice,votes", "Reeve,Ida,80", "Reeve,Joe,40")
    pairs = ["I=Mayor - Ida", "J=Mayor - Joe", "Kit=Clerk - Kit", "Lu=Clerk - Lu", "Reeve=Mayor"]
    options = [it for pair in pairs for it in ("--rename", pair)]
    add = "population", "add", "p", totals, "--batch-totals", "--manifest", manifest
    assert (
        "  Mayor\n     80  Ida\n     40  Joe\n" in cli(*add, "--official", official, *options).out
    )
    start("Mayor").draw(1)
    cli("export", "a", "--out", export := tmp_path / "a.jsonl")
    verify = "verify", export, "--population", totals, "--manifest", manifest
    assert "'I' renamed 'Mayor - Ida'" in cli(*verify).out
    assert cli(*verify, "--official", official).code == 0
    write("results.csv", "contest,choice,votes", "Reeve,Ida,81", "Reeve,Joe,40")
    assert "could not be reconciled" in cli(*verify, "--official", official).err


@pytest.mark.slow
def test_too_many_totals(write, tmp_path):
    headings = ",".join(f"Seat {n // 2} - Name {n}" for n in range(4000))
    totals = write("t.csv", f"Batch,{headings}", "0" + ",1" * 4000)
    manifest = write("m.csv", "Batch,Cards", "0,9", *(f"{n},0" for n in range(1, 50_000)))
    add = "population", "add", "p", totals, "--batch-totals", "--manifest", manifest
    assert_one_line(capped_command(*add, "--store", tmp_path / "s.db"), "20,000,000 totals")
