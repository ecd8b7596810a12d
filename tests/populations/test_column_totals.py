"""Registering adds up each column of amounts, and never adds one currency to another."""

from decimal import Decimal
from zipfile import ZIP_DEFLATED, ZipFile

import openpyxl
import pytest

from audit_flows import SqlQuery
from audit_flows.populations.columns import Columns
from audit_flows.populations.currency_column import currency_column
from audit_flows.populations.sources import take_snapshot
from tests.support.caps import capped_command


def taken(source, tmp_path=None):
    if tmp_path:
        (tmp_path / "ledger.csv").write_text(source, encoding="utf-8")
        source = tmp_path / "ledger.csv"
    with take_snapshot(source) as snapshot:
        by_row = currency_column(Columns.of_snapshot("p", snapshot), snapshot.columns[-1])
        return snapshot.origin, " ".join(snapshot.notices), by_row


def test_totals_are_exact_and_only_of_amounts(tmp_path):
    amounts = [Decimal(n * 7919 % 100_003 - 50_000) / 100 for n in range(3000)]
    rows = "".join(f"{n},0{n},x,TRUE,{amount}\n" for n, amount in enumerate(amounts))
    origin, _, by_row = taken("id,zip,name,paid,net\n" + rows, tmp_path)
    assert (origin.totals, origin.currencies, by_row) == ({"net": float(sum(amounts))}, {}, None)


def test_other_sources_have_totals():
    rows = [{"a": 0.1, "b": True, "c": 2}, {"a": 0.2, "c": None}, {"a": Decimal("-0.3"), "c": 5}]
    assert taken(rows)[0].totals == {"a": 0, "c": 7}
    query = SqlQuery("sqlite://", "SELECT 1 AS id, 1.1 AS a UNION SELECT 2, 2.2")
    assert taken(query)[0].totals == {"a": 3.3}
    assert taken([{"a": 1e308}, {"a": 1.5e308}, {"a": 0.5}, {"a": 10**400}])[0].totals == {}


@pytest.mark.parametrize(
    ("first", "second", "currencies"),
    [
        ("$5", "7", ["$"]),
        ("$5", "7 USD", ["USD"]),
        ("€5", "EUR 7", ["EUR"]),
        ("$5", "£7", ["$", "GBP"]),
        ("$5", "C$7", ["$", "CAD"]),
        ("5 CHF", "7 EUR", ["CHF", "EUR"]),
    ],
)
def test_currencies_in_the_cells(tmp_path, first, second, currencies):
    origin, notices, _ = taken(f"id,net\na,{first}\nb,{second}\n", tmp_path)
    assert origin.currencies == {"net": currencies}
    assert origin.totals == ({"net": 12} if len(currencies) == 1 else {})
    assert ("mixes the currencies" in notices) == (len(currencies) > 1)


@pytest.mark.parametrize("heading", ["Currency", "CCY", "doc_currency", "Währung", "unit"])
def test_a_column_of_currencies(tmp_path, heading):
    origin, notices, by_row = taken(f"id,{heading},net\na,SEK,5\nb,nok,7\n", tmp_path)
    assert (origin.totals, origin.currencies, by_row) == ({}, {}, heading)
    assert "'NOK', 'SEK'" in notices
    assert taken(f"id,{heading},net\na,SEK,5\nb,sek,7\n", tmp_path)[0].totals == {"net": 12}


def test_converted_amounts_keep_their_total(tmp_path):
    origin, _, by_row = taken("id,currency,net,net USD\na,SEK,50,5\nb,NOK,80,7\n", tmp_path)
    assert (origin.totals, by_row) == ({"net USD": 12}, None)


def formatted(path, formats, padding=0):
    book = openpyxl.Workbook()
    book.active.append(["id", "net", "home", "share"])
    for number, code in enumerate(formats, 2):
        book.active.append([f"K{number}", number * 10, number + 0.5, 0.25])
        for column, own in zip("BCD", (code, '"£"#,##0.00', "0%"), strict=True):
            book.active[f"{column}{number}"].number_format = own
    book.save(path)
    with ZipFile(path, "a", ZIP_DEFLATED) as archive:
        archive.writestr("docProps/padding.bin", bytes(padding))
    return path


def test_currencies_that_a_workbooks_formats_show(tmp_path):
    mixed = formatted(tmp_path / "mixed.xlsx", ["#,##0.00\\ [$€-407]", "[$SEK]\\ 0", '"$"0.00'])
    origin, notices, _ = taken(mixed)
    assert origin.currencies == {"net": ["$", "EUR", "SEK"], "home": ["GBP"]}
    assert (origin.totals, "mixes" in notices) == ({"home": 10.5, "share": 0.75}, True)
    plain = formatted(tmp_path / "plain.xlsx", ["0"] * 3)
    with take_snapshot(mixed) as one, take_snapshot(plain) as other:
        assert one.fingerprint == other.fingerprint


@pytest.mark.slow
def test_a_workbook_too_large_to_read_its_formats_says_so(tmp_path):
    path = formatted(tmp_path / "large.xlsx", ['"€"0', '"$"0'], padding=51 << 20)
    ran = capped_command("population", "add", "p", path, "--store", tmp_path / "s.db")
    assert "formats for the currencies '$', 'EUR', 'GBP'" in ran.out, ran.err
