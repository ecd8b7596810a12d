"""Whatever a refusal or a notice suggests works on the file that caused it."""

import re
import shlex

import pytest

from tests.support.files import workbook

pytestmark = pytest.mark.usefixtures("store")
M = "--manifest"
BOXES = "Tabulator,Label,BatchCount,StorageBox\n1,T1,100,4\n1,T2,98,4\n1,T3,60,5\n"
MARGIN = "Batch,Cards,Location,\n1,25,Box 1,\n2,25,Box 1,rescanned\n3,14,Box 2,\n"


@pytest.fixture
def add(cli, tmp_path):
    names = map(str, range(99))

    def register(content, *options):
        path = tmp_path / "file"
        if isinstance(content, dict):
            workbook(path, **content)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return cli("population", "add", next(names), path, *options, "--json")

    return register


def offered(message):
    """Every option that the message spells out with a value."""
    found = re.findall(r"--[a-z-]+ (?:'[^']*'|\d+|keep|drop)", message)
    for option, values in re.findall(r"(--[a-z-]+) to one of ('.*')", message):
        found += [f"{option} {value}" for value in values.split(", ")]
    for values, option in re.findall(r"columns ('.*')\. Choose with (--[a-z-]+)", message):
        found += [f"{option} {value}" for value in values.split(", ")]
    return [shlex.split(option) for option in found]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("content", "options", "sizes"),
    [
        ("id;x\na;1,234\nb;5\n", [], [2, 2]),
        ('id,x\na,"1,234"\nb,5\n', [], [2]),
        ("a,1\nb,2\nc,9\n", [], [2, 3]),
        ("id,x\na,50\nb,30\nc,20\nTotal,101\n", [], [3, 4]),
        ("id,x\na,10\nb,20\nTotal,45\nc,3\n", [], [3]),
        ("id,x\nA1,120\nA2,85\nOwed,205\n", [], [3]),
        ("id,x\nA1,12\nA2,85\nSumma,97\nB1,4\nB2,5\nSumma,8\nC1,3\nC2,7\nSumma,10\n", [], [6]),
        ("id,ref,x\na,r1,1\na,r2,1\n", [], [2]),
        ("id,ref,x\na,r1,1\n,r2,1\nc,r3,1\n", [], [3]),
        ("id,ref\n1.61119E+12,r1\n", [], [1]),
        ({"May": [["id"], ["a"]], "June": [["id"], ["b"], ["c"]]}, [], [1, 2]),
        (BOXES, [M], [258, 258]),
        ("Tabulator,Batch,Cards\n1,1,5\n,2,7\n", [M], [12]),
        ("Region,Batch,Cards\nElm,1,5\nFir,1,7\n", [M], [12, 12]),
        ("tablulator id,Batch,Cards\n102,1,25\n102,2,25\n", [M], [50]),
        ("Batch,Ballots,Cards\n1,10,20\n", [M], [10, 20]),
        ("Batch,n,Ballots so far\n1,50,50\n2,60,110\n3,20,130\n", [M], [130]),
        ("Ward,Cards\nNorth,5\n", [M], [5]),
        ("Batch,Cards\n1,12.000\n", [M], [12, 12_000]),
        ("Tabulator,Batch,Cards\n1,1,120\n1,2,85\n1,3,240\n,Alle,450\n", [M], [445]),
    ],
    ids=range(20),
)
def test_each_option_that_is_offered_works(add, content, options, sizes):
    ran = add(content, *options)
    message = ran.err if ran.code else " ".join(ran.json["notices"])
    assert [add(content, *options, *more).json["size"] for more in offered(message)] == sizes


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("id,x\na,1\na,1\n", []),
        ("id\n1.61119E+12\n", []),
        ("Batch,Cards,Box\n1,5,A\n1,7,A\n", [M]),
        ("Cards,\n5,\n", [M]),
        ("id,x\na,1\nb,2,5\n", []),
    ],
)
def test_no_option_is_offered_where_none_would_work(add, content, options):
    ran = add(content, *options)
    assert (ran.code, "--" in ran.err) == (2, False)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("content", "options", "advice", "remedy"),
    [
        ("id,x\na,Привет\n".encode("cp1251"), [], "--encoding", ["--encoding", "cp1251"]),
        ("id,x\na,カタログ\n".encode("cp932"), [], "--encoding", ["--encoding", "cp932"]),
        ("id,x\na,1\n", ["--encoding", "utf8x"], "try utf-8", ["--encoding", "utf-8"]),
        ("id,x\na,1\n", ["--delimiter", "tabs"], "one character", ["--delimiter", ","]),
        ('"id":"x"\n"a":"1"\n', [], "--delimiter", ["--delimiter", ":"]),
        ("id;x\na;1,5\nb;2.5\n", [], "--decimal", ["--decimal", ","]),
        ("id,x\na,1\n", ["--decimal", ";"], "give '.'", ["--decimal", "."]),
        ("id,x\na,1\n", ["--totals", "no"], "keep or drop", ["--totals", "keep"]),
        ("id,x\na,1\n", ["--sheet", "May"], "leave out --sheet", []),
        ({"May": [["id"], ["a"]]}, ["--sheet", "x"], "one of 'May'", ["--sheet", "May"]),
        ("\nid,x\na,1\n", ["--header-row", 1], "--header-row", ["--header-row", 2]),
        ("ref,x\na,1\n", ["--id-column", "y"], "one of 'ref'", ["--id-column", "ref"]),
        ("Batch,Cards\n1,5\n", [M, "--total-cards", 4], "at least 5", [M, "--total-cards", 5]),
        ("Batch,Cards\n1,5\n", [M, "--id-column", "Batch"], "leave out the id", [M]),
        ("Batch,Cards\n1,5\n", ["--total-cards", 6], "add --manifest", [M, "--total-cards", 6]),
        ("Batch,Cards,n\n1,x,5\n", [M], "--count-column", [M, "--count-column", "n"]),
    ],
    ids=range(16),
)
def test_an_option_whose_value_the_user_knows(add, content, options, advice, remedy):
    assert advice in add(content, *options).err
    assert add(content, *remedy).json["size"] > 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("content", "advice", "mended"),
    [
        ("id,x\na,1,5\n", "quote a cell", 'id,x\na,"1,5"\n'),
        ("id,x\na,1,5\n", "give the column a heading", "id,x,y\na,1,5\n"),
        ("id,x\na,b\0c\n", "row 2 holds a zero byte", "id,x\na,bc\n"),
        ("id,x,X\na,1,2\n", "rename one", "id,x,y\na,1,2\n"),
        ("id,x\na,1\n,2\nc,4\n", "delete the row", "id,x\na,1\nc,4\n"),
        ('id,x\na,"b\n', "Mend the row", 'id,x\na,"b"\n'),
        ('{"id": 1}\n{"id"\n', "one object on each line", '{"id": 1}\n{"id": 2}\n'),
    ],
    ids=range(7),
)
def test_an_edit_that_is_advised_works(add, content, advice, mended):
    assert advice in add(content).err
    assert add(mended).json["size"] > 0


