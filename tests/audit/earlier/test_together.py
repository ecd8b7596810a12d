"""One conclusion over several audits' populations, whose ids overlap."""

import csv
from pathlib import Path

import pytest

from audit_flows import (
    Audit,
    AuditPlan,
    Files,
    InputError,
    estimate_items,
    prune_audits,
    register_population,
    start_audit,
)
from audit_flows.errors import AuditWarning
from audit_flows.store.database import Store
from audit_flows.store.populations import list_populations
from tests.support.audits import finish
from tests.support.building import Asked, audit_on, clean, ids_of, ledger
from tests.support.exports import verified

pytestmark = pytest.mark.usefixtures("store")
BOTH = ["north audit", "south audit"]
MONEY = {"book_column": "amount", "claim": "overstatement < 10%"}


def group(name="group", builds_on=BOTH, **fields):
    return AuditPlan(name=name, builds_on=builds_on, seed=name, **{"claim": "mean < 10%"} | fields)


def companies(north=None, south=None, measure=None, **fields):
    sources = {"north": north or ledger(1), "south": south or ledger(2)}
    return [audit_on(name, it, measure, **fields) for name, it in sources.items()]


def populations():
    return {it.name: it for it in list_populations(Store(None))}


@pytest.mark.slow
def test_each_company_keeps_its_order_and_its_own_values(tmp_path):
    def wrong(company, item_id):
        return company == "south" and int(item_id[1:]) % 3 == 0

    width = {"claim": None, "width": 0.5}
    parts = dict(zip(("north", "south"), companies(**width), strict=True))
    for company, audit in parts.items():
        finish(audit, lambda item, company=company: wrong(company, item.id), 5)
    whole = Audit.start(group(claim=None, width=0.25))
    finish(whole, asked := Asked(lambda item: wrong(item["part"], item["id_in_part"])), 20)
    for company, audit in parts.items():
        own = [f"{company}/{it}" for it in ids_of(audit)]
        assert [it for it in ids_of(whole) if it.startswith(company)][: len(own)] == own
        assert not set(own) & set(asked)
    assert all(it["value"] == wrong(*it["id"].split("/")) for it in whole.history())
    result = verified("group", tmp_path).result
    assert (result.population, result.size) == ("north + south", 120)


def test_an_item_has_its_own_cells_and_says_where_it_is_from():
    companies(south=[row | {"Branch": "x"} for row in ledger(2)])
    items = Audit.start(group(where={"part": "south"})).draw(3)
    for item in items:
        row = ledger(2)[int(item["id"][1:])]
        own = {"combined_id": f"south/{row['id']}", "part": "south", "id_in_part": row["id"]}
        assert (item.id, dict(item)) == (own["combined_id"], own | row | {"Branch": "x"})


def test_the_whole_does_not_depend_on_the_order_or_the_audits():
    companies()
    Audit.start(AuditPlan(name="again", population="south", claim="mean < 10%"))
    Audit.start(group())
    other = Audit.start(group("other", ["again", "north audit"], by="part"))
    assert list(populations()) == ["north", "north + south", "south"]
    assert list(other.result().checks) == ["north", "south"]
    assert Audit.start(group()).plan.population == "north + south"


def test_a_name_that_is_taken_and_a_column_that_is():
    companies(north=[row | {"Part": "bolt"} for row in ledger(1)])
    register_population("north + south", range(3))
    with pytest.warns(AuditWarning, match=r"apart is 'part \(combined\)'"):
        audit = Audit.start(group(where={"part (combined)": "north"}))
    assert audit.plan.population.startswith("north + south ")
    assert audit.draw(1)[0]["part"] == "bolt"


@pytest.mark.slow
def test_a_population_counts_once_however_many_audits_it_has_had(tmp_path):
    companies()
    audit_on("grown", ledger(1, 80), builds_on="north audit")
    Audit.start(AuditPlan(name="again", population="south", claim="mean < 10%"))
    for name, audits, population, size in [
        ("one", ["south audit", "again"], "south", 60),
        ("two", ["north audit", "grown audit"], "grown", 80),
        ("three", [*BOTH, "again", "grown audit"], "grown + south", 140),
    ]:
        Audit.start(group(name, audits)).draw(4)
        result = verified(name, tmp_path).result
        assert (result.population, result.size) == (population, size)


@pytest.mark.slow
def test_a_group_can_take_in_another_company(any_store, tmp_path):
    companies(measure=clean)
    first = Audit.start(group())
    audit_on("east", ledger(3))
    wider = Audit.start(group("wider", ["group", "east audit"]))
    finish(wider, asked := Asked(), 5)
    assert not set(asked) & set(ids_of(first))
    assert verified("wider", tmp_path).result.population == "east + north + south"
    audit_on("grown", ledger(1, 80), builds_on="north audit")
    with pytest.raises(InputError, match="'north' has grown since the audit 'group'"):
        Audit.start(group("later", ["group", "grown audit"]))


def test_two_ledgers_that_grew_from_one():
    audit_on("old", range(50))
    audit_on("north", range(60), builds_on="old audit")
    audit_on("south", range(70), builds_on="old audit")
    with pytest.raises(InputError, match="both grew from 'old', whose rows would count twice"):
        Audit.start(group())


def with_cell(rows, **cells):
    return [row | cells for row in rows]


@pytest.mark.parametrize(
    ("north", "south", "fields", "reason"),
    [
        (ledger(1), ledger(1, 90)[40:], {}, "have 20 rows with the same id and cells"),
        (with_cell(ledger(1), site="a"), None, {"by": "site"}, "'site', which is not in 'south'"),
        (
            with_cell(ledger(1), site=1),
            with_cell(ledger(2), site="one"),
            {"where": {"site": 1}},
            "holds numbers in 'north' and text in 'south'",
        ),
    ],
)
def test_what_cannot_be_combined_stores_nothing(north, south, fields, reason):
    companies(north, south)
    with pytest.raises(InputError, match=reason):
        Audit.start(group(**fields))
    assert list(populations()) == ["north", "south"]


