"""An ordinary file gives what a clean one does; an ambiguous one is refused with the remedy."""

import pytest

from audit_flows import AuditError, TableFile, register_population
from audit_flows.tables.numbers import parse_number
from tests.support.files import items_of

pytestmark = pytest.mark.usefixtures("store")

CLEAN = "ref,name,amount\n007,Zoë,1234.5\n012,Total Wine,-40\n300,O’Neil,0.25\n"  # noqa: RUF001
ITEMS = {
    "007": {"ref": "007", "name": "Zoë", "amount": 1234.5},
    "012": {"ref": "012", "name": "Total Wine", "amount": -40},
    "300": {"ref": "300", "name": "O’Neil", "amount": 0.25},  # noqa: RUF001
}
HEADER, *ROWS = CLEAN.splitlines(keepends=True)
BODY = "".join(ROWS)
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "declared delimiter": "sep=|\n" + CLEAN.replace(",", "|"),
    "title": "Ledger, as of May;;\n\nPrinted:,2026-05-01\n" + CLEAN,
    "blank rows": f"\n,,\n{HEADER}---,---,---\n{ROWS[0]}\n , ,\n{ROWS[1]}{ROWS[2]},,\n\x1a",
    "headers": " REF , Name,AMOUNT \n" + BODY,
    "spaces": CLEAN.replace(",", " , "),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "money": CLEAN.replace("1234.5", '"$1,234.50"')
    .replace("-40", "($40.00)")
    .replace("0.25", "25%"),
    "euros": CLEAN.replace(",", ";").replace("1234.5", "1.234,50 €").replace("0.25", "0,25 €"),
    "full-width digits": CLEAN.replace("-40", "\uff0d\uff14\uff10"),
    "fenced": f"```csv\n{CLEAN}```\n",
    "forced text": CLEAN.replace("007", '="007"'),
    "header again": HEADER + ROWS[0] + HEADER + ROWS[1] + ROWS[2],
    "totals": CLEAN + 'Total,,"1,194.75"\n',
    "unlabelled totals": CLEAN + "\n,,1194.75\n",
    "totals first": HEADER + "Grand Total:,,1194.75\n" + BODY,
    "subtotals": HEADER + ROWS[0] + ROWS[1] + "Subtotal,,1194.5\n" + ROWS[2] + "TOTAL,,1194.75\n",
    "footnote": CLEAN + "\nSource: the general ledger,,\n",
}