def test_a_note_in_the_margin_is_left_out_and_said(add):
    found = add(MARGIN, M).json
    assert found["fingerprint"] == add(MARGIN.replace("rescanned", ""), M).json["fingerprint"]
    assert (found["size"], "last heading in row 3" in found["notices"][1]) == (64, True)
    assert "Note" in add(MARGIN.replace("Location,", "Location,Note"), M).json["columns"]


@pytest.mark.parametrize(
    "content",
    [
        "Batch,Cards,\n1,25,\n2,,25\n",
        "Batch,Cards,\n1,25,\n2,1,007\n",
        "Batch,Cards,Location,\n1,25,Box 1,\n2,,25,Box 1\n",
        "Batch,Cards,Location,\n1,25,Box 1,\nMail,2,25,Box 1\n",
    ],
)
def test_a_count_that_has_slipped_is_refused(add, content):
    assert "row 3" in add(content, M).err


@pytest.mark.parametrize("heading", ["cum_cards", "Ballots to date", "Total Cards"])
def test_a_running_sum_is_no_rival_to_the_count(add, heading):
    content = f"Batch,{heading},Number of Ballots\n1,50,50\n2,110,60\n3,130,20\n"
    assert add(content, M).json["size"] == 130


@pytest.mark.parametrize(
    ("name", "size"),
    [("margin-note", 64), ("running-count", 130), ("box-as-batch", 258), ("tabulator-typo", 50)],
)
def test_reported_manifests(add, shared, name, size):
    content = (shared / f"faults/{name}.csv").read_bytes()
    ran = add(content, M)
    remedies = offered(ran.err if ran.code else " ".join(ran.json["notices"]))
    assert bool(remedies) == (name == "tabulator-typo")
    assert {add(content, M, *more).json["size"] for more in remedies or [[]]} == {size}
