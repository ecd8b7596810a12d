"""A population is held against a count and totals from elsewhere."""

from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

from audit_flows import (
    Audit,
    AuditPlan,
    InputError,
    Manifest,
    SqlQuery,
    TableFile,
    register_population,
)
from tests.support.exports import ledger_of

LEDGER = "id,amount,tax\nA1,1200.10,0.1\nA2,3400.20,0.2\nA3,-99.95,\nTotal,4500.35,0.3\n"


@pytest.fixture(autouse=True)
def ledger(store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("ledger.csv").write_text(LEDGER)


def origin_of_audit(name, population):
    Audit.start(AuditPlan(name=name, population=population, width=0.5))
    return ledger_of(name)[0].data["origin"]


@pytest.mark.parametrize(
    "figure",
    [
        *(4500.35, Decimal("4500.350"), np.float64(4500.35), 4500.349999999999),
        *("4500.35", "4,500.35", "4.500,35", "4 500,35", " $4,500.35 ", "4'500.35"),
    ],
)
def test_a_total_is_taken_as_people_write_it(figure):
    totals = {"Amount": figure, "tax": 0.3}
    found = register_population("p", "ledger.csv", expect_items=3, expect_totals=totals)
    assert found.reconciled["items"] == 3
    assert found.reconciled["totals"] == pytest.approx({"amount": 4500.35, "tax": 0.3}, abs=1e-9)


def test_a_difference_is_shown_line_by_line_with_what_was_left_out(cli, store):
    figures = "--expect-totals", "amount=4,500.36", "--expect-totals", "tax=0,3"
    ran = cli("population", "add", "p", "ledger.csv", "--expect-items", "4", *figures)
    assert (ran.code, ran.out) == (2, "")
    assert ran.err.splitlines()[1:4] == [
        "  Items: 3, which is 1 less than the 4 expected.",
        "  Total of 'amount': 4,500.35, which is 0.01 less than the 4,500.36 expected.",
        "  Total of 'tax': 0.30, as expected.",
    ]
    assert "row 5" in ran.err.splitlines()[4]
    assert not Path(store).exists()


@pytest.mark.parametrize(
    ("cells", "agree", "differ"),
    [
        ([0.1] * 10, [1, "1.00"], [1.0000001]),
        ([1.004, 2], [3.004], [3]),
        ([10**15, 0.01, -(10**15)], [0.01], [0, 0.02]),
        ([2**70, 1], [2**70 + 1], [2**70]),
        ([0.1 + 0.2, 100.1 - 100], [0.4], [0.41, 0]),
        ([100 / 3, 10], [43.33, 43.3333, 100 / 3 + 10], [43, 43.3, 43.34, 43.3334, 43.33 + 1e-13]),
    ],
)
def test_sums_are_exact_unless_floats_were_computed(cells, agree, differ):
    rows = [{"x": cell} for cell in cells]
    for figure in agree:
        register_population("p", rows, expect_totals={"x": figure})
    for figure in differ:
        with pytest.raises(InputError, match="does not come to"):
            register_population("p", rows, expect_totals={"x": figure})


def test_a_figure_with_two_readings_is_not_read_as_suits_the_file():
    Path("small.csv").write_text("id,x\na,1.5\nb,2.625\n")
    with pytest.raises(InputError, match=r"could be 4.125 or 4125. Write 4.1250 or 4125"):
        register_population("p", "small.csv", expect_totals={"x": "4.125"})
    with pytest.raises(InputError, match="less than the 4,125 expected"):
        register_population("p", "small.csv", expect_totals={"x": "4,125"})
    register_population("p", "small.csv", expect_totals={"x": "4.1250"})
    register_population("p", TableFile("small.csv", decimal="."), expect_totals={"x": "4.125"})


@pytest.mark.parametrize(
    ("given", "message"),
    [
        *(({"expect_items": it}, "whole number") for it in (True, 0, 2.5, "many", "300%", [3])),
        *(({"expect_totals": {"tax": it}}, "give a number") for it in (None, True, np.nan, "")),
        ({"expect_totals": 4500.35}, "each column's total by its name"),
        ({"expect_totals": {"tax": 0.3, "Tax": 0.3}}, "Two totals"),
        ({"expect_totals": {"net": 1}}, "no column 'net'; it has 'id', 'amount', 'tax'"),
        ({"expect_totals": {"id": 1}}, "'A1' is not held as a number"),
    ],
)
def test_what_is_no_figure_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        register_population("p", "ledger.csv", **given)


def test_every_sort_of_source_is_reconciled():
    Path("boxes.csv").write_text("Batch,Cards\n1,700\n2,300\n")
    query = SqlQuery("sqlite://", "SELECT 'a' AS id, 2.5 AS x UNION SELECT 'b', 4 ORDER BY id")
    sources = {"cards": (Manifest("boxes.csv"), "1.000"), "range": (range(10**30), 10**30)}
    for name, (source, items) in (sources | {"query": (query, 2)}).items():
        with pytest.raises(InputError, match="than the 7 expected"):
            register_population(name, source, expect_items=7)
        register_population(name, source, expect_items=items)
    assert register_population("query", query, expect_totals={"x": 6.5}).source == "a SQL query"
    with pytest.raises(InputError, match="Give the number of cards as expect_items"):
        register_population("cards", Manifest("boxes.csv"), expect_totals={"Cards": 1000})


@pytest.mark.slow
def test_registering_again_checks_the_figures_and_keeps_them_for_later_audits(any_store):
    first = register_population("p", "ledger.csv")
    assert origin_of_audit("before", "p")["reconciled"] == {}
    with pytest.raises(InputError, match="does not come to"):
        register_population("p", "ledger.csv", expect_items=4)
    register_population("p", "ledger.csv", expect_items=3)
    register_population("p", "ledger.csv", expect_totals={"amount": 4500.35})
    register_population("p", "ledger.csv", expect_totals={"tax": 0.3})
    assert {register_population("p", "ledger.csv")} == {first}
    figures = {"items": 3, "totals": {"amount": 4500.35, "tax": 0.3}}
    assert origin_of_audit("after", "p")["reconciled"] == figures
    assert origin_of_audit("before", "p")["reconciled"] == {}


def test_registering_shows_the_totals_and_what_they_were_held_against(cli):
    shown = cli("population", "add", "p", "ledger.csv").out
    assert "Total of 'amount': 4,500.35\n" in shown
    assert "Reconciled with: nothing" in shown
    cli("population", "add", "p", "ledger.csv", "--expect-totals", "amount=4500.35")
    assert "with: a total of 4,500.35 in 'amount'\n" in cli("population", "show", "p").out
    data = cli("population", "show", "p", "--json").json
    assert (data["source"], data["totals"]) == ("ledger.csv", {"amount": 4500.35, "tax": 0.3})
    assert "COLUMN=SUM" in cli("population", "add", "p", "ledger.csv", "--expect-totals", "7").err
