"""Counties and batches with totals but no records, in one audit with those that have records."""

from collections import Counter
from pathlib import Path

import pytest

from audit_flows import MISSING, Audit, AuditPlan, CastVoteRecords, Contest, register_population
from audit_flows.errors import InputError
from tests.support.elections import write_rows

BY_COUNTY = "County,Ada,Bo\nPine,170,30"
FILES = "--population", "r.csv", "--manifest", "m.csv"


def paper(card):
    """Bo leads by 30 in Elm and Oak, and Ada by 140 in Pine."""
    county, batch, position = card.id.split("-")
    for_ada = 85 if county == "Pine" else 49 if int(batch) <= 3 else 50
    return {"Mayor": "Ada" if int(position) <= for_ada - (county == "Oak") else "Bo"}


@pytest.fixture(autouse=True)
def _files(store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    batches = [
        (it, n) for it, most in (("Elm", 9), ("Oak", 9), ("Pine", 2)) for n in range(1, most + 1)
    ]
    write_rows(Path("m.csv"), [["County", "Batch", "Cards"], *([*it, 100] for it in batches)])
    rows = [["County", "Batch", "Position", "Mayor", "Bond"]]
    for county, batch in batches[:18]:
        for position in range(1, 101):
            card = type("Card", (), {"id": f"{county}-{batch}-{position}"})
            bond = ("No", "Yes", "Yes")[position % 3] if county == "Elm" else ""
            rows.append([county, batch, position, paper(card)["Mayor"], bond])
    write_rows(Path("r.csv"), rows)


def register(text, name="t.csv", **options):
    Path(name).write_text(text)
    return register_population("p", CastVoteRecords("r.csv", "m.csv", only_totals=name, **options))


def start(*contests):
    return Audit.start(AuditPlan(name="a", population="p", seed="1", contests=contests))


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (BY_COUNTY, "t.csv"),
        (
            "County,Mayor - Ada,Mayor - Bo,Mayor - Blanks\npine county,170,30,0\nTotal,170,30,0",
            "t.csv",
        ),
        ("county,contest,choice,votes\nPine,Mayor,ADA,170\nPine,,Bo,30\nPine,,Total,200", "t.csv"),
        ("Race,Candidate,Total Votes\nMayor,Ada,170\nMayor,Bo,30", "Pine.csv"),
        ("County,Batch Name,Ada,Bo\nPine,1,85,15\nPine,2,85,15", "t.csv"),
        ("Batch,Ada,Bo\n1,85,15\n2,85,15", "pine.csv"),
    ],
)
def test_the_totals_turn_the_winner_in_any_layout(text, name):
    register(text, name)
    contest = start("Mayor").result().checks["Mayor"].contest
    assert (contest.votes, contest.reported_winners) == ({"Ada": 1055, "Bo": 945}, ["Ada"])


def test_without_them_the_notice_says_that_the_winner_may_be_another(cli):
    said = " ".join(
        cli("population", "add", "p", "r.csv", "--cvr", "--manifest", "m.csv").out.split()
    )
    assert "neither a record nor totals: 200," in said
    assert "margin in 'Mayor'. So" in said
    assert "--only-totals" in said


def test_an_audit_shows_no_discrepancy_and_verifies_only_with_the_totals(cli):
    Path("t.csv").write_text(BY_COUNTY)
    write_rows(
        Path("o.csv"),
        [["contest", "choice", "votes"], ["Mayor", "Ada", 1055], ["Mayor", "Bo", 945]],
    )
    options = "--manifest", "m.csv", "--only-totals", "t.csv", "--official", "o.csv"
    said = cli("population", "add", "p", "r.csv", "--cvr", *options).out
    assert "200 cards have only totals" in said
    assert "no record" not in said
    audit = start("Mayor")
    assert cli("estimate", "a", "--runs", 5).code == 0
    result = audit.run(paper)
    assert (result.outcome, result.checks["Mayor"].contest.discrepancy_count) == ("confirmed", 0)
    assert any(it["id"].startswith("Pine") for it in audit.history("Mayor"))
    cli("export", "a", "--out", "a.jsonl")
    assert cli("verify", "a.jsonl", *FILES, "--only-totals", "t.csv").code == 0
    assert "give them as --only-totals" in " ".join(cli("verify", "a.jsonl", *FILES).err.split())
    Path("t.csv").write_text(BY_COUNTY.replace("170", "169"))
    assert cli("verify", "a.jsonl", *FILES, "--only-totals", "t.csv").code == 1


