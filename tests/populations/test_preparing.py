"""A ledger is prepared by options, in any format, and `verify` prepares it in the same way."""

import csv
import json
import random
import re
import shlex
from collections import defaultdict
from pathlib import Path

import pytest

from audit_flows import (
    Audit,
    AuditPlan,
    CastVoteRecords,
    InputError,
    Manifest,
    TableFile,
    register_population,
)
from audit_flows.populations.sources import rows_of, take_snapshot
from tests.support.caps import capped_command
from tests.support.files import workbook

JOURNAL = [
    ["doc", "vendor", "line", "debit", "credit"],
    ["J1", "Ash", 1, 0.1, None],
    [None, None, 2, 0.2, None],
    ["J2", "Elm", 1, None, 75.25],
    ["J3", "Fir", 1, 410.15, 0.05],
    ["J2", "Elm", 2, 20, None],
]
EVERY_OPTION = {
    "debit_column": "Debit",
    "credit_column": "credit",
    "flip_sign": "amount",
    "sum_lines": "amount",
}
PREPARED = [
    ["J1", "Ash", None, 0.3, None, -0.3],
    ["J2", "Elm", None, 20, 75.25, 55.25],
    ["J3", "Fir", 1, 410.15, 0.05, -410.1],
]


@pytest.fixture(autouse=True)
def folder(store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(rows, form):
    path, records = Path(f"books.{form}"), [dict(zip(rows[0], it, strict=True)) for it in rows[1:]]
    if form == "csv":
        with path.open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    elif form == "xlsx":
        workbook(path, Books=rows)
    elif form == "jsonl":
        path.write_text("".join(json.dumps(it) + "\n" for it in records))
    else:
        table = pytest.importorskip("pyarrow").Table.from_pylist(records)
        pytest.importorskip("pyarrow.parquet").write_table(table, path)
    return path


def read(source, id_column=None, **options):
    if isinstance(source, str):
        Path("typed.csv").write_text(source, encoding="utf-8")
        source = "typed.csv"
    with take_snapshot(TableFile(source, **options), id_column) as snapshot:
        rows = [list(row.fields.values()) for _, row in rows_of(snapshot)]
        assert snapshot.size == len(rows)
        return rows, " ".join(snapshot.notices)


@pytest.mark.parametrize("form", ["csv", "xlsx", "jsonl", "parquet"])
def test_every_format_is_prepared_alike(form):
    rows, notices = read(saved(JOURNAL, form), "doc", **EVERY_OPTION)
    assert rows == PREPARED
    assert "Added up 'debit', 'credit' over the lines of 2 items" in notices
    assert "blank where its lines differ: 'line' (as in 'J1')" in notices
    assert "with no id, to continue the item above" in notices


@pytest.mark.slow
def test_verify_prepares_the_file_again_in_any_format(cli):
    options = [word for k, v in EVERY_OPTION.items() for word in (f"--{k.replace('_', '-')}", v)]
    options += ["--id-column", "doc", "--expect-items", 3, "--expect-totals", "amount=-355.15"]
    ran = cli("population", "add", "p", saved(JOURNAL, "xlsx"), "--sheet", "Books", *options)
    assert "the sign of 'amount' flipped" in ran.out, ran.err
    Audit.start(AuditPlan(name="a", population="p", seed="1", width=0.5)).draw(2)
    cli("export", "a", "--out", "a.jsonl")
    for form in ("xlsx", "csv", "jsonl"):
        found = cli("verify", "a.jsonl", "--population", saved(JOURNAL, form), "--json").json
        assert found["read_with"].items() >= EVERY_OPTION.items()
    changed = saved([*JOURNAL, ["J3", "Fir", 1, 1, None]], "csv")
    assert cli("verify", "a.jsonl", "--population", changed).code == 1


def test_payables_exported_as_negatives_are_the_ledger_of_positives():
    Path("minus.csv").write_text("id,net,tax\na,80.50-,-8\nb,0,\nc,12,1\nTotal,68.50-,-7\n")
    Path("plus.csv").write_text("id,net,tax\na,80.5,8\nb,0,\nc,-12,-1\n")
    flipped = register_population("minus", TableFile("minus.csv", flip_sign=["net", "tax"]))
    assert flipped.fingerprint == register_population("plus", "plus.csv").fingerprint
    assert flipped.totals == {"net": 68.5, "tax": 7}


def test_debits_under_the_heading_amount_are_kept_beside_the_net():
    text = "id,Amount,credit\na,7.5,\nb,,2\nc,,\nd,0,0\n"
    rows, notices = read(text, debit_column="amount", credit_column="credit")
    assert [row[1::2] for row in rows] == [[7.5, 7.5], [None, -2], [None, None], [0, 0]]
    assert "the file's own is 'amount (as read)'" in notices


def test_credits_that_have_a_minus_already_are_pointed_out():
    text, sides = "id,dr,cr\na,7.5,\nb,,(2)\n", {"debit_column": "dr", "credit_column": "cr"}
    assert "give --flip-sign 'cr'" in read(text, **sides)[1]
    assert read(text, **sides, flip_sign="cr") == ([["a", 7.5, None, 7.5], ["b", None, 2, -2]], "")


def test_debits_and_credits_in_two_currencies_have_no_total():
    Path("two.csv").write_text("id,dr,cr\na,$7,\nb,,£2\n", encoding="utf-8")
    source = TableFile("two.csv", debit_column="dr", credit_column="cr")
    assert register_population("p", source).totals == {"dr": 7, "cr": 2}


def test_scattered_lines_come_to_their_exact_sums():
    rng, cents, text = random.Random(1), defaultdict(int), "id,amount\n"
    for _ in range(3000):
        item, amount = f"N{rng.randrange(900)}", rng.randrange(-5000, 90_000)
        cents[item] += amount
        text += f"{item},{amount / 100:.2f}\n"
    assert read(text, sum_lines="amount")[0] == [[it, cents[it] / 100] for it in cents]


@pytest.mark.parametrize(
    "text",
    [
        "id,what,net\nK1,a,10.25\n,b,31.50\nK2,a,7.15\n,,48.90\n",
        "id,what,net\nK1,a,10.25\n,b,31.50\n,Total,41.75\nK2,a,7.15\n,Total,7.15\n",
        "id,what,net\nK1,a,10.25\nK1,b,31.50\nK1 Total,,41.75\nK2,a,7.15\nK2 Total,,7.15\n",
        "id,what,net\nK1,a,10.25\n,b,31.50\n,,41.75\nK2,a,3.05\n,b,4.10\n,,7.15\n",
    ],
)
def test_a_total_is_not_taken_for_a_line(text):
    rows, notices = read(text, sum_lines="net")
    assert ": totals." in notices
    assert [(row[0], row[2]) for row in rows] == [("K1", 41.75), ("K2", 7.15)]


def test_lines_that_are_spaced_otherwise_are_alike_and_one_with_no_amount_is_named():
    text = "id,who,net\nK 1,Ash Ltd,n/a\nK\u00a01,Ash\u00a0Ltd,7\nK 1,Ash  Ltd,\nK2,Elm,\n"
    rows, notices = read(text, sum_lines="net")
    assert rows == [["K 1", "Ash Ltd", 7], ["K2", "Elm", None]]
    assert "Added nothing for rows 2, 4:" in notices


def test_two_equal_lines_are_not_taken_for_a_total():
    rows, _ = read("id,net\nK1,50\n,50\nK2,7\n,9\nK3,30\n,30\nK4,1\n", sum_lines="net")
    assert rows == [["K1", 100], ["K2", 16], ["K3", 60], ["K4", 1]]


def test_an_invoices_total_on_each_of_its_lines_is_pointed_out():
    text = "id,total\nK1,90.5\nK1,90.5\nK2,14\nK3,3\nK3,3\n"
    assert "counts several times" in read(text, sum_lines="total")[1]
    text = "id,net\nK1,25\n,25\nK2,50\n,75\n,25\n,100\n,250\nK3,25\n,25\n,50\n"
    assert "they now count twice" in read(text, sum_lines="net")[1]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("id,net\na,1\n", {"flip_sign": "gross"}, "set --flip-sign to one of 'id', 'net'"),
        ("id,net\na,1\n", {"flip_sign": "id"}, "holds the ids"),
        ("id,net\na,1\n", {"flip_sign": True}, "give a column's name"),
        ("id,net\na,1\n", {"sum_lines": ""}, "give a column's name"),
        ("id,net\na,1\n", {"debit_column": "net"}, "takes two columns"),
        ("id,net\na,1\n", {"debit_column": "net", "credit_column": "NET"}, "takes two columns"),
        ("ref,net\na,1\n", {"sum_lines": "net"}, "Set --id-column"),
        ("id,net\na,1\nb,tbc\nc,tbd\n", {"flip_sign": "net"}, "row 3, column 'net': 'tbc' is not"),
        ("id,net\n,1\na,2\n", {"sum_lines": "net"}, "row 2, column 'id' is blank"),
        ("id,ccy,net\na,EUR,1\na,SEK,5\n", {"sum_lines": "net"}, "rows 2, 3.*'EUR', 'SEK'"),
        (
            "id,d,c,tax\na,1,2,5\n",
            {"debit_column": "d", "credit_column": "c", "sum_lines": "tax"},
            "give --sum-lines amount",
        ),
    ],
)
def test_what_cannot_be_prepared_is_refused(text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_an_option_that_the_format_has_no_use_for_is_pointed_out():
    assert "--totals had no effect" in read(saved(JOURNAL, "jsonl"), totals="drop")[1]


def test_an_error_cell_does_not_count_as_nothing():
    path = saved([["id", "net"], ["a", 5], ["a", "#REF!"]], "xlsx")
    with pytest.raises(InputError, match="row 3, column 'net' holds #REF!"):
        read(path, sum_lines="net")


def test_manifests_records_and_worksheets_refuse_the_options(cli):
    Path("cards.csv").write_text("Batch,Cards\n1,2\n")
    Path("votes.csv").write_text("id,Mayor\n1,Ada\n2,Bo\n")
    flipped = TableFile("cards.csv", flip_sign="Cards")
    for source in (
        Manifest(flipped),
        Manifest(["cards.csv", flipped]),
        CastVoteRecords(TableFile("votes.csv", sum_lines="Mayor")),
        CastVoteRecords("votes.csv", Manifest(flipped)),
        CastVoteRecords("votes.csv", official=flipped),
    ):
        with pytest.raises(InputError, match="prepares a ledger's amounts"):
            register_population("p", source)
    ran = cli("record", "a", "cards.csv", "--flip-sign", "value")
    assert (ran.code, "--flip-sign" in ran.err) == (2, True)


@pytest.mark.slow
@pytest.mark.parametrize("form", ["csv", "jsonl"])
@pytest.mark.parametrize("again", ["K1", None])
@pytest.mark.parametrize(("heading", "first"), [("owed", 10.25), ("Betrag", 10)])
def test_lines_are_offered_their_sum_and_no_amount_as_an_id(cli, form, again, heading, first):
    rows = [["id", "line", heading], ["K1", 1, first], [again, 2, 31], ["K2", 1, 77]]
    add = ("population", "add", "p", saved(rows, form))
    [offered] = re.findall(r"--[a-z-]+ (?:'[^']*'|\w+)", cli(*add).err)
    found = cli(*add, *shlex.split(offered), "--json").json
    assert (found["size"], found["totals"][heading]) == (2, first + 108)


@pytest.mark.slow
def test_the_lines_of_a_large_ledger_are_not_held_in_memory():
    with Path("large.csv").open("w") as file:
        file.write("id,text,net\n")
        file.writelines(f"N{n % 9000},{n}{'x' * 7000},{n % 7}.5\n" for n in range(27_000))
    ran = capped_command("population", "add", "p", "large.csv", "--sum-lines", "net", megabytes=230)
    assert "9,000 items" in ran.out, ran.err
