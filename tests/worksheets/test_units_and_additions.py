"""What people type into a sheet besides plain values, and what they add around them."""

import csv
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import xlwt

from audit_flows import (
    Audit,
    AuditPlan,
    Check,
    InputError,
    MeasurementError,
    editions,
    register_population,
    run_audit,
)
from audit_flows.errors import AuditWarning
from tests.tables import books

pytestmark = pytest.mark.usefixtures("store")
MONEY = {"book_column": "amount", "claim": "overstatement < 3%"}
SCORE = {"bounds": (0, 100), "claim": "mean < 30"}


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def drawn(ledger="id,amount\n1,100\n2,250\n3,400\n", **fields):
    Path("ledger.csv").write_text(ledger, encoding="utf-8")
    register_population("p", "ledger.csv")
    audit = Audit.start(AuditPlan(name="a", population="p", seed="1", **fields))
    audit.draw(3)
    return audit


def as_csv(*values):
    with Path("s.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("id", "value"), *enumerate(values, 1)])
    return "s.csv"


def as_xlsx(value, code="General"):
    """The table starts at B2, so that a cell's place in it differs from that in the sheet."""
    book = openpyxl.Workbook()
    sheet = book.active
    sheet["B2"], sheet["C2"], sheet["B3"], sheet["C3"] = "id", "value", 1, value
    if code != "General":
        sheet["C3"].number_format = code
    book.save("s.xlsx")
    return "s.xlsx"


def as_xls(value, code):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for place, cell in {(0, 0): "id", (0, 1): "value", (1, 0): 1}.items():
        sheet.write(*place, cell)
    sheet.write(1, 1, value, xlwt.easyxf(num_format_str=code))
    book.save("s.xls")
    return "s.xls"


def as_zipped(write, value):
    return write("s.book", {(1, 1): "id", (1, 2): "value", (2, 1): 1, (2, 2): value})


def recorded(audit):
    return {draw.item: draw.values.get("value") for draw in draws(audit) if draw.values}


def draws(audit):
    with audit._stored.reading() as transaction:
        return list(transaction.ledger.draws_from())


@pytest.mark.slow
@pytest.mark.parametrize(
    "sheet",
    [
        lambda: as_csv("38%"),
        lambda: as_xlsx(0.38, "0%"),
        lambda: as_xlsx(0.38, "0.0%;[Red]-0.0%"),
        lambda: as_xls(0.38, "0.0%"),
        lambda: as_zipped(books.ods, books.Percent(0.38)),
        lambda: as_zipped(books.xlsb, books.Percent(0.38)),
    ],
    ids=["csv", "xlsx", "xlsx-own-format", "xls", "ods", "xlsb"],
)
def test_a_percentage_on_a_scale_to_100_is_asked_about(cli, sheet):
    audit = drawn(**SCORE)
    ran = cli("record", "a", sheet())
    assert (ran.code, "column 'value': 38% could be 38 or 0.38" in ran.err) == (2, True)
    assert cli("record", "a", as_xlsx(38, '0"%"')).code == 0
    assert recorded(audit) == {"1": 38}


@pytest.mark.parametrize(
    "fields", [{"bounds": (-1, 1), "claim": "mean > 0"}, {"claim": "median < 5%"}]
)
def test_a_percentage_is_a_fraction_where_the_bounds_or_the_claim_say_so(cli, fields):
    audit = drawn(**fields)
    cli("record", "a", as_xlsx(0.38, "0%"))
    cli("record", "a", as_csv("38%", "0.5 %"))
    assert recorded(audit) == {"1": 0.38, "2": 0.005}


def test_a_label_that_a_workbook_took_for_a_percentage(cli):
    audit = drawn(categories=["5%", "20%"], claim="winner")
    cli("record", "a", as_xlsx(0.2, "0%"))
    assert recorded(audit) == {"1": "20%"}


@pytest.mark.parametrize(
    ("cell", "code", "words"),
    [
        (True, "General", "TRUE is not a number; type the audited amount"),
        (False, "General", "FALSE is not a number"),
        (1, "0%", "100% is a percentage; type the audited amount"),
        (date(2026, 3, 1), "General", "'2026-03-01' is not a number"),
        (timedelta(hours=5), "General", "is not a number"),
    ],
)
def test_a_tick_a_percentage_or_a_date_is_no_audited_amount(cli, cell, code, words):
    audit = drawn(**MONEY)
    ran = cli("record", "a", as_xlsx(cell, code))
    assert (ran.code, "row 3, column 'value'" in ran.err, words in ran.err) == (2, True, True)
    assert not recorded(audit)


def test_ticks_on_a_scale_to_one_read_alike_from_either_format(cli):
    audit = drawn(bounds=(0, 1), claim="mean > 0.5")
    cli("record", "a", as_xlsx(True))
    cli("record", "a", as_csv("TRUE", "FALSE"))
    assert recorded(audit) == {"1": 1, "2": 0}


@pytest.mark.slow
@pytest.mark.parametrize(
    "ledger",
    [
        "id,amount\n1,$100\n2,$250\n3,$400\n",
        "id,amount (USD)\n1,100\n2,250\n3,400\n",
        "id,amount,currency\n1,100,CAD\n2,250,CAD\n3,400,CAD\n",
    ],
)
def test_an_amount_in_another_currency_than_the_books_is_refused(cli, ledger):
    heading = ledger.splitlines()[0].split(",")[1]
    audit = drawn(ledger, **MONEY | {"book_column": heading})
    for sheet in (as_csv("€90"), as_xlsx(90, "#,##0.00 [$€-407]"), as_xls(90, '"€"0')):
        assert "this is in €, and the item's 'amount" in cli("record", "a", sheet).err
    [notice] = cli("record", "a", as_csv("$95", "250")).err.splitlines()
    assert "some wait behind earlier items" in notice  # and nothing of currencies
    assert cli("correct", "a", 1, "£90", "--reason", "typo").code == 2
    assert recorded(audit) == {"1": 95, "2": 250}


def test_where_the_books_name_no_currency_one_is_noted_and_two_are_refused(cli):
    drawn(**MONEY)
    assert "row 3, column 'value': this is in $" in cli("record", "a", as_csv("€90", "$5")).err
    ran = cli("record", "a", as_csv("€90", "5 EUR"))
    assert (ran.code, ran.err.count("Amounts typed in €")) == (0, 1)


def test_a_correction_in_percent_is_asked_about(cli):
    audit = drawn(**SCORE)
    audit.record({"1": 5})
    assert "could be 38 or 0.38" in cli("correct", "a", 1, "38%", "--reason", "typo").err
    assert recorded(audit) == {"1": 5}


def test_an_audit_of_an_earlier_edition_reads_a_percentage_as_before_and_says_so(cli, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr(editions, "EDITIONS", editions.EDITIONS[:2])
        audit = drawn(**SCORE)
    assert "is taken as 0.38, but 38% could be" in cli("record", "a", as_csv("38%")).err
    assert recorded(audit) == {"1": 0.38}


@pytest.mark.slow
@pytest.mark.parametrize(
    "extra",
    [
        ",Total,740.5,,750,",
        "Total,3,740.5,,750,",
        ",,740.5,,,",
        ',,"740,5",,,',
        ",,246.83,Sum,,",
        ",Checked by:,Jo,,,",
    ],
)
def test_a_total_or_a_signature_under_the_sheet_is_left_out(cli, extra):
    audit = drawn(**MONEY)
    cli("draw", "a", "--out", "s.csv")
    head, *rows = Path("s.csv").read_text().splitlines()
    rows = [row.replace(",,", f",{it},") for row, it in zip(rows, (100, 250, 390.5), strict=True)]
    if '"' in extra:
        rows[2] = rows[2].replace("390.5", '"390,5"')
    Path("s.csv").write_text("\n".join([head, *rows, extra]))
    assert "Left out row 5: a total or a note" in cli("record", "a", "s.csv").err
    assert recorded(audit) == {"1": 100, "2": 250, "3": 390.5}


def test_a_value_with_no_id_is_not_taken_for_a_total_unasked(cli):
    audit = drawn(**MONEY)
    Path("s.csv").write_text("id,value\n1,100\n2,250\n,400\n")
    assert "row 4, column 'id': the id is blank" in cli("record", "a", "s.csv").err
    assert "Left out row 4" in cli("record", "a", "s.csv", "--totals", "drop").err
    assert recorded(audit) == {"1": 100, "2": 250}


def test_columns_that_people_add_are_named(cli):
    drawn("id,amount,value,=x\n1,100,a,b\n2,250,a,b\n3,400,a,b\n", **MONEY)
    cli("draw", "a", "--out", "s.csv")
    assert cli("record", "a", "s.csv").err == ""
    head, first, *_ = Path("s.csv").read_text().splitlines()
    Path("s.csv").write_text(f"{head},Comment,Unused\n{first},see contract,\n")
    assert "Kept the added column 'Comment' as notes" in cli("record", "a", "s.csv").err


def test_a_conflicting_yes_or_no_is_shown_as_one(cli):
    audit = drawn(claim="mean > 0.5")
    audit.record({"1": True})
    assert "already has the value 'yes'" in cli("record", "a", as_csv("no")).err
    with pytest.raises(InputError, match="already has the value True, not False"):
        audit.record({"1": "no"})


@pytest.mark.parametrize("tick", [True, np.True_])
def test_true_given_for_a_score_brings_a_warning(tick):
    audit = drawn(**SCORE)
    with pytest.warns(AuditWarning, match="given as True or False"):
        audit.record({"1": tick})


@pytest.mark.parametrize("given", [date(2026, 3, 1), np.timedelta64(5, "ns"), timedelta(5)])
def test_a_date_or_a_duration_is_no_number(given):
    with pytest.raises(InputError, match="is not a number"):
        drawn(**SCORE).record({"1": given})


def test_a_value_that_rounding_took_past_a_bound_is_the_bound(cli):
    audit = drawn(bounds=(0, 0.3), claim="mean < 0.2")
    for beyond in (0.3000001, -1e-9):
        with pytest.raises(InputError, match="outside the bounds"):
            audit.record({"1": beyond})
    audit.record({"1": 1 - 0.7, "2": 0.3 - 0.1 - 0.2, "3": np.float32(0.3)})
    assert recorded(audit) == {"1": 0.3, "2": 0, "3": 0.3}
    cli("export", "a", "--out", "a.jsonl")
    assert cli("verify", "a.jsonl").code == 0


def test_a_rounded_value_fits_every_check_that_reads_it():
    checks = [
        Check(name=name, value="x", bounds=(0, high), claim="mean < 0.2")
        for name, high in (("narrow", 0.3), ("wide", 1))
    ]
    audit = drawn(checks=checks)
    audit.record({"1": {"x": 1 - 0.7}})
    assert [draw.values for draw in draws(audit) if draw.values] == [{"x": 0.3}]


@pytest.mark.parametrize("tick", [True, False, np.True_])
def test_true_is_no_audited_amount_from_a_program_either(tick):
    audit = drawn(**MONEY)
    audit.record({"2": 250})
    with pytest.raises(InputError, match="is not an audited amount"):
        audit.record({"1": tick})
    with pytest.raises(InputError, match="is not an audited amount"):
        audit.correct("2", tick, reason="typo")
    assert recorded(audit) == {"2": 250}


@pytest.mark.usefixtures("prefect_server")
@pytest.mark.slow
def test_a_measure_that_returns_true_for_an_audited_amount_fails():
    audit = drawn(**MONEY)
    with pytest.raises(MeasurementError, match="True is not an audited amount"):
        run_audit("a", lambda item: item["amount"] > 0)
    assert not recorded(audit)


def test_an_audit_of_an_earlier_edition_still_takes_true_as_an_amount(monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr(editions, "EDITIONS", editions.EDITIONS[:2])
        audit = drawn(**MONEY)
    with pytest.warns(AuditWarning, match="given as True or False"):
        audit.record({"1": True})
    assert recorded(audit) == {"1": 1}
