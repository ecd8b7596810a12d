"""Totals are left out by their arithmetic and their place, and true rows are not."""

import random

import pytest

from audit_flows import InputError, Manifest, TableFile
from audit_flows.populations.sources import take_snapshot
from tests.support.files import workbook

ACME, BIRCH, CEDAR = "A1,120 | A2,85", "B1,40 | B2,61 | B3,7", "C1,33"
# A star marks a row that is no item.
LAYOUTS = {
    "at the foot": f"{ACME} | {BIRCH} | *Total Receivables,313",
    "in Finnish": f"{ACME} | {BIRCH} | *Yhteensä,313",
    "in Japanese": f"{ACME} | {BIRCH} | *合計,313",
    "at the top": f"*Elm County,313 | {ACME} | {BIRCH}",
    "at both ends": f"*Razem,313 | {ACME} | {BIRCH} | *Razem,313",
    "among names": "North,120 | South,85 | East,240 | *All four wards,445",
    "for sections": f"{ACME} | *Acme,205 | {BIRCH} | *Birch Ltd,108",
    "above sections": f"*Acme,205 | {ACME} | *Birch Ltd,108 | {BIRCH}",
    "a section of one": f"{ACME} | *Acme,205 | {CEDAR} | *Cedar,33 | {BIRCH} | *Birch,108",
    "only sections of one": "A1,12 | *Summa A,12 | B1,45 | *Summa B,45 | *Summa,57",
    "a section of nothing": f"{ACME} | *Acme,205 | Z1,0 | *Zed,0 | {BIRCH} | *Birch,108",
    "a section with none": f"{ACME} | *Acme,205 | {CEDAR} | {BIRCH} | *Birch,108 | *Alle,346",
    "grand at the foot": f"{ACME} | *Acme,205 | {BIRCH} | *Birch,108 | *Итого,313",
    "grand at the top": f"*Итого,313 | {ACME} | *Acme,205 | {BIRCH} | *Birch,108",
    "grand over everything": f"{ACME} | *Acme,205 | {BIRCH} | *Birch,108 | *Total,626",
    "nested": f"{ACME} | *Acme,205 | {BIRCH} | *Birch,108 | *North,313 | {CEDAR} | *Cedar,33 | "
    "D1,9 | D2,8 | *Dune,17 | *South,50 | *Country,363",
    "named like the items": "Ash,121 | Elm,85 | *Summa north,206 | Fir,40 | Oak,61 | Yew,7 | "
    "*Summa south,108",
    "a coincidence in a section": "1,25 | 2,25 | Mail,50 | 4,30 | *Summa box 1,130 | 5,25 | 6,40 | "
    "*Summa box 2,65",
    "with credits": "A1,700.10 | A2,-40.25 | A3,(9.80) | *Net owed,650.05",
    "with thousands": 'A1,"$1,200.50" | A2,$85.25 | *Owed,"$1,285.75"',
    "a count of rows": "a,red | b,green | c,blue | *Total,3",
}


@pytest.fixture
def read(tmp_path):
    def snapshot(rows, header="id,amount", totals=None, manifest=False):
        text = "\n".join([header, *(row.removeprefix("*") for row in rows)])
        (tmp_path / "rows.csv").write_text(text, encoding="utf-8")
        file = TableFile(tmp_path / "rows.csv", totals=totals)
        with take_snapshot(Manifest(file) if manifest else file) as taken:
            return taken

    return snapshot


def on_totals(snapshot):
    return [notice for notice in snapshot.notices if "total" in notice]


