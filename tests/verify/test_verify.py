import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from audit_flows import MISSING, Audit, AuditPlan, Manifest, TableFile, register_population
from tests.support.audits import finish, started, started_in_first_edition
from tests.support.exports import lines_of, rechained

pytestmark = pytest.mark.usefixtures("store")


@pytest.fixture
def lines(cli, tmp_path, monkeypatch):
    """The export of a finished audit of people.csv. Line n is ledger entry n."""
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{n:03},private-{n},{1 + n % 9}\n" for n in range(200))
    Path("people.csv").write_text("ref,secret,book\n" + rows)
    register_population("people", "people.csv", id_column="ref")
    audit = Audit.start(
        AuditPlan(name="a", population="people", claim="mean > 0.5", seed="1", budget=9)
    )
    first, second = audit.draw(2)
    audit.record({first.id: MISSING, second.id: False})
    audit.correct(first.id, True, reason="=found")
    audit.extend(100)
    finish(audit, lambda item: True, batch=4)
    assert cli("export", "a", "--out", "a.jsonl").code == 0
    return lines_of("a.jsonl")


def save(lines):
    Path("a.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))


@pytest.mark.slow
def test_a_true_export_verifies_with_no_store_and_no_prefect(lines, store, cli):
    head = cli("status", "a", "--json").json["head"]
    assert rechained(lines)[-1]["result"]["head"] == head
    assert "private" not in Path("a.jsonl").read_text()
    Path(store).unlink()
    Path("a.jsonl").write_bytes(
        Path("a.jsonl").read_text().replace("\n", "\r\n").encode("utf-8-sig")
    )
    code = "import sys; sys.modules['prefect'] = None; from audit_flows.cli import main; main()"
    arguments = ["verify", "a.jsonl", "--population", "people.csv", "--head", head.upper()]
    output = subprocess.check_output(
        [sys.executable, "-c", code, *arguments], text=True, env=os.environ
    )
    assert output.startswith("Verified: Confirmed that mean > 0.5")
    assert "Not checked" not in output
    assert not Path(store).exists()


def swap(lines, a, b):
    lines[a], lines[b] = lines[b], lines[a]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tamper", "message"),
    [
        (lambda x: x[5]["data"].update(value=1.0), "Entry 5 (value of item '0"),
        (lambda x: x[1]["data"]["plan"].update(alpha=0.5), "Entry 1 (start) was changed"),
        (lambda x: x[8].update(seq=80), "Entry 8 (draw of item"),
        (lambda x: x.pop(5), "Entry 5 was dropped"),
        (lambda x: x.pop(1), "Entry 1 was dropped"),
        (lambda x: swap(x, 4, 9), "Entry 4 was swapped"),
        (lambda x: x.insert(6, x[4]), "was added, where entry 6 belongs"),
        (lambda x: x.insert(6, x[4] | {"seq": 6}), "was added, where entry 6 belongs"),
        (lambda x: x.pop(-2), "was dropped"),
        (lambda x: x.pop(), "cut short"),
        (lambda x: x.append(x[4]), "added after"),
        (lambda x: x[3].pop("at"), "Line 4 was changed"),
        (lambda x: x[-1]["result"].update(outcome="refuted"), "states outcome 'refuted'"),
    ],
)
def test_tampering_is_named(cli, lines, tamper, message):
    tamper(lines)
    save(lines)
    ran = cli("verify", "a.jsonl")
    assert (ran.code, ran.out) == (1, "")
    assert message in ran.err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("forge", "message"),
    [
        (lambda x: x[3]["data"].update(number="7"), "the seed gives item number"),
        (lambda x: x[1]["data"]["plan"].update(seed="2"), "Entry 2 (draw"),
        (
            lambda x: [e["data"].update(value=0.0) for e in x[8:-1] if e["kind"] == "value"],
            "verdict",
        ),
        (lambda x: x[5]["data"].update(value=7.0), "not a yes/no value"),
        (lambda x: x.insert(6, dict(x[5])), "already has a value"),
        (lambda x: x[6]["data"].update(old=0.0), "not the old value"),
        (lambda x: x.pop(7), "budget was already spent"),
        (lambda x: x[5].update(data={}), "malformed"),
        (lambda x: x[1]["data"]["method"]["tuning"].update(most_at_risk=5), "out of range"),
        (
            lambda x: [x[n].update(item="999") for n in (3, 5)],
            "Entry 3 (draw) is wrong: item number",
        ),
    ],
)
def test_forgery_is_caught_even_with_the_chain_recomputed(cli, lines, forge, message):
    forge(lines)
    save(rechained(lines))
    ran = cli("verify", "a.jsonl", "--population", "people.csv")
    assert ran.code == 1
    assert message in ran.err


def test_only_the_published_head_shows_a_consistent_rewrite(cli, lines):
    head, earlier = lines[-2]["hash"], lines[5]["hash"]
    assert (
        "Entry 6 was added after the published head"
        in cli("verify", "a.jsonl", "--head", earlier).err
    )
    lines[6]["data"]["reason"] = "another story"
    save(rechained(lines))
    assert cli("verify", "a.jsonl").code == 0
    assert "No entry has the published head" in cli("verify", "a.jsonl", "--head", head).err


