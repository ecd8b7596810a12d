"""`verify` shows what the auditor chose, and says why it refuses."""

import csv
import json
from datetime import UTC, datetime, timedelta
from pathlib import Path
from time import sleep

import pytest

from audit_flows import Audit, AuditPlan, CastVoteRecords, Manifest, register_population
from tests.support.exports import lines_of, rechained


@pytest.fixture(autouse=True)
def folder(store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def lines(cli):
    register_population("p", range(50))
    audit = Audit.start(AuditPlan(name="a", population="p", claim="mean > 0.5", seed_later=True))
    cli("export", "a", "--out", "early.jsonl")
    audit.set_seed("0451", who="the clerk")
    audit.record({item.id: False for item in audit.draw(2)})
    for row in audit.history():
        audit.correct(row["id"], True, reason=f"misread {row['id']}\nChecked: all", who="the chair")
    cli("export", "a", "--out", "a.jsonl")
    return lines_of("a.jsonl")


def test_the_seed_is_shown_and_held_against_the_public_one(cli, lines):
    assert "'0451', set after the plan, by 'the clerk'" in cli("verify", "a.jsonl").out
    assert "Checked: the seed" in cli("verify", "a.jsonl", "--seed", "0451\n").out
    ran = cli("verify", "a.jsonl", "--seed", "451")
    assert (ran.code, "seed is '0451', not '451'" in ran.err) == (1, True)
    assert "no seed yet" in cli("verify", "early.jsonl", "--seed", "0451").err


def test_every_correction_is_shown_with_who_and_why(cli, lines):
    shown = cli("verify", "a.jsonl").out
    for item in (line["item"] for line in lines if line.get("kind") == "draw"):
        assert f"item '{item}', from no to yes, by 'the chair'" in shown
        assert f"because 'misread {item}\\nChecked: all'" in shown
    assert len(cli("verify", "a.jsonl", "--json").json["corrections"]) == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "edit", "cause"),
    [
        (1, lambda data: data.pop("method"), "'method' is absent"),
        (2, lambda data: data.update(seed=451), "'seed' is not text"),
        (2, lambda data: data.update(who=None), "names no person"),
        (3, lambda data: data.pop("pick"), "it lacks 'pick'"),
        (3, lambda data: data.update(pick="1"), "'pick' is not a whole number"),
        (3, lambda data: data.update(number="0" + data["number"]), "plain digits"),
        (3, lambda data: data.update(weight=2), "should not have 'weight'"),
        (5, lambda data: data.update(value={"x": 1}), "should hold a plain value"),
        (7, lambda data: data.update(reason=7), "'reason' is not text"),
    ],
)
def test_what_is_malformed_is_named(cli, lines, line, edit, cause):
    edit(lines[line]["data"])
    Path("a.jsonl").write_text("".join(json.dumps(it) + "\n" for it in rechained(lines)))
    ran = cli("verify", "a.jsonl")
    assert (ran.code, cause in ran.err) == (1, True), ran.err


@pytest.mark.slow
@pytest.mark.parametrize("with_records", [False, True])
def test_a_value_on_a_card_beyond_the_manifest_needs_the_number_cast(cli, with_records):
    Path("boxes.csv").write_text("Batch,Cards\n1,6\n")
    rows = "".join(f"1,{n},{'Ada' if n % 3 else 'Bo'}\n" for n in range(1, 7))
    Path("cvr.csv").write_text(f"batch,position,Mayor\n{rows}")
    source, files = Manifest("boxes.csv", total_cards=9), ["--population", "boxes.csv"]
    plan, value = {"width": 0.01}, True
    if with_records:
        source = CastVoteRecords("cvr.csv", source)
        files = ["--population", "cvr.csv", "--manifest", "boxes.csv"]
        plan, value = {"contests": ["Mayor"]}, {"Mayor": "Ada"}
    register_population("p", source)
    audit = Audit.start(AuditPlan(name="a", population="p", seed="1", **plan))
    audit.draw(9)
    cli("export", "a", "--out", "a.jsonl")
    said = "Of the audit's 9 cards, 3 are beyond the manifest."
    assert f"CAUTION: {said}" in cli("verify", "a.jsonl", *files).out

    audit.correct("unlisted-2", value, reason="found in a drawer")
    cli("export", "a", "--out", "a.jsonl")
    ran = cli("verify", "a.jsonl", *files)
    assert (ran.code, said in ran.err, "--total-cards" in ran.err) == (1, True, True)
    assert cli("verify", "a.jsonl", *files, "--total-cards", 6).code == 1
    for options in ([*files, "--total-cards", 9], []):
        assert "3, with a value recorded for 1." in cli("verify", "a.jsonl", *options).out


def test_the_public_export_with_invented_cards(cli, shared):
    folder = shared / "faults/exports"
    files = "--population", folder / "records.csv", "--manifest", folder / "manifest.csv"
    ran = cli("verify", folder / "invented-cards.jsonl", *files)
    assert (ran.code, "400 are beyond the manifest. It has values for 7" in ran.err) == (1, True)


@pytest.mark.slow
def test_the_ledger_as_csv_notes_a_deadline_that_has_passed(cli):
    register_population("p", range(50))
    deadline = datetime.now(UTC) + timedelta(seconds=2)
    Audit.start(AuditPlan(name="a", population="p", width=0.1, deadline=deadline))
    sleep(max((deadline - datetime.now(UTC)).total_seconds(), 0) + 0.01)
    head = cli("export", "a", "--out", "a.csv").out.split()[-1]
    last = list(csv.DictReader(Path("a.csv").read_text().splitlines()))[-1]
    assert (last["kind"], last["hash"]) == ("halt", head)
    assert head == Audit.open("a").result().head
