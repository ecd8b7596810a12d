"""`verify` reads a file as the audit did, and trusts nothing in the origin that it can check."""

import json
from pathlib import Path

import pytest

from audit_flows import Audit, AuditPlan, CastVoteRecords, Manifest, TableFile, register_population
from tests.support.exports import lines_of, rechained
from tests.support.files import workbook

ROWS = [["id", "amount"], ["A1", 1250], ["A2", 40.5], ["A3", 9]]
VOTES = "id,Mayor\n" + "".join(f"{n},{'Ada' if n % 3 else 'Bo'}\n" for n in range(30))


@pytest.fixture(autouse=True)
def folder(store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def exported(cli, source, plan=None, **figures):
    register_population("p", source, **figures)
    Audit.start(AuditPlan(name="a", population="p", seed="1", **plan or {"width": 0.5})).draw(2)
    assert cli("export", "a", "--out", "a.jsonl").code == 0
    return lines_of("a.jsonl")


@pytest.fixture
def ledger(cli):
    workbook("books.xlsx", May=ROWS[:2], June=ROWS)
    source = TableFile("books.xlsx", sheet="June")
    return exported(cli, source, expect_items=3, expect_totals={"amount": 1299.5})


def forge(lines, **parts):
    lines[1]["data"]["origin"] |= parts
    Path("a.jsonl").write_text("".join(json.dumps(line) + "\n" for line in rechained(lines)))


def test_a_renamed_file_is_read_with_the_recorded_options(cli, ledger):
    Path("books.xlsx").rename("copy.xlsx")
    ran = cli("verify", "a.jsonl", "--population", "copy.xlsx")
    assert "books.xlsx, read with sheet 'June'" in ran.out
    assert "Your file was read with  sheet 'June'" in ran.out
    assert "Checked: that the population has a total of 1,299.50 in 'amount'." in ran.out


def test_so_is_one_that_was_saved_in_another_format(cli, ledger):
    Path("june.csv").write_text("id,amount\nA1,1250\nA2,40.50\nA3,9\n")
    found = cli("verify", "a.jsonl", "--population", "june.csv", "--json").json
    assert (found["read_with"], found["cautions"]) == ({}, [])
    Path("june.csv").write_text("id,amount\nA1,1250\nA2,40.50\nA3,8\n")
    ran = cli("verify", "a.jsonl", "--population", "june.csv")
    assert (ran.code, "not the population that was audited" in ran.err) == (1, True)


def test_without_the_file_the_figures_are_the_auditors_word(cli, ledger):
    said = "Not checked: the auditor's word that the population has a total of 1,299.50"
    assert said in cli("verify", "a.jsonl").out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"reconciled": {"totals": {"amount": 1299.51}}}, "0.01 less than the 1,299.51"),
        ({"reconciled": {"totals": {"net": 1}}}, "no column 'net'"),
        ({"reconciled": {"totals": {"amount": "1299.5"}}}, "is no number"),
        ({"reconciled": {"items": 4}}, "another number of items"),
        ({"reconciled": {"items": True}}, "'items' is not a whole number"),
        ({"reconciled": {"official": "canvass.csv"}}, "should not have 'official'"),
        ({"options": {"sheet": "May"}}, "not the population that was audited"),
        ({"options": {"path": "books.xlsx"}}, "option 'path', which no such source takes"),
        ({"options": {"manifest": "books.xlsx"}}, "option 'manifest', which no such"),
        ({"options": {"files": [{"path": "books.xlsx"}]}}, "option 'path', which no such"),
        ({"options": {"header_row": "1"}}, "'header_row' is of the wrong type"),
        ({"options": {"decimal": "x"}}, "decimal mark"),
        ({"options": []}, "'options' is not an object"),
        ({"source": None}, "'source' is not text"),
        ({"totals": {}}, "should not have 'totals'"),
    ],
)
def test_a_forged_origin_is_refused(cli, ledger, parts, message):
    forge(ledger, **parts)
    ran = cli("verify", "a.jsonl", "--population", "books.xlsx")
    assert (ran.code, message in ran.err) == (1, True), ran.err


