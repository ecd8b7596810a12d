"""Input that once took all memory or time gets one line, under a cap on both."""

import resource
import signal
import subprocess
import sys
import zipfile
from contextlib import contextmanager
from pathlib import Path

import pytest
import xlsxwriter

from audit_flows import Audit, AuditError, AuditPlan, InputError, register_population
from tests.support.caps import assert_one_line, capped_command, capped_python
from tests.support.commands import COMMAND
from tests.tables import books

pytestmark = pytest.mark.usefixtures("store")
START = "start", "b", "--population", "p"


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def started(source=range(10**13), **fields):
    register_population("p", source)
    return Audit.start(AuditPlan(name="a", population="p", claim="mean > 0.5", **fields))


def edited(path, member, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members[member] = change(members[member].decode())
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def repeating_ods(path, text, times):
    books.ods(path, {(1, 1): "note", (2, 1): text}, hidden=[2])
    repeats = f'table:number-rows-repeated="{times}"'
    edited(path, "content.xml", lambda xml: xml.replace('table:visibility="collapse"', repeats))
    return path


def repeating_xlsx(path, text, times):
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet().write_column(0, 0, ["note", *["here"] * times])
    edited(path, "xl/sharedStrings.xml", lambda xml: xml.replace("here", text))
    return path


def nested(depth):
    inner = []
    for _ in range(depth - 1):
        inner = [inner]
    return inner


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        lambda: repeating_ods("t.ods", "x" * 30_000, 500_000),
        pytest.param(
            lambda: repeating_ods("t.ods", '<text:s text:c="9000000000"/>', 1),
            marks=pytest.mark.slow,
        ),
        pytest.param(lambda: repeating_xlsx("t.xlsx", "x" * 900_000, 5000), marks=pytest.mark.slow),
    ],
    ids=["ods", "ods-spaces", "xlsx"],
)
def test_a_small_workbook_that_repeats_a_long_cell(make):
    assert_one_line(capped_command("population", "add", "p", make()), "limit of 1,024 MB")


@pytest.mark.parametrize("make", [repeating_ods, repeating_xlsx])
def test_a_workbook_may_repeat_a_long_cell_within_the_limit(make):
    assert register_population("p", make("t.book", "x" * 2000, 300)).size == 300


@pytest.mark.parametrize("depth", [101, 900, 100_000])
def test_deep_nesting_in_a_file_or_an_option(cli, depth):
    deep = "[" * depth + "]" * depth
    Path("t.jsonl").write_text(f'{{"id": "a"}}\n{{"id": "b", "x": {deep}}}\n')
    assert_one_line(cli("population", "add", "p", "t.jsonl"), "row 2", "limit of 100 deep")
    for text in (f"bounds = {deep}", f"where{'.a' * depth} = 1"):
        Path("plan.toml").write_text(text)
        assert_one_line(cli(*START, "--plan", "plan.toml"), "plan.toml", "limit of 100 deep")
    assert_one_line(cli(*START, "--checks", f"name={deep}"), "--checks", "limit of 100 deep")


def test_deep_nesting_in_python():
    assert register_population("q", [{"x": nested(99)}]).size == 1
    endless = []
    endless += [endless, endless]
    audit = started()
    [item] = audit.draw(1)
    for deep in (nested(5000), endless):
        with pytest.raises(InputError, match=r"row 2: .* limit of 100 deep"):
            register_population("r", [{"x": 1}, {"x": deep}])
        with pytest.raises(InputError, match="limit of 100 deep"):
            audit.record({item.id: deep})
        for field in ("where", "bounds", "checks"):
            with pytest.raises(InputError, match=f"In {field}, .* limit of 100 deep"):
                AuditPlan(name="b", population="p", width=0.1, **{field: {"x": deep}})


@pytest.mark.slow
def test_deep_or_huge_files_are_refused_under_a_cap():
    Path("t.jsonl").write_text('{"x": ' * 10**6 + "1" + "}" * 10**6)
    assert_one_line(capped_command("population", "add", "p", "t.jsonl"), "limit of 100 deep")
    for parts, words in ((10**6, "limit of 100 deep"), (10**7, "limit of 10 MB")):
        Path("plan.toml").write_text(f"where{'.a' * parts} = 1")
        assert_one_line(capped_command(*START, "--plan", "plan.toml"), words)


@pytest.mark.slow
def test_drawing_a_trillion_items():
    audit = started()
    assert_one_line(capped_command("draw", "a", "-n", 10**12), "limit of 2,000,000 items")
    assert audit.result().drawn == 0


def test_asking_for_a_trillion_of_a_few_items_draws_them_all():
    assert len(started(range(20)).draw(10**12)) == 20