def test_another_population_and_other_files(cli, lines):
    Path("people.csv").write_text(Path("people.csv").read_text().replace("private-7,", "x,"))
    ran = cli("verify", "a.jsonl", "--population", "people.csv")
    assert (ran.code, "not the population that was audited" in ran.err) == (1, True)
    save([lines[0] | {"version": 99}])
    for path in ("people.csv", "absent", "a.jsonl"):
        assert cli("verify", path).code == 2


def test_columns_on_request_and_the_ledger_as_csv(cli, lines):
    cli("export", "a", "--out", "a.jsonl", "--with-columns")
    text = Path("a.jsonl").read_text()
    assert text.count("private") == Audit.open("a").result().drawn
    assert cli("verify", "a.jsonl", "--population", "people.csv").code == 0
    Path("a.jsonl").write_text(text.replace("private", "public", 1))
    assert "columns given" in cli("verify", "a.jsonl", "--population", "people.csv").err
    cli("export", "a", "--out", "a.csv")
    rows = list(csv.DictReader(Path("a.csv").read_text().splitlines()))
    assert [row["hash"] for row in rows] == [line["hash"] for line in lines[1:-1]]
    assert [row["value"] for row in rows[3:6]] == ["missing", "0.0", "1.0"]


@pytest.mark.slow
def test_weights_manifests_and_ranges(cli, lines):
    fields = {"width": 0.4, "weight_column": "book", "cost_column": "book", "cost_budget": 60}
    finish(Audit.start(AuditPlan(name="w", population="people", **fields)))
    cli("export", "w", "--out", "w.jsonl")
    assert "draws against the seed" in str(cli("verify", "w.jsonl", "--json").json["unchecked"])
    checked = cli("verify", "w.jsonl", "--population", "people.csv", "--json").json
    assert checked["unchecked"] == ["the published head"]

    Path("m.csv").write_text("Batch,Cards\n1,5\n2,5\n")
    register_population("cards", Manifest("m.csv", total_cards=12))
    finish(Audit.start(AuditPlan(name="m", population="cards", width=0.01)), lambda card: True)
    cli("export", "m", "--out", "m.jsonl")
    assert (
        cli("verify", "m.jsonl", "--population", "m.csv", "--json").json["result"]["missing"] == 2
    )

    started(10**30).draw(2)
    cli("export", "audit", "--out", "r.jsonl")
    assert cli("verify", "r.jsonl", "--json").json["unchecked"] == ["the published head"]


def start(lines):
    return lines[1]["data"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("forge", "message"),
    [
        (
            lambda x: start(x).update(
                method={"name": "hoeffding", "tuning": {"lambdas": [1.0] * 99, "tuned_for": []}}
            ),
            "not those that the plan resolves to",
        ),
        (lambda x: start(x)["method"]["tuning"].update(bold_share=0.5), "not those that the plan"),
        (lambda x: start(x).update(weights={"weightless": 190}), "the plan has no weights"),
        (lambda x: start(x)["plan"].update(deadline="2001-01-01T00:00:00Z"), "deadline had passed"),
        (lambda x: x[-1]["result"].update(certain=True), "'certain' was added"),
        (lambda x: x[6]["data"].update(outcomes=["open", "confirmed"]), "did not change"),
        (lambda x: x[0].update(version=1), "no release wrote that edition"),
    ],
)
def test_what_can_be_derived_is_not_trusted(cli, lines, forge, message):
    forge(lines)
    save(rechained(lines))
    ran = cli("verify", "a.jsonl")
    assert (ran.code, message in ran.err) == (1, True), ran.err


@pytest.mark.parametrize("name", ["stakes", "size", "deadline"])
def test_the_public_forgeries(cli, shared, name):
    assert cli("verify", shared / f"faults/forged-{name}.jsonl").code == 1


def test_an_old_verdict_that_rounded_weights_tipped_is_refused(cli, lines):
    Path("thirds.csv").write_text(f"id,w\na,{1 / 3}\nb,{1 / 3}\nc,{2 / 3}\n")
    register_population("thirds", "thirds.csv")
    audit = started_in_first_edition(
        AuditPlan(name="old", population="thirds", claim="mean >= 0.5", weight_column="w")
    )
    assert audit.record({item.id: item.id != "c" for item in audit.draw(3)}).outcome == "refuted"
    cli("export", "old", "--out", "old.jsonl")
    ran = cli("verify", "old.jsonl", "--population", "thirds.csv")
    assert (ran.code, "rounded its weights" in ran.err) == (1, True)


@pytest.mark.parametrize(
    ("by", "message"),
    [({"column": "book"}, "not the one in the column"), ({"population": "absent"}, "not absent")],
)
def test_a_value_said_to_come_from_the_population_must_be_there(cli, lines, by, message):
    for line in lines[8:-1]:
        line["data"] |= {"by": by} if line["kind"] == "value" else {}
    save(rechained(lines))
    assert message in cli("verify", "a.jsonl", "--population", "people.csv").err


def test_an_old_audit_that_took_a_totals_row_for_an_item_still_verifies(cli, lines):
    Path("ledger.csv").write_text("id,amount\nA1,100\nA2,250\nB1,40\nTotal Receivables,390\n")
    register_population("ledger", TableFile("ledger.csv", totals="keep"))
    started_in_first_edition(AuditPlan(name="old", population="ledger", width=0.1)).draw(4)
    cli("export", "old", "--out", "old.jsonl")
    assert (
        cli("verify", "old.jsonl", "--population", "ledger.csv", "--json").json["result"]["size"]
        == 4
    )
