"""The round that an estimate gives, and drawing it."""

import csv
import shlex

import numpy as np
import pytest

from audit_flows import Audit, AuditPlan, Check, estimate_items, register_population
from audit_flows.errors import InputError
from tests.support.exports import ledger_of, verified
from tests.support.invoices import wanted_cells
from tests.support.rounds import county, election, read

pytestmark = pytest.mark.usefixtures("store")


@pytest.mark.slow
def test_a_contest_of_570_cards_among_33000_gets_its_own_and_few_others(tmp_path):
    county(tmp_path, cards=33_000, small=570, lead=16)
    audit = election(small=570)
    found = estimate_items("audit")
    cards = audit.draw_round()
    assert len(cards) == found.round_items < 300
    assert found.next_round > 2700
    assert sum(bool(it["Bond"]) for it in cards) == found.round_sizes["Bond"]
    assert found.round_chance >= 0.9
    assert "The items drawn already end the audit" in str(estimate_items("audit", runs=20))
    assert read(audit, cards).outcome == "confirmed"
    verified("audit", tmp_path)


@pytest.mark.slow
def test_a_later_round_is_sized_from_what_was_found(tmp_path):
    county(tmp_path)
    audit = election()
    cards = audit.draw({"Mayor": 70, "Bond": 40})
    wrong = next(it for it in cards if "Alder" in it["Mayor"])
    values = {it.id: wanted_cells(it) for it in cards}
    values[wrong.id]["Mayor"] = "Birch"
    assert audit.record(values).checks["Bond"].outcome == "confirmed"
    found = estimate_items("audit")
    assert list(found.round_sizes) == ["Mayor"]
    more = audit.draw_round()
    assert len(more) == found.round_items == found.round_sizes["Mayor"]
    assert read(audit, more).outcome == "confirmed"


@pytest.mark.long
def test_the_chance_is_that_of_real_audits_of_many_checks():
    rows = [{"id": n, "site": n % 6, "ok": n // 6 % 5 > 0} for n in range(1200)]
    register_population("rows", rows, id_column="id")
    checks = [
        Check(name=f"s{it}", claim="mean > 0.5", where={"site": it}, expected=0.8)
        for it in range(6)
    ]
    ended = []
    for seed in map(str, range(60)):
        audit = Audit.start(AuditPlan(name=seed, population="rows", checks=checks, seed=seed))
        if not ended:
            items = audit.draw_round()
            sizes = ledger_of(seed, "round")[0].data["sizes"]
        else:
            items = audit.draw(sizes)
        result = audit.record({it.id: dict.fromkeys(it.wanted, it["ok"]) for it in items})
        ended.append(result.outcome != "open")
    assert 0.8 <= np.mean(ended) < 1  # a 90% chance for each check alone would give 0.53


@pytest.mark.slow
def test_a_budget_lowers_the_total_and_the_chance(tmp_path):
    county(tmp_path)
    audit = election(budget=40)
    found = estimate_items("audit", runs=20)
    assert (found.round_items, found.round_chance) == (40, 0)
    assert "as the budget allows" in str(found)
    assert len(audit.draw(found.round_sizes)) == 40


@pytest.mark.slow
def test_a_round_needs_the_seed_but_its_estimate_does_not(tmp_path):
    county(tmp_path)
    audit = election(seed=None, seed_later=True)
    assert estimate_items("audit", runs=20).round_sizes.keys() == {"Mayor", "Bond"}
    with pytest.raises(InputError, match="seed"):
        audit.draw_round()


@pytest.mark.slow
def test_a_sole_contests_round_is_a_plain_draw(tmp_path):
    county(tmp_path)
    audit = Audit.start(AuditPlan(name="audit", population="county", contests=["Mayor"]))
    found = estimate_items("audit")
    assert found.round_sizes == {"Mayor": found.next_round}
    assert len(audit.draw_round()) == found.next_round
    assert not ledger_of("audit", "round")


@pytest.mark.slow
def test_the_printed_command_and_the_round_option_draw_the_same(tmp_path, cli):
    county(tmp_path)
    election(), election("other")
    command = cli("estimate", "audit").out.partition("Next: audit-flows ")[2]
    total = cli("estimate", "audit", "--json").json["round_items"]
    assert "-n Mayor=" in command
    assert (
        f"Wrote {total} items"
        in cli(*shlex.split(command.replace("round.xlsx", str(tmp_path / "r.xlsx")))).out
    )
    sheet = tmp_path / "r.csv"
    for _ in range(2):  # as after a crash: the same sheet, and no second round
        assert cli("draw", "other", "--round", "--out", sheet).code == 0
        ids = {it["id"] for it in csv.DictReader(sheet.read_text().splitlines())}
        assert ids == {it["id"] for it in cli("draw", "audit", "--pending", "--json").json}


def test_slips_on_the_command_line_draw_nothing(tmp_path, cli):
    county(tmp_path, cards=200)
    audit = election()
    for words, why in {
        "-n Mayor": "whole number",
        "-n Mayor=1.5": "whole number",
        "-n 5 -n Bond=3": "either one number",
        "-n Bond=3 -n Bond=4": "two sizes",
        "-n Bnod=3": "'Mayor'",
        "-n 3 --round": "either",
        "--round --past-verdict": "past a verdict",
    }.items():
        done = cli("draw", "audit", *words.split())
        assert done.code
        assert why in done.err
    assert audit.result().drawn == 0