def test_a_card_that_is_not_found_there_is_listed():
    register(BY_COUNTY)
    audit = start("Mayor")
    cards = audit.draw(40)
    lost = next(it for it in cards if it.id.startswith("Pine"))
    result = audit.record({it.id: MISSING if it is lost else paper(it) for it in cards})
    [found] = result.checks["Mayor"].contest.discrepancies
    assert (found.id, found.reported, found.found) == (lost.id, "only totals", "not found")


def test_by_style_the_cards_with_totals_are_drawn_only_for_their_contests():
    register(BY_COUNTY)
    checks = start(Contest("Mayor", cards=2000), Contest("Bond", cards=900)).result().checks
    assert [it.size for it in checks.values()] == [2000, 900]


def test_a_contest_that_only_the_totals_have(cli):
    register("county,contest,choice,votes\nPine,Reeve,Cy,150\nPine,Reeve,Di,50")
    audit = start(Contest("Reeve", cards=200))
    result = audit.run(lambda it: {"Reeve": "Cy" if int(it.id.split("-")[2]) <= 75 else "Di"})
    assert result.outcome == "confirmed"
    assert all(it["id"].startswith("Pine") for it in audit.history("Reeve"))
    cli("export", "a", "--out", "a.jsonl")
    assert cli("verify", "a.jsonl").code == 0


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("County,Ada,Bo\nOak,170,30", "Oak-1 has 100 records, whose votes would count twice"),
        ("County,Batch,Ada,Bo\nPine,,170,30\nPine,1,85,15", "would count twice"),
        (BY_COUNTY + "\nPine,170,30", "Give one total for each choice"),
        ("County,Ada,Bo\nPine,170,31", "201 votes in 'Mayor' are more than the 200 cards"),
        ("County,Ada,Bo\nFir,170,30", "no one county of the manifest matches 'Fir'"),
        ("County,Mayor - Adah,Mayor - Bo\nPine,170,30", 'no .Adah. in .*--rename "Adah='),
        ("County,Ada,Ben\nPine,170,30", "'Ben' is a choice in no contests"),
        ("County,Ada\nPine,170", "has no votes for 'Bo'"),
        ("County,Ada,Bo\nPine,170,", "a blank is not a count"),
        ("County,Ada,Bo\n,170,30", "Fill it in"),
        ("Ada,Bo\n170,30", "no one county of the manifest matches 't'"),
        ("county,contest,choice,votes\nPine,Reeve,Ada,170\nPine,Reeve,Bo,30", "If they are one"),
    ],
)
def test_totals_that_are_refused(text, words):
    with pytest.raises(InputError, match=words):
        register(text)


def test_a_batch_may_have_a_countys_name():
    batches = [["Elm", "A", 100], ["Elm", "Pine", 100], ["Pine", "B", 100]]
    write_rows(Path("m.csv"), [["County", "Batch", "Cards"], *batches])
    write_rows(
        Path("r.csv"),
        [["Batch", "Position", "Mayor"], *(["A", n, "AB"[n > 60]] for n in range(1, 101))],
    )
    register("County,Batch,A,B\nElm,Pine,90,10\nPine,,20,80")
    audit = start("Mayor")
    assert Counter(it["totals of"] for it in audit.draw(300)) == {
        None: 100,
        "batch Pine": 100,
        "Pine": 100,
    }


def test_another_spelling_is_renamed():
    register("County,Mayor - Adah,Mayor - Bo\nPine,170,30", rename={"Adah": "Ada"})
    assert start("Mayor").result().checks["Mayor"].contest.votes["Ada"] == 1055


def test_totals_need_a_manifest():
    with pytest.raises(InputError, match="need the manifest"):
        register_population("p", CastVoteRecords("r.csv", only_totals="t.csv"))
