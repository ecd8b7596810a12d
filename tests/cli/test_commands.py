import os
import pty
import subprocess
import sys
from contextlib import suppress

import pytest

from tests.support.audits import sql
from tests.support.commands import COMMAND, run_apart

pytestmark = pytest.mark.usefixtures("store")


@pytest.fixture
def records(cli, tmp_path):
    path = tmp_path / "records.csv"
    path.write_text(
        "ref,ok\n" + "".join(f"{n:03},{'yes' if n % 10 else 'no'}\n" for n in range(300))
    )
    assert (
        cli("population", "add", "records", path, "--id-column", "ref", "--json").json["size"]
        == 300
    )
    return path


@pytest.fixture
def check(cli, records):
    assert cli("start", "check", "--population", "records", "--claim", "mean > 0.5").code == 0


@pytest.mark.slow
def test_the_real_schools_in_one_run_and_in_several(cli, shared, prefect_server):
    cli("population", "add", "schools", shared / "data/schools.csv", "--id-column", "cds")
    plan = ["--population", "schools", "--bounds", -200, 200, "--claim", "mean > 25"]
    for name in ("whole", "cut"):
        cli("start", name, *plan, "--seed", "20261220")
    whole = cli("run", "whole", "--column", "growth", "--json").json
    assert whole["outcome"] == "confirmed"
    assert whole["lower"] < 32.80 < whole["upper"]
    cut = ["run", "cut", "--column", "growth", "--max-items", 60, "--batch-size", 30, "--json"]
    while cli(*cut).json["outcome"] == "open":
        pass
    assert cli("status", "cut", "--json").json["decided_at"] == whole["decided_at"]


def test_listing_and_showing(cli, check):
    assert "records  300" in cli("population", "list").out
    assert "001   001  yes" in cli("population", "show", "records").out
    assert cli("list").out.splitlines()[1].split()[:2] == ["check", "open"]
    assert cli("status", "check").out.startswith("Still open")


def test_a_plan_file_with_an_option_over_it(cli, records, tmp_path):
    plan = tmp_path / "plan.toml"
    text = 'name = "t"\npopulation = "records"\nclaim = "mean > 50%"\nbudget = 9\nseed = "007"\n'
    plan.write_text(text, encoding="utf-16")
    result = cli("start", "--plan", plan, "--alpha", 0.01, "--json").json
    assert (result["name"], result["budget"], result["alpha"]) == ("t", 9, 0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["start", "a", "--population", "nobody", "--width", 0.1], "no population 'nobody'"),
        (["start", "a", "--population", "records", "--claim", "mean is big"], "Cannot read"),
        (["start", "a", "--population", "records", "--claim", "mean > 2"], "outside the bounds"),
        (["start", "a", "--population", "records", "--width", 0.1, "--alpha", 5], "alpha is 5"),
        (["start", "a", "--plan", "absent.toml"], "Cannot read the plan"),
        (["population", "add", "p", "absent.csv"], "does not exist"),
        (["status", "nobody"], "It has 'check'"),
        (["run", "check"], "--measure"),
        (["run", "check", "--column", "nope"], "it has 'ref', 'ok'"),
        (["run", "check", "--measure", "absent:f"], "No module named 'absent'"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(cli, check, store, arguments, message):
    before = sql(store, "SELECT * FROM audit_flows_ledger")
    ran = cli(*arguments)
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err
    assert sql(store, "SELECT * FROM audit_flows_ledger") == before


def test_a_duplicate_id_names_both_rows_and_makes_no_store(cli, tmp_path):
    (tmp_path / "twice.csv").write_text("id\na\nb\na\n")
    ran = cli("population", "add", "p", tmp_path / "twice.csv")
    assert ran.code == 2
    assert "'a' stands in row 2 and row 4" in ran.err
    assert [path.name for path in tmp_path.iterdir()] == ["twice.csv"]


@pytest.mark.slow
def test_a_failing_measure_exits_1_with_one_line(check, prefect_server, tmp_path):
    # One write, because several threads print at once.
    source = "def broken(item):\n    print('hello\\n', end='')\n    return 7\n"
    (tmp_path / "checks.py").write_text(source)
    environment = {k: v for k, v in os.environ.items() if k != "PREFECT_LOGGING_LEVEL"}
    arguments = ["run", "check", "--measure", "checks:broken", "--json"]
    ran = run_apart(*arguments, cwd=tmp_path, env=environment)
    assert (ran.code, ran.out) == (1, "")
    *printed, error = ran.err.splitlines()
    assert set(printed) == {"hello"}
    assert error.startswith("Error: Item '")


@pytest.mark.slow
def test_a_terminal_shows_live_progress(check, prefect_server):
    ours, theirs = pty.openpty()
    command = [*COMMAND, "run", "check", "--column", "ok"]
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "120"}
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, env=environment) as process:
        os.close(theirs)
        screen = b""
        with suppress(OSError):  # how Linux says that the other end has closed
            while data := os.read(ours, 4096):
                screen += data
    assert process.returncode == 0
    assert b"items, interval" in screen
    assert b", p-value" in screen
    assert b"Confirmed that" in screen


@pytest.mark.slow
def test_status_imports_nothing_heavy(check):
    code = (
        "import sys, contextlib; from audit_flows.cli import main\n"
        "sys.argv = ['audit-flows', 'status', 'check']\n"
        "with contextlib.suppress(SystemExit): main()\n"
        "heavy = 'prefect scipy alembic matplotlib ijson sqlalchemy.dialects.postgresql'\n"
        "print(set(heavy.split()) & set(sys.modules))"
    )
    output = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert output.startswith("Still open")
    assert output.endswith("set()\n")
