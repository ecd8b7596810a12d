"""A ledger gives its amounts and its codes as they were meant, and only its items."""

import pytest

from audit_flows import InputError, TableFile
from audit_flows.populations.sources import rows_of, take_snapshot
from audit_flows.tables.earlier_rules import earlier_rules
from tests.support.files import workbook
from tests.tables.ledgers import EARLIER, LEDGERS


@pytest.fixture
def read(tmp_path):
    def snapshot(text, id_column=None, **options):
        path = tmp_path / "ledger"
        if isinstance(text, str):
            path.write_text(text, encoding="utf-8")
        else:
            workbook(path, Ledger=text)
        with take_snapshot(TableFile(path, **options), id_column) as taken:
            rows = [list(row.fields.values()) for _, row in rows_of(taken)]
            return rows, " ".join(taken.notices), taken.fingerprint[:12]

    return snapshot


@pytest.mark.parametrize("name", LEDGERS)
def test_a_ledger_is_read_as_it_was_meant_and_verified_as_it_was_read(read, name):
    text, items = LEDGERS[name]
    assert read(text)[0] == items
    with earlier_rules():
        assert read(text)[2] == EARLIER[name]


@pytest.mark.parametrize("name", ["groups under headings", "codes that differ by a zero"])
def test_so_is_a_workbook_with_an_id_column(read, name):
    text, items = LEDGERS[name]
    rows = [line.split(",") for line in text.splitlines()]
    assert read(rows, rows[0][-2])[0] == items


@pytest.mark.parametrize(
    ("cells", "values", "said"),
    [
        ("amount 88.1 88.10", [88.1, 88.1], ""),
        ("x 4.5 4.25 4.50 0.5", [4.5, 4.25, 4.5, 0.5], "as the same number"),
        ("x 12.50 7.10 3", [12.5, 7.1, 3], ""),
        ("x 1e5 2E3 1.5e2", [100_000, 2000, 150], ""),
        ("x 1.2026 1.2031", [1.2026, 1.2031], ""),
        ("x 0012.50 0100.00", [12.5, 100], ""),
        ("code 7001.0 7002.0", [7001, 7002], ""),
        ("unit_value 7.1 7.10", [7.1, 7.1], ""),
        ("x_code 4.5 4.50 0.5", ["4.5", "4.50", "0.5"], "looks like a code"),
        ("body 2DR 4DR", ["2DR", "4DR"], ""),
        ("net 10.50DR 7.25 3.00", ["10.50DR", 7.25, 3], "signs are unclear"),
        ("net -1.50CR 7.25CR 0.00 2.00DR", ["-1.50CR", -7.25, 0, 2], "stay text"),
    ],
)
def test_what_only_resembles_a_code_or_a_sign(read, cells, values, said):
    heading, *written = cells.split()
    text = f"id,{heading}\n" + "".join(f"K{n},{cell}\n" for n, cell in enumerate(written))
    rows, notices, _ = read(text)
    assert [row[1] for row in rows] == values
    assert said in notices if said else not notices


def test_a_code_far_down_a_column_is_seen(read):
    text = "id,unit,bin\n" + "".join(f"K{n},7.{n % 9 + 1},{n}\n" for n in range(2000))
    assert read(text + "last,7.10,31E4\n")[0][0] == ["K0", "7.1", "0"]


@pytest.mark.parametrize(
    ("text", "decimal", "earlier"),
    [
        ("id;v;net\nK1;2.1;2.400\nK2;2.3;75\n", ",", "340563e3996c"),
        ("id,net\nK1,2.400\nK2,75\n", ",", "ba486535592b"),
        ('id,v,net\nK1,"1,2","2,400"\nK2,3,75\n', ".", "d637b5683a12"),
    ],
)
def test_a_column_of_codes_does_not_settle_the_decimal_mark(read, text, decimal, earlier):
    with pytest.raises(InputError, match=r"row 2, column 'net'.*could be.*--decimal"):
        read(text)
    assert [row[-1] for row in read(text, decimal=decimal)[0]] == [2400, 75]
    with earlier_rules():
        assert read(text)[2] == earlier