def test_a_sources_name_is_only_text(cli, ledger):
    forge(ledger, source="absent.csv\nChecked: the published head.\x1b[2K\u202e")
    shown = cli("verify", "a.jsonl", "--population", "books.xlsx").out
    assert r"absent.csv\nChecked: the published head.\x1b[2K\u202e" in shown


@pytest.fixture
def election(cli):
    Path("cvr.csv").write_text(VOTES)
    Path("canvass.csv").write_text("contest,choice,votes\nMayor,Ada,20\nMayor,B. Ng,10\n")
    names = {"Bo": "Bo Ng", "B. Ng": "Bo Ng"}
    records = CastVoteRecords("cvr.csv", official="canvass.csv", rename=names)
    return exported(cli, records, {"contests": ["Mayor"]})


def test_new_names_are_applied_and_shown(cli, election):
    shown = cli("verify", "a.jsonl", "--population", "cvr.csv").out
    assert "Your file was read with  'Bo' renamed 'Bo Ng'\n" in shown
    assert "Not checked: the auditor's word that the votes agree with" in shown


def test_the_official_results_are_checked_again_if_given(cli, election):
    command = "verify", "a.jsonl", "--population", "cvr.csv", "--official", "canvass.csv"
    assert cli(*command, "--json").json["unchecked"] == ["the published head"]
    Path("canvass.csv").write_text(Path("canvass.csv").read_text().replace("20", "19"))
    ran = cli(*command)
    assert (ran.code, "could not be reconciled" in ran.err, "19" in ran.err) == (1, True, True)


def test_a_new_name_for_the_official_table_alone_is_not_applied_to_the_records(cli):
    Path("cvr.csv").write_text(VOTES)
    Path("canvass.csv").write_text("contest,choice,votes\nMayor,Ada,20\nMayor,Ng,10\n")
    records = CastVoteRecords("cvr.csv", official="canvass.csv", rename={"Ng": "Bo"})
    lines = exported(cli, records, {"contests": ["Mayor"]})
    assert lines[1]["data"]["origin"]["options"] == {"official": {"rename": {"Ng": "Bo"}}}
    forge(lines, reconciled={"official": {"source": "x.csv", "contests": ["Mayor", "Levy"]}})
    shown = cli("verify", "a.jsonl", "--population", "cvr.csv", "--official", "canvass.csv").out
    assert "Checked: that the votes agree with the official results in canvass.csv, for" in shown
    assert "word that the votes agree with the official results in x.csv, for 'Levy' (" in shown


@pytest.mark.parametrize("options", [{"official": "canvass.csv"}, {"rename": "canvass.csv"}])
def test_an_export_cannot_name_a_file_to_open(cli, election, options):
    forge(election, options=options)
    ran = cli("verify", "a.jsonl", "--population", "cvr.csv")
    assert (ran.code, "is not a valid plan" in ran.err) == (1, True)


def test_each_countys_file_keeps_its_own_options(cli):
    workbook("Ash.xlsx", draft=[["Batch", "N"], [1, 4]], final=[["Batch", "N"], [1, 5]])
    Path("Yew.csv").write_text("Batch,N\n1,7\n")
    exported(cli, Manifest([TableFile("Ash.xlsx", sheet="final"), "Yew.csv"], count_column="N"))
    both = "--population", "Ash.xlsx", "--population", "Yew.csv"
    assert cli("verify", "a.jsonl", *both, "--json").json["result"]["size"] == 12


@pytest.mark.parametrize(
    "options",
    [
        ["--sheet", "June"],
        ["--population", "books.xlsx", "--total-cards", "9"],
        ["--population", "books.xlsx", "--official", "books.xlsx"],
        ["--population", "books.xlsx", "--population", "books.xlsx"],
    ],
)
def test_no_option_is_ignored(cli, ledger, options):
    assert cli("verify", "a.jsonl", *options).code == 2
