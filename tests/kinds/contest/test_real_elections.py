"""Public records of real audits."""

import csv
import json
from collections import Counter
from pathlib import Path

import pytest

from audit_flows import (
    Audit,
    AuditPlan,
    BatchTotals,
    CastVoteRecords,
    Manifest,
    continue_audit,
    register_population,
)
from audit_flows.audit.opening import open_audit
from tests.support.api import deploy, execute
from tests.support.audits import finish
from tests.support.elections import write_records, write_rows
from tests.support.literal_betting import items_to_confirm

pytestmark = pytest.mark.usefixtures("store")
SENATE = "United States Senator - REP"


@pytest.fixture
def files(shared, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return shared / "data/elections"


def read(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.slow
def test_boulder_2020_replays(files):
    folder, name = files / "boulder_2020", "Boulder County Commissioner - District 2 - DEM"
    state = json.loads((folder / "draws.json").read_text())
    compared = [
        row for row in read(folder / "contestComparison.csv") if row["contest_name"] == name
    ]
    records, papers = (
        {row["imprinted_id"]: [row[column].strip('"')] * bool(row[column]) for row in compared}
        for column in ("choice_per_voting_computer", "audit_board_selection")
    )
    left = Counter({("Marta Loachamin",): 47_495, ("Jonathan Singer",): 43_735, (): 10_159})
    left.subtract(map(tuple, records.values()))
    made_up, drawn = left.elements(), set(state["draws"])
    ids = [
        f"{row['Tabulator ID']}-{row['Batch']}-{position + 1}"
        for row in read(folder / "manifest_boulder.csv")
        for position in range(int(row["# of Ballot Cards"]))
    ]
    cards = [
        {"id": it, name: records.get(it) if it in drawn else next(made_up, None)} for it in ids
    ]
    cvr = write_records(Path("cvr.csv"), cards)
    register_population("p", CastVoteRecords(cvr, Manifest(folder / "manifest_boulder.csv")))

    plan = AuditPlan(name="a", population="p", contests=[name], alpha=0.04, seed=state["seed"])
    audit = Audit.start(plan)
    items = audit.draw(len(drawn))
    assert [item.id for item in items] == list(dict.fromkeys(state["draws"]))
    result = audit.record({item.id: {name: papers.get(item.id)} for item in items}).checks[name]
    [found] = result.contest.discrepancies
    assert (found.draw, found.id, found.overstatement) == (116, "6-54-139", 2)
    assert (result.contest.margin, result.outcome) == (3760, "confirmed")
    assert result.decided_at <= 428


@pytest.fixture
def clear_creek(store, files, cli):
    export = files / "clear_creek_2016/cvr_export.zip"
    assert "Darryl Glenn" in cli("population", "add", "p", export, "--cvr").out
    said = cli("start", "a", "--population", "p", "--contests", SENATE, "--seed", "1").out
    assert '"Darryl Glenn" wins, by 51 votes' in said
    yield
    assert cli("status", "a", "--json").json["outcome"] == "confirmed"
    assert (
        cli("report", "a", "--out", "r.html").code
        == cli("export", "a", "--out", "a.jsonl").code
        == 0
    )
    assert "Measured risk" in Path("r.html").read_text()
    assert cli("verify", "a.jsonl", "--population", export).code == 0


def as_the_board_reads():
    cards = Audit.open("a").pending()
    return {
        it.id: "not on the card" if it[SENATE] is None else ";".join(it[SENATE]) or "no vote"
        for it in cards
    }


@pytest.mark.slow
@pytest.mark.usefixtures("clear_creek")
def test_clear_creek_by_worksheet(cli):
    first_round = cli("estimate", "a", "--runs", 20, "--json").json["next_round"]
    cli("draw", "a", "-n", first_round, "--out", "s.csv")
    rows, paper = read("s.csv"), as_the_board_reads()
    filled = [[*(row | {SENATE: paper[row["id"]]}).values()] for row in rows]
    assert cli("record", "a", write_rows(Path("s.csv"), [list(rows[0]), *filled])).code == 0


@pytest.mark.slow
@pytest.mark.usefixtures("clear_creek", "prefect_server")
def test_clear_creek_through_prefects_form(api):
    run = api.new_run(deploy(continue_audit), "PENDING", audit="a", batch_size=100)
    execute(continue_audit, run)
    while api.state(run)["type"] == "PAUSED":
        fields, paper = api.form(run)[0], as_the_board_reads()
        answers = {key: paper[it["title"].partition(":")[0]] for key, it in fields.items()}
        answers = {key: "overvote" if ";" in it else it for key, it in answers.items()}
        assert api.resume(run, **answers) == "ACCEPT"
        execute(continue_audit, run)


@pytest.mark.slow
def test_georgia_2025(files, cli):
    totals, manifests = (
        files / f"georgia_2025/{name}_bundle.zip" for name in ("candidate_totals", "manifests")
    )
    assert register_population("p", BatchTotals(totals, manifests)).size == 3725
    seed = "34363370190391208563"
    audit = Audit.start(AuditPlan(name="a", population="p", contests=["PSC"], seed=seed))
    choices = open_audit(audit).frozen.values.types["PSC"].labels
    result = finish(audit, lambda batch: {"PSC": {name: batch[name] for name in choices}}, 1)
    assert (result.outcome, round(result.checks["PSC"].contest.error_bound, 6)) == (
        "confirmed",
        4.973057,
    )
    # No batch weighs enough to matter, so they can be taken as equal.
    assert result.decided_at == items_to_confirm([1] * 50, 3725, 1 - 1 / 4.973057, expected=1)
    cli("export", "a", "--out", "a.jsonl")
    assert cli("verify", "a.jsonl", "--population", totals, "--manifest", manifests).code == 0