@pytest.mark.parametrize("header", ["id,amount", "name,amount"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_totals_are_left_out_and_said(read, layout, header):
    rows = LAYOUTS[layout].split(" | ")
    clean = read([row for row in rows if row[0] != "*"], header)
    found = read(rows, header)
    assert (found.size, found.fingerprint) == (clean.size, clean.fingerprint)
    numbers = [str(number) for number, row in enumerate(rows, 2) if row[0] == "*"]
    assert f" {', '.join(numbers[:5])}" in on_totals(found)[0]
    assert read(rows, header, "drop").fingerprint == clean.fingerprint
    if layout != "at both ends":  # whose ids are the same
        assert read(rows, header, "keep").size == len(rows)


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("day,payee,amount", "1 May,Ash,120 | 2 May,Elm,85 | *,,205"),
        ("day,payee,amount", "1 May,Ash,120 | 2 May,Elm,85 | *,Skupaj,205"),
        ("id,net,tax", "Ash,100,21 | Elm,60,13 | Fir,70,15 | *Kokku,230,49"),
        ("id,amount,sum", "A1,12, | A2,30, | *Acme,,42 | B1,7, | B2,9, | *Birch,,16"),
        ("id;amount", "A1;1.200,50 | A2;85,25 | *Insgesamt;1.285,75"),
    ],
)
def test_other_cells_are_evidence(read, header, rows):
    rows = rows.split(" | ")
    clean = read([row for row in rows if row[0] != "*"], header)
    assert read(rows, header).fingerprint == clean.fingerprint


def test_a_workbooks_totals(tmp_path):
    rows = [["id", "amount"], [1, 0.1], [2, 0.2], ["Soma", 0.3], [3, 5], [4, 6.5], ["Soma", 11.5]]
    with take_snapshot(workbook(tmp_path / "book.xlsx", Data=rows)) as found:
        assert (found.size, found.notices) == (4, ["Left out rows 4, 7: totals."])


@pytest.mark.parametrize(
    "rows",
    [
        "North,120 | South,85 | East,240 | West,445",
        "1,120 | 2,85 | 3,240 | 4,445",
        "A1,120 | A2,85 | A3,240 | Insgesamt,450",
        "1,25 | 2,25 | Sum,50 | 4,31 | 5,17",
    ],
)
def test_a_doubtful_row_is_kept_and_said_and_the_option_settles_it(read, rows):
    rows = rows.split(" | ")
    number = 4 if "Sum,50" in rows else 5
    (notice,) = on_totals(found := read(rows))
    assert found.size == len(rows)
    assert f"Kept row {number}," in notice
    assert "--totals drop" in notice
    kept, dropped = read(rows, totals="keep"), read(rows, totals="drop")
    assert (kept.fingerprint, on_totals(kept)) == (found.fingerprint, [])
    assert (dropped.size, on_totals(dropped)) == (
        len(rows) - 1,
        [f"Left out row {number}: totals."],
    )


def test_a_subtotal_that_is_out_of_date(read):
    rows = f"{ACME} | Summa A,205 | {BIRCH} | Summa B,101 | D1,9 | D2,8 | Summa D,17".split(" | ")
    left_out, kept = on_totals(read(rows))
    assert ("rows 4, 11" in left_out, "Kept row 8" in kept) == (True, True)
    assert read(rows, totals="drop").size == 7


def test_a_doubtful_row_that_cannot_be_an_item_is_refused(read):
    rows = ["A1,120", "A2,85", "A3,240", ",450"]
    with pytest.raises(InputError, match=r"row 5.*--totals drop"):
        read(rows)
    assert read(rows, totals="drop").size == 3


@pytest.mark.parametrize("totals", [None, "drop"])
def test_a_true_row_is_not_dropped_for_its_name(read, totals):
    rows = ["Shell,10", "Total Wine,47", "Sum,12", "Esso,61", "Eni,9", "Yhteensä kaikki,139"]
    found = read(rows, totals=totals)
    assert (found.size, found.notices[0][:23]) == (5, "Left out row 7: totals.")


def test_keep_still_leaves_out_a_total_that_has_no_id(read):
    rows = f"{ACME} | ,205 | {BIRCH} | ,108 | Receivables,313".split(" | ")
    assert (read(rows).size, read(rows, totals="keep").size) == (5, 6)


def test_rows_below_the_total_are_said(read):
    found = read(f"{ACME} | {BIRCH} | Owed,313 | Average,62.6".split(" | "))
    assert (found.size, "Kept row 8, below the last total" in found.notices[1]) == (6, True)