@pytest.mark.parametrize(
    "text",
    [
        "id;price;kg\nK1;12.50;2.400\nK2;3;75\n",
        "id;x;kg\nK1;0.5;2.400\nK2;3;75\n",
        "id;x;kg\nK1;1,5;2,400\nK2;3;75\n",
        "id,kg\nK1,2.400\nK2,75.000\n",
    ],
)
def test_a_column_of_amounts_does(read, text):
    assert [row[-1] for row in read(text)[0]] == [2.4, 75]


@pytest.mark.parametrize(
    "row",
    [
        "Opening balance,,900",
        "BALANCE B/F,,900",
        "Beginning Balance as of Jan 1 2026,,900",
        "Saldovortrag,,900",
        "J0,Brought forward:,900",
    ],
)
@pytest.mark.parametrize("place", [1, 2, 4])
def test_a_balance_is_pointed_out_and_can_be_left_out(read, row, place):
    lines = ["id,text,net", "K1,Opening balance equity,24", "K2,Balance beam,7", "K3,c,11"]
    text = "\n".join([*lines[:place], row, *lines[place:]])
    rows, notices, _ = read(text)
    assert len(rows) == 4
    assert f"Kept row {place + 1}, though" in notices
    assert [row[2] for row in read(text, totals="drop")[0]] == [24, 7, 11]
    assert read(text, totals="keep")[:2] == (rows, "")


def test_balances_with_no_id_are_left_out_and_are_no_lines(read):
    text = "id,text,net\n,Opening balance,900\nK1,a,24\n,Carried forward,924\n"
    text += ",Brought forward,924\nK2,b,7\nK3,c,11\n,Closing balance,942\n"
    for options in ({}, {"sum_lines": "net"}):
        assert [row[2] for row in read(text, **options)[0]] == [24, 7, 11]


def test_an_earlier_release_kept_a_balance(read):
    with earlier_rules():
        assert (
            read("id,net\nOpening balance,900\nK1,24\nK2,7\n", totals="drop")[2] == "80b8af618b4d"
        )


@pytest.mark.parametrize(
    "text",
    [
        "id,net\nPage 1,\nPage 2,5\nPage 3,\n",
        "id,net\nAsh,\nElm,5\nFir,8\n",
        "name,town,net\nAsh,,\nElm,Ely,5\nFir,,8\n",
    ],
)
def test_an_item_with_blank_cells_is_no_heading(read, text):
    assert len(read(text)[0]) == 3


def test_credits_that_a_total_would_miss_or_add_are_pointed_out(read):
    notices = read("id,Debit,Credit\nK1,5,\nK2,0,3\n")[1]
    assert "give --debit-column 'Debit' --credit-column 'Credit'" in notices
    assert "'CR' in column 'side' marks a credit" in read("id,net,side\nK1,5,DR\nK2,3,CR\n")[1]
    assert not read("id,net,side\nK1,5,DR\nK2,-3,CR\n")[1]
    assert not read("id,amount,credit limit\nK1,5,900\nK2,3,400\n")[1]


@pytest.mark.parametrize(
    ("name", "options", "size", "total"),
    [
        ("period-column", {"decimal": ","}, 4, 14_100),
        ("opening-balance", {"totals": "drop"}, 5, 14_190.20),
        ("all-negative", {"flip_sign": "amount"}, 5, 13_909),
        ("dr-cr", {}, 5, 13_909),
        ("accounting-dash", {}, 6, 13_909),
        ("dash-decimals", {}, 4, 14_048.35),
        ("debit-credit", {"debit_column": "amount", "credit_column": "credit"}, 4, 1508.25),
        ("page-headers", {}, 5, 14_190.20),
        ("grouped-report", {}, 3, 13_961.50),
        ("lines", {"sum_lines": "amount"}, 3, 14_190.20),
        ("lines-blank", {"sum_lines": "amount"}, 3, 14_190.20),
    ],
)
def test_reported_ledgers(shared, name, options, size, total):
    file = TableFile(shared / f"faults/ledgers/{name}.csv", **options)
    with take_snapshot(file, "invoice") as taken:
        assert (taken.size, taken.origin.totals["amount"]) == (size, total)
