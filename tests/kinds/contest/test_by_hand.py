"""What the audit board sees, on worksheets and in Prefect's form."""

import csv
from pathlib import Path

import pytest

from audit_flows import (
    NOT_READY,
    Audit,
    AuditPlan,
    BatchTotals,
    MeasurementError,
    continue_audit,
    register_measure,
    register_population,
    run_audit,
    start_audit,
)
from tests.support.api import deploy, execute
from tests.support.elections import CARDS, SEATS, write_records, write_rows
from tests.support.invoices import wanted_cells

PLAN = """
name = "a"
population = "p"
seed = "1"
contests = ["Mayor", "Council", { name = "Bond", targeted = false, majority = "2/3" }]
"""


@pytest.fixture(autouse=True)
def _started(store, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    boxes = [{"container": f"Box {'ZYX'[n % 3]}", **card} for n, card in enumerate(CARDS)]
    write_records(Path("c.csv"), boxes, SEATS)
    Path("plan.toml").write_text(PLAN)
    cli("population", "add", "p", "c.csv", "--cvr")
    assert cli("start", "--plan", "plan.toml").code == 0


def read(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_sheet_offers_the_choices_and_never_shows_the_record(cli):
    cli("draw", "a", "-n", 30, "--out", "s.csv", "--show-predictions")
    rows = read("s.csv")
    varying = {name for name in rows[0] if len({row[name] for row in rows}) > 1}
    assert varying <= {"draw", "id", "container", "position", "check"}
    assert set(rows[0]["Mayor (choices)"].split("; ")) == {
        *("Alder", "Birch", "Cedar", "no vote", "overvote", "not on the card", "not found"),
        *("someone else", "no consensus"),
    }
    assert "Alder" not in cli("draw", "a", "--pending", "--json").out
    assert cli("draw", "a", "--pending", "--order-by", "Mayor").code == 2

    rows[0] |= {"Mayor": "no vote", "Council": "gum; elm", "Bond": "not on the card"}
    write_rows(Path("s.csv"), [list(rows[0]), *(row.values() for row in rows)])
    assert "Recorded 3 new values" in cli("record", "a", "s.csv").out
    assert (
        "already has the value"
        in cli(
            "record", "a", write_rows(Path("t.csv"), [["id", "Council"], [rows[0]["id"], "Elm"]])
        ).err
    )


def test_sheets_by_container(cli):
    cli("draw", "a", "-n", 30, "--out", "s.csv", "--order-by", "container")
    boxes = [row["container"] for row in read("s.csv")]
    assert boxes == sorted(boxes)
    cli("draw", "a", "--pending", "--out", "round.csv", "--split-by", "container")
    for box in "XYZ":
        own = [row["container"] for row in read(f"round-box-{box.lower()}.csv")]
        assert own == [f"Box {box}"] * boxes.count(f"Box {box}")


@pytest.mark.slow
def test_the_form_offers_each_contest_and_a_box_for_each_seat(api, cli):
    run = api.new_run(deploy(continue_audit), "PENDING", audit="a", batch_size=1, max_items=1)
    execute(continue_audit, run)
    fields, text = api.form(run)
    keys = {field["title"].partition(": ")[2]: key for key, field in fields.items()}
    assert set(keys) == {"Mayor", "Council", "Council: mark 2", "Bond"}
    assert ("Box" in text, "Elm" in text or "Gum" in text or "style" in text) == (True, False)
    answers = {"Mayor": "overvote", "Council": "Gum", "Council: mark 2": "Elm"}
    assert api.resume(run, **{keys[title]: it for title, it in answers.items()}) == "ACCEPT"
    execute(continue_audit, run)
    assert [row["value"] for row in Audit.open("a").history()] == ["overvote", ["Elm", "Gum"]]
    assert "overvote" in cli("status", "a").out


@pytest.mark.slow
@pytest.mark.usefixtures("prefect_server")
def test_through_the_flows():
    assert run_audit("a", wanted_cells, batch_size=60).outcome == "confirmed"
    plan = {"name": "b", "population": "p", "contests": [{"name": " Bond ", "cards": 250}]}
    register_measure("reads-the-paper")(wanted_cells)
    assert start_audit(plan, measure="reads-the-paper", batch_size=30).outcome == "confirmed"


@pytest.mark.slow
@pytest.mark.usefixtures("prefect_server")
def test_an_untargeted_contest_draws_nothing_while_the_others_wait():
    assert run_audit("a", lambda card: NOT_READY, batch_size=5).drawn == 5


def test_a_sheet_of_batches_takes_their_counts_and_hides_their_totals(cli):
    totals = [["Batch Name", "Alder", "Birch"], *([f"b{n}", 61, 35] for n in range(9))]
    manifest = [["Batch Name", "Number of Ballots"], *([f"b{n}", 100] for n in range(9))]
    files = write_rows(Path("t.csv"), totals), "--manifest", write_rows(Path("m.csv"), manifest)
    cli("population", "add", "q", files[0], "--batch-totals", *files[1:])
    cli("start", "b", "--population", "q", "--contests", "Mayor")
    cli("draw", "b", "-n", 2, "--out", "s.csv")
    rows = read("s.csv")
    assert not {"61", "35"} & set(rows[0].values())
    filled = [(row | {"Mayor[Alder]": 60, "Mayor[Birch]": 37}).values() for row in rows]
    said = cli("record", "b", write_rows(Path("s.csv"), [list(rows[0]), *filled])).out
    assert said.count("3-vote overstatement") == 2
    cli("report", "b", "--out", "r.html")
    assert "Error bound (U)" in Path("r.html").read_text()


def test_a_contest_has_a_chart_and_a_correction(cli):
    audit = Audit.open("a")
    cards = audit.draw(9)
    audit.record({card.id: wanted_cells(card) | {"Bond": card["Bond"]} for card in cards})
    ran = cli("correct", "a", cards[0].id, "overvote", "--value", "mayor", "--reason", "two marks")
    assert "overvote" in ran.out
    assert [audit.plot(name).axes[0].get_ylabel() for name in ("Mayor", "Bond")] == ["lead"] * 2


def test_discrepancies_behind_an_unread_card_are_listed_and_said_not_to_count():
    audit = Audit.open("a")
    _, *cards = audit.draw(4)
    readings = {card.id: wanted_cells(card) | {"Mayor": "someone else"} for card in cards}
    mayor = audit.record(readings).checks["Mayor"]
    assert (mayor.observed, mayor.contest.discrepancy_count) == (0, 3)
    assert [it.id for it in mayor.contest.discrepancies] == list(readings)
    assert "not in the measured risk yet: 3" in str(mayor)


@pytest.mark.usefixtures("prefect_server")
def test_a_measures_impossible_count_fails_that_batch_alone():
    totals = [["Batch Name", "Alder", "Birch"], *([f"b{n}", 61, 35] for n in range(9))]
    manifest = [["Batch Name", "Number of Ballots"], *([f"b{n}", 100] for n in range(9))]
    files = write_rows(Path("t.csv"), totals), write_rows(Path("m.csv"), manifest)
    register_population("q", BatchTotals(*files))
    plan = AuditPlan(name="b", population="q", contests=["Mayor"])
    with pytest.raises(MeasurementError, match="610 votes for 'Alder'"):
        run_audit(plan, lambda it: {"Mayor": [610 if it.draw == 2 else 61, 35]}, batch_size=4)
    assert [it.draw for it in Audit.open("b").pending()] == [2]


def test_a_batch_is_corrected_in_the_form_that_is_printed_and_its_empty_cell_is_named(cli):
    write_rows(Path("t.csv"), [["Batch Name", "Ash", "Fir"], *([n, 60, 30] for n in range(9))])
    write_rows(Path("m.csv"), [["Batch Name", "Ballots"], *([n, 100] for n in range(9))])
    cli("population", "add", "batches", "t.csv", "--batch-totals", "--manifest", "m.csv")
    cli("start", "b", "--population", "batches", "--contests", "Clerk", "--seed", 1)
    cli("draw", "b", "-n", 1, "--out", "b.csv")
    [row] = read("b.csv")
    ash, fir = (next(it for it in row if name in it) for name in ("Ash", "Fir"))
    write_rows(Path("b.csv"), [list(row), (row | {ash: 60}).values()])
    assert f"There is nothing under {fir!r}" in cli("record", "b", "b.csv").err

    write_rows(Path("b.csv"), [list(row), (row | {ash: 30, fir: 60}).values()])
    cli("record", "b", "b.csv")
    cli("correct", "b", row["id"], "Ash = 60, Fir = 30", "--reason", "swapped")
    assert Audit.open("b").result().checks["Clerk"].contest.discrepancy_count == 0