def test_rows_that_are_alike_by_chance_are_different_items():
    north, south = ([{"late": n % every == 0} for n in range(200)] for every in (11, 13))
    companies(north, south)
    assert Audit.start(group()).result().size == 400


def priced(folder, company, form):
    (path := folder / f"{company}.csv").write_text(
        "id,amount\n" + "".join(f"{it['id']},{form % it['amount']}\n" for it in ledger(company))
    )
    return path


@pytest.mark.parametrize("shown_by", ["cells", "one column", "two columns"])
def test_money_in_different_currencies(shown_by, tmp_path):
    euros, pounds = with_cell(ledger(1), currency="EUR"), with_cell(ledger(2), currency="GBP")
    north = priced(tmp_path, 1, "%d EUR") if shown_by == "cells" else euros
    companies(
        north, pounds if shown_by == "two columns" else priced(tmp_path, 2, "%d GBP"), **MONEY
    )
    with pytest.raises(InputError, match=r"currencies.*EUR.*GBP"):
        Audit.start(group(**MONEY))


@pytest.mark.slow
def test_money_adds_up_and_a_currency_that_is_not_shown_is_doubted(tmp_path):
    totals = [sum(row["amount"] for row in ledger(it)) for it in (1, 2)]
    register_population("north", priced(tmp_path, 1, "%d EUR"), expect_totals={"amount": totals[0]})
    register_population("south", ledger(2), expect_totals={"amount": totals[1]})
    companies(tmp_path / "1.csv", **MONEY)
    with pytest.warns(AuditWarning, match="no currency in 'south', and is taken to be in EUR"):
        finish(Audit.start(group(**MONEY)), lambda item: item["amount"], 10)
    assert populations()["north + south"].reconciled == {"totals": {"amount": sum(totals)}}
    assert verified("group", tmp_path).result.outcome == "confirmed"


@pytest.mark.slow
def test_pools_and_pruned_populations():
    companies(measure=clean)
    register_population("big", ledger(3), keep=20)
    Audit.start(AuditPlan(name="pooled", population="big", claim="mean < 10%"))
    with pytest.raises(InputError, match=r"'big' cannot be combined.*pool"):
        Audit.start(group(builds_on=["north audit", "pooled"]))
    prune_audits("0d")
    with pytest.raises(InputError, match="'north' was pruned, and combining"):
        Audit.start(group())


def test_two_companies_invoices_of_one_number_are_two_clusters():
    lines = ([it | {"invoice": n // 3} for n, it in enumerate(ledger(c))] for c in (1, 2))
    companies(*lines, cluster_column="invoice")
    items = Audit.start(group(cluster_column="invoice")).draw(1)
    assert len(items) == 3
    assert len({(it["part"], it["invoice"]) for it in items}) == 1


@pytest.mark.slow
def test_two_folders_of_files(tmp_path, cli):
    for company, length in ("north", 1), ("south", 50):
        (tmp_path / company).mkdir()
        for n in range(8):
            (tmp_path / company / f"{n}.txt").write_text(company + " " * (length + n))
    companies(Files(tmp_path / "north"), Files(tmp_path / "south"))
    items = Audit.start(group()).draw(16)
    assert [Path(it["path"]).read_text().strip() for it in items] == [it["part"] for it in items]
    cli("export", "group", "--out", out := tmp_path / "group.jsonl")
    folders = "--population", tmp_path / "south", "--population", tmp_path / "north"
    assert cli("verify", out, *folders).code == 0
    assert str(tmp_path) not in out.read_text()
    audit_on("east", range(9))
    with pytest.raises(InputError, match="only with other folders' files"):
        Audit.start(group("mixed", [*BOTH, "east audit"]))


def test_a_plan_needs_one_or_the_other():
    with pytest.raises(InputError, match="needs a population"):
        AuditPlan(name="group", claim="mean < 10%")


def test_an_estimate_stores_nothing():
    companies()
    assert estimate_items(group(), mean=0, runs=5).median < 120
    assert list(populations()) == ["north", "south"]


@pytest.mark.slow
def test_from_a_plan_file_to_a_worksheet_and_back(cli, tmp_path):
    companies()
    (plan := tmp_path / "plan.toml").write_text(f'claim = "mean < 10%"\nbuilds_on = {BOTH}')
    assert cli("start", "group", "--plan", plan, "--json").json["size"] == 120
    assert cli("start", "group", "--claim", "mean < 10%", "--builds-on", ",".join(BOTH)).code == 0
    ran = cli("draw", "group", "-n", 6, "--out", sheet := tmp_path / "sheet.csv")
    assert ran.code == 0, ran.err
    rows = list(csv.DictReader(sheet.read_text("utf-8-sig").splitlines()))
    assert all(it["id"] == f"{it['part']}/{it['id_in_part']}" for it in rows)
    with sheet.open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(it | {"value": "no"} for it in rows)
    assert cli("record", "group", sheet).code == 0
    assert Audit.open("group").result().observed == 6


@pytest.mark.slow
def test_from_prefects_form(prefect_server):
    companies(with_cell(ledger(1), late=False), with_cell(ledger(2), late=False))
    plan = {"name": "group", "population": "", "builds_on": BOTH, "claim": "mean < 10%"}
    result = start_audit(plan, column="late", max_items=3)
    assert (result.population, result.observed) == ("north + south", 3)
    assert start_audit(plan, column="late").outcome == "confirmed"
    assert "population" not in start_audit.parameters.definitions["PlanForm"]["required"]