@pytest.fixture
def saved(tmp_path):
    def save(content, name="file.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


def test_a_clean_file(saved):
    assert items_of(saved(CLEAN), id_column="Ref") == ITEMS


@pytest.mark.slow
@pytest.mark.parametrize("form", SAVED)
def test_an_ordinary_file_is_the_clean_one(saved, form):
    clean = register_population("clean", saved(CLEAN), id_column="ref")
    other = register_population("other", saved(SAVED[form]), id_column="ref")
    assert (other.size, other.fingerprint) == (3, clean.fingerprint)
    if "total" in form or form in ("title", "footnote"):
        assert "Left out row" in " ".join(other.notices)


@pytest.mark.parametrize("form", ["title", "totals", "semicolons and decimal commas", "footnote"])
def test_the_same_without_an_id_column(saved, form):
    assert list(sorted(items_of(saved(SAVED[form])).items())[0]) == ["1", ITEMS["007"]]
    assert register_population("p", saved(CLEAN)).size == 3


def test_a_true_row_that_looks_like_a_total_is_kept(saved):
    rows = "id,amount\nShell,10\nBP,20\nEni,30\nEsso,60\nTotal,45\n"
    assert items_of(saved(rows))["Total"]["amount"] == 45
    assert register_population("p", saved(rows)).size == 5
    assert register_population("q", TableFile(saved(rows), totals="drop")).size == 4


def test_what_each_column_becomes(saved):
    text = "id,zip,n,ok,said,mostly\n1,01234,NA,TRUE,Yes,5\n2,90210,7,false,N,oops\n3,10001,,,,6\n"
    assert [list(row.values()) for _, row in sorted(items_of(saved(text)).items())] == [
        ["1", "01234", None, True, "Yes", 5],
        ["2", "90210", 7, False, "N", "oops"],
        ["3", "10001", None, None, None, 6],
    ]
    assert "row 3: 'oops'" in register_population("p", saved(text)).notices[0]


def test_a_late_row_settles_how_the_early_ones_are_read(saved):
    rows = "".join(f"{n};1.000\n" for n in range(25_000))
    assert register_population("p", saved(f"id;x\n{rows}last;2,5\n")).fingerprint == (
        register_population("q", saved(f"id,x\n{rows.replace(';1.', ',1')}last,2.5\n")).fingerprint
    )


@pytest.mark.parametrize(
    ("content", "message", "option"),
    [
        (
            "id;x\na;1,234\nb;5\n",
            r"row 2, column 'x': '1,234' could be 1234 or 1.234.*--decimal",
            {"decimal": ","},
        ),
        ("id;x\na;1,5\nb;2.5\n", r"row 3, column 'x'.*row 2.*--decimal", {"decimal": "."}),
        ("id,x\na,Привет\n".encode("cp1251"), r"row 2.*--encoding", {"encoding": "cp1251"}),
        ("a,1\nb,2\n", r"row 1: is this the header.*--header-row", {"header_row": 0}),
        (
            "id,x\na,50\nb,30\nc,20\nTotal,101\n",
            r"row 5, column 'id'.*--totals",
            {"totals": "keep"},
        ),
        ('id,x\n"two\nlines",1\n\nb,2\nb,3\n', r"column 'id'.*'b' stands in row 4 and row 5", None),
        ("id,x\na,1\n,2\nc,4\n", r"row 3, column 'id' is blank", None),
        ("id,x\na,1\nb,2,5\n", r"row 3, column 3: '5' lies beyond", None),
        ('id,x\na,"open\nb,2\n', r"row 2: a quote is left open", None),
        ("id,x,X \na,1,2\n", r"columns 2 and 3", None),
        ("id\n1.61119E+12\n", r"row 2, column 'id'.*rounded", None),
        ("id,x\n", "lists no items", None),
        ("", "is empty", None),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\xff\xfe" * 3, "is not", None),
        ("id,x\na," + "y" * 1_000_001, "row 2: a field is over the limit", None),
        (",".join(f"c{n}" for n in range(5001)), "5,001 columns", None),
    ],
    ids=range(16),
)
def test_a_refusal_names_the_place_and_writes_nothing(saved, tmp_path, content, message, option):
    path = saved(content)
    with pytest.raises(AuditError, match=f"file.csv.*{message}"):
        register_population("p", path)
    assert list(tmp_path.iterdir()) == [path]
    if option:
        assert register_population("p", TableFile(path, **option)).size


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        ("1,234.5", 1234.5, None),
        ("1\u202f234,5", None, 1234.5),
        ("1'234.50", 1234.5, None),
        ("12,34,567", 1234567, None),
        ("0,500", None, 0.5),
        ("-$5", -5, -5),
        ("$ (1,000)", -1000, -1),
        ("\u22127.1 %", -0.071, None),
        ("40-", -40, -40),
        ("1e-3", 0.001, 0.001),
        *[
            (text, None, None)
            for text in ("(5", "--5", "1,2,3", ".", "1_000", "inf", "1e999", "5 5")
        ],
    ],
)
def test_numbers(text, point, comma):
    assert (parse_number(text, "."), parse_number(text, ",")) == (point, comma)


@pytest.mark.slow
def test_the_real_schools(shared):
    items = items_of(shared / "data/schools.csv", id_column="cds")
    assert (len(items), sum(item_id.startswith("0") for item_id in items)) == (6194, 583)
    assert sum(row["growth"] for row in items.values()) / 6194 == pytest.approx(32.799645)
    assert sum(row["sch.wide"] == "Yes" for row in items.values()) == 5122