@pytest.mark.parametrize("seed", range(12))
def test_coincidences_in_a_large_manifest_pass_in_silence(read, seed):
    chance = random.Random(seed)
    counts = [25, 25, 50, *chance.choices([0, 25, 25, 25, 50, 50, 75, 100], k=1500)]
    forms = ["{}"] * 12 + ["{}A", "Mail {}"][: seed % 3]
    rows = [f"{chance.choice(forms).format(n)},{count}" for n, count in enumerate(counts)]
    found = read(rows, "Batch,Cards", manifest=True)
    assert (found.size, on_totals(found)) == (sum(counts), [])


@pytest.mark.parametrize("counts", [[25, 25, 50], [25] * 600, [25, 25, 50] * 200, [1, 2, 3]])
def test_regular_counts_are_not_totals(read, counts):
    found = read([f"{n},{c}" for n, c in enumerate(counts, 1)], "Batch,Cards", manifest=True)
    assert (found.size, on_totals(found)) == (sum(counts), [])


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        (
            "contest,over,under",
            "Ward 1,0,0 | Ward 2,0,0 | Mayor,0,0 | Ward 3,0,0 | Judge,0,0",
        ),
        ("way,cards", "Early Voting,126 | Sent by Mail,3 | Polling Day,129 | Polling Day,40"),
    ],
)
def test_zeros_and_a_lone_coincidence_pass_in_silence(read, header, rows):
    found = read(rows := rows.split(" | "), header)
    assert (found.size, on_totals(found)) == (len(rows), [])


def test_two_columns_that_go_together_do_not_make_a_coincidence_sure(read):
    assert read(["Ash,25,50", "Elm,30,60", "Fir,55,110"], "id,voters,cards").size == 3


def test_boxes_that_all_hold_the_same(read):
    boxes = [[*(f"{box}-{n},25" for n in range(4)), f"Caja {box},100"] for box in range(500)]
    assert read([row for box in boxes for row in box], "Batch,Cards", manifest=True).size == 50_000


def test_many_sections_make_one_notice(read):
    chance, rows, cards = random.Random(1), [], 0
    for box in range(300):
        counts = chance.choices([25, 25, 50, 31], k=chance.randint(1, 9))
        rows += [f"{box}-{n},{count}" for n, count in enumerate(counts)]
        rows.append(f"Caja {box},{sum(counts)}")
        cards += sum(counts)
    found = read([*rows, f"Condado,{cards}"], "Batch,Cards", manifest=True)
    (notice,) = on_totals(found)
    assert (found.size, "and 296 more" in notice) == (cards, True)


def test_keep_gives_the_fingerprint_under_which_a_total_was_once_counted(read):
    rows = ["A1,100.00", "A2,250.00", "B1,40.00", "Total Receivables,390.00"]
    assert (
        read(rows, totals="keep").fingerprint
        == "4657ecc0e748af1023766e5fa6c8a5a56c69a32e778c5c6e232f8db1dfefa773"
    )


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("total-worded", 445),
        ("subtotals", 185),
        ("total-unlabelled", 445),
        ("ledger-total", 3),
        ("ledger-subtotals", 4),
    ],
)
def test_reported_files(shared, name, size):
    path = shared / f"faults/{name}.csv"
    with take_snapshot(path if "ledger" in name else Manifest(path)) as found:
        assert (found.size, "--totals keep" in on_totals(found)[0]) == (size, True)


def test_sections_are_followed_down_a_long_sheet(tmp_path):
    rng, lines = random.Random(1), ["id,amount"]
    for section in range(70):
        amounts = [rng.randrange(-50, 9000) for _ in range(1000)]
        lines += [f"S{section}-{n},{amount}" for n, amount in enumerate(amounts)]
        lines.append(f"Summa avdelning,{sum(amounts)}")
    (tmp_path / "rows.csv").write_text("\n".join(lines))
    with take_snapshot(tmp_path / "rows.csv") as snapshot:
        assert snapshot.size == 70_000