@pytest.mark.slow
def test_simulating_a_trillion_audits():
    started()
    ran = capped_command("estimate", "a", "--mean", 0.9, "--runs", 10**12)
    assert_one_line(ran, "runs is over the limit of 100,000")


@pytest.mark.slow
def test_a_trillion_at_once_in_a_flow(prefect_server):
    started()
    code = """
from audit_flows import InputError, run_audit, run_rollout
for run in (
    lambda: run_audit("a", bool, batch_size=10**12),
    lambda: run_audit("a", bool, concurrency=10**12),
    lambda: run_rollout("a", treat=bool, measure=bool, wave_size=10**12),
):
    try:
        run()
    except InputError as error:
        print(error)
"""
    ran = capped_python(code, megabytes=2000, seconds=60)
    assert ["the limit of" in line for line in ran.out.splitlines()] == [True] * 3, ran.err[-2000:]


@pytest.mark.parametrize("deadline", ["9999-12-31T23:59-05:00", "0001-01-01T00:00+05:00"])
def test_a_deadline_beyond_the_calendar(cli, deadline):
    started(deadline="2999-01-01T00:00")
    assert_one_line(cli(*START, "--width", 0.1, "--deadline", deadline), "years 1 to 9999")
    assert_one_line(cli("extend", "a", "--deadline", deadline), "years 1 to 9999")


def test_the_last_day_of_9999_may_stand_for_never(cli):
    assert len(started(deadline="9999-12-31T23:59:59").draw(2)) == 2
    assert cli("export", "a", "--out", "a.jsonl").code == cli("verify", "a.jsonl").code == 0


@pytest.mark.parametrize("deadline", ["2030", "20300131"])
def test_a_deadline_of_digits_is_not_taken_for_seconds_since_1970(cli, deadline):
    assert_one_line(cli(*START, "--width", 0.1, "--deadline", deadline), "like 2030-01-31T17:00")


@contextmanager
def files_limited_to(size):
    """The kernel refuses the writes, as on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
        signal.signal(signal.SIGXFSZ, handler)


@pytest.mark.parametrize(
    ("name", "text"),
    [("t.csv", "id\n" + "a\n" * 9000), ("t.jsonl", '{"id": "a"}\n' * 9000)],
    ids=["csv", "jsonl"],
)
def test_a_full_temporary_folder(name, text):
    Path(name).write_text(text)
    words = "Cannot write a temporary file in .* set TMPDIR"
    with files_limited_to(10_000), pytest.raises(AuditError, match=words):
        register_population("p", name)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it needs /dev/full")
@pytest.mark.parametrize(
    ("command", "out"),
    [
        ("draw", "s.csv"),
        ("draw", "s.xlsx"),
        ("export", "a.jsonl"),
        ("export", "a.csv"),
        ("report", "a.html"),
    ],
)
def test_a_full_disk_under_an_output_file(cli, command, out):
    started().draw(3)
    Path(out).symlink_to("/dev/full")
    words = f"Cannot write {out}: No space left on device. Free some space"
    assert_one_line(cli(command, "a", "--out", out), words, code=1)


def test_a_file_that_does_not_fit_leaves_the_old_one_whole(cli):
    started([{"text": "x" * 200_000}]).draw(1)
    Path("s.csv").write_text("old")
    with files_limited_to(100_000):
        ran = cli("draw", "a", "--pending", "--force", "--out", "s.csv")
    assert_one_line(ran, "Free some space", "stay drawn", code=1)
    assert [path.read_text() for path in Path().glob("*s.csv*")] == ["old"]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it needs /dev/full")
def test_a_full_disk_under_the_standard_output():
    started()
    with Path("/dev/full").open("w") as full:
        command = [*COMMAND, "status", "a", "--json"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "Cannot write the output: No space left" in done.stderr


@pytest.mark.slow
def test_memory_does_not_grow_with_the_rows_of_long_cells():
    with Path("t.csv").open("w") as file:
        file.write("id,amount,text\n")
        file.writelines(f'a{n},{n + 1},"{"x" * 999_000}\n"\n' for n in range(300))
    code = """
from audit_flows import Audit, AuditPlan, register_population
register_population("p", "t.csv")
plan = AuditPlan(name="a", population="p", book_column="amount", claim="overstatement < 3%")
print([len(item["text"]) for item in Audit.start(plan).draw(2)])
"""
    ran = capped_python(code, megabytes=600, seconds=120)
    for path in Path().iterdir():
        path.unlink()
    assert ran.out == "[999000, 999000]\n", ran.err[-2000:]
