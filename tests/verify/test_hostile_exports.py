"""Exports that contradict themselves, or are made to exhaust the verifier."""

import json
from pathlib import Path

import pytest

from audit_flows import Audit, AuditPlan, CastVoteRecords, Manifest, register_population
from tests.support.caps import assert_one_line, capped_command
from tests.support.elections import write_records, write_rows
from tests.support.exports import lines_of, rechained


@pytest.fixture
def lines(store, cli, tmp_path, monkeypatch):
    """Of 30 cards, 24 have records: Ada 12, Bo 8 and four of no vote. One is drawn."""
    monkeypatch.chdir(tmp_path)
    records = write_records(
        Path("r.csv"), [{"c": it} for it in ["Ada"] * 12 + ["Bo"] * 8 + [[]] * 4]
    )
    manifest = Manifest(write_rows(Path("m.csv"), [["Batch", "Cards"], [1, 30]]))
    register_population("p", CastVoteRecords(records, manifest))
    Audit.start(AuditPlan(name="a", population="p", contests=["c"], seed="1")).draw(1)
    cli("export", "a", "--out", "a.jsonl")
    return lines_of("a.jsonl")


def written(lines):
    Path("a.jsonl").write_text("".join(json.dumps(it) + "\n" for it in rechained(lines)))
    return "a.jsonl"


def test_reported_results_that_contradict_themselves_are_refused(cli, lines):
    honest = lines[1]["data"]["contests"][0]
    for edit, cause in [
        ({"marks": [[[], 4], [["Ada"], 19], [["Bo"], 1]]}, "has 12 votes, but is marked on 19"),
        ({"votes": [["Ada", 19], ["Bo", 8]]}, "on 12 records, and 6 cards have no record"),
        ({"votes": [["Ada", 16], ["Bo", 11]]}, "7 votes are on no record"),
        ({"cards": 25}, "the marks are of 24 records, but it states 25"),
        ({"marks": [[["Cy"], 4], [["Ada"], 12], [["Bo"], 8]]}, "['Cy'] are not its choices"),
        ({"marks": [["Ada", 24]]}, "'marks' is not a list of sets of choices"),
        ({"seats": 0}, "'seats' is not a count of 1 or more"),
    ]:
        lines[1]["data"]["contests"] = [honest | edit]
        assert_one_line(cli("verify", written(lines)), cause, code=1)


def test_a_drawn_cards_record_must_be_among_the_reported_marks(cli, lines):
    lines[2]["data"]["cells"]["c"] = ["Ada", "Bo"]
    assert_one_line(cli("verify", written(lines)), "no record of 'c' has the marks", code=1)


def test_the_public_export_whose_votes_and_marks_disagree(cli, shared):
    ran = cli("verify", shared / "faults/exports/contradictory-marks.jsonl")
    assert_one_line(ran, "the votes and the marks disagree", code=1)


@pytest.mark.parametrize("depth", [900, 100_000])
def test_deep_nesting_in_any_line_gets_one_line(cli, lines, depth):
    texts, deep = Path("a.jsonl").read_text().splitlines(), "[" * depth + "]" * depth
    for place, text in enumerate(texts):
        edited = [*texts[:place], f'{text[:-2]},"x":{deep}{text[-2:]}', *texts[place + 1 :]]
        if place in (1, 2):
            edited[place] = text.replace('"data":{', f'"data":{{"x":{deep},', 1)
        if not place:
            edited[0] = text.replace('"kind":', f'"x":{deep},"kind":')
        Path("b.jsonl").write_text("\n".join(edited))
        cause = "200 levels of nesting" if place else "not an audit-flows export"
        assert_one_line(cli("verify", "b.jsonl"), cause, code=1 if place else 2)


def test_long_text_is_not_repeated_in_the_error(cli, lines):
    long = "Verified\n" * 10_000
    for holder, key in [
        (lines[0], "version"),
        (lines[1]["data"]["plan"], "name"),
        (lines[2], "kind"),
        (lines[3]["result"], "outcome"),
    ]:
        honest, holder[key] = holder[key], long
        assert_one_line(cli("verify", written(lines)), code=1)
        holder[key] = honest


@pytest.mark.slow
@pytest.mark.parametrize(
    ("piece", "millions", "said"),
    [
        ("x", 400, "limit of 64,000,000 characters"),
        ("[],", 20, "limit of 5,000,000 commas"),
        ("[", 4, "200 levels"),
        ("{},", 2, "not a ledger entry"),
    ],
)
def test_a_huge_line_gets_one_line_under_a_cap(lines, piece, millions, said):
    with Path("b.jsonl").open("w") as file:
        file.write(json.dumps(lines[0]) + '\n{"x":[')
        file.writelines([piece * 10**6] * millions)
        file.write("0]}\n")
    ran = capped_command("verify", "b.jsonl", megabytes=600, seconds=15)
    Path("b.jsonl").unlink()
    assert_one_line(ran, "Line 2", said, code=1)
