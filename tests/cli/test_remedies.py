"""A newcomer's slips at the command line get a message that names the remedy."""

import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from prefect.settings import PREFECT_API_URL, temporary_settings
from typer.main import get_command

from audit_flows import register_population
from audit_flows.cli import app
from tests.support.audits import feed, finish, started
from tests.support.commands import run_apart

CLAIM = ("--population", "range-1000", "--claim", "mean > 0.5", "--seed", "1")
REPRINT = "`audit-flows draw audit --pending --out FILE`"


@pytest.fixture
def audit(store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return started()


def sheet(items, value="yes"):
    Path("filled.csv").write_text("id,value\n" + "".join(f"{it.id},{value}\n" for it in items))
    return "filled.csv"


def test_a_second_draw_says_what_became_of_the_first(cli, audit):
    assert cli("draw", "audit", "-n", 3, "--out", "r.csv").err == ""
    again = cli("draw", "audit", "-n", 2, "--out", "r.csv")
    assert again.code == 0
    assert "3 items drawn earlier still await a value. This replaced r.csv." in again.err
    assert REPRINT in again.err
    assert "replaced" not in cli("draw", "audit", "-n", 1, "--out", "other.csv").err
    whole = cli("draw", "audit", "--pending", "--out", "r.csv")
    assert (whole.err, whole.out[:13]) == ("", "Wrote 6 items")


def test_values_that_wait_behind_pending_draws(cli, audit):
    items = audit.draw(5)
    assert cli("record", "audit", sheet(items[:1])).err == ""
    assert REPRINT in cli("record", "audit", sheet(items[2:4])).err
    status = cli("status", "audit", "--json")
    assert status.json["observed"] == 1
    assert REPRINT in status.err
    assert cli("record", "audit", sheet(items[1:2])).err == ""


@pytest.mark.slow
def test_the_notices_leave_no_cursor_open(audit):
    items = audit.draw(5)
    for command in (["record", "audit", sheet(items[2:4])], ["draw", "audit", "-n", 2]):
        [notice] = run_apart(*command).err.splitlines()
        assert REPRINT in notice


def test_starting_an_audit_that_has_ended(cli, audit):
    feed(audit, [True])
    assert "is under way" in cli("start", "audit", *CLAIM).out
    finish(audit)
    again = cli("start", "audit", *CLAIM)
    assert again.code == 0
    assert "has ended already. Confirmed" in again.out
    assert "audit-flows draw" not in again.out
    finish(started(name="short", budget=2))
    assert "`audit-flows extend`" in cli("start", "short", *CLAIM, "--budget", 2).out


@pytest.mark.parametrize(
    ("measure", "ending"),
    [
        ("expert.py", "after a colon: expert.py:FUNCTION."),
        ("expert", "after a colon: expert:FUNCTION."),
        ("expert.label", "after a colon: expert:label."),
        ("absent.py:label", "there is no such file. Check the path, which starts from {here}."),
        ("absent:label", "or the path of a .py file."),
        ("expert.py:label", "No module named 'not_installed'. Mend that, and try again."),
        ("expert:label", "No module named 'not_installed'. Mend that, and try again."),
    ],
)
def test_a_measure_that_cannot_be_loaded(cli, audit, measure, ending):
    Path("expert.py").write_text("import not_installed")
    ran = cli("run", "audit", "--measure", measure)
    assert ran.code == 2
    assert ran.err.strip().endswith(ending.format(here=Path.cwd()))


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("status", "Stopped by Ctrl-C.\n"),
        ("run", "Stopped by Ctrl-C. Every recorded value is kept; run it again to go on.\n"),
    ],
)
def test_ctrl_c_during_the_imports(command, said):
    script = (
        "import signal, sys\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "def press(event, details):\n"
        "    if event == 'import' and details[0] == 'typer': signal.raise_signal(signal.SIGINT)\n"
        "sys.addaudithook(press)\n"
        "from audit_flows.cli import main; main()"
    )
    done = subprocess.run([sys.executable, "-c", script, command], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, said)


def test_ctrl_c_during_a_command(cli, audit):
    Path("pressing.py").write_text("raise KeyboardInterrupt")
    before = signal.getsignal(signal.SIGINT)
    ran = cli("run", "audit", "--measure", "pressing:label")
    assert ran.code == 130
    assert ran.err == "Stopped by Ctrl-C. Every recorded value is kept; run it again to go on.\n"
    assert signal.getsignal(signal.SIGINT) is before


@pytest.mark.slow
def test_a_prefect_address_without_api(cli, audit, prefect_server):
    url = PREFECT_API_URL.value()
    with temporary_settings({PREFECT_API_URL: url.removesuffix("/api")}):
        ran = cli("run", "audit", "--measure", "builtins:bool")
    assert ran.code == 1
    assert f"lacks /api. Set PREFECT_API_URL to {url}," in ran.err


@pytest.mark.parametrize(
    ("command", "remedy"),
    [
        (["start", "plan.toml"], "for a file, give --plan plan.toml."),
        (["estimate", "plan.toml"], "for a file, give --plan plan.toml."),
        (["start", "new"], "needs a population. Give --population"),
        (["estimate", "audit"], "--mean, --column, --agreement."),
        (["start", "new", *CLAIM[:3], "overstatement < 3%"], "Give --book-column"),
        (["settle", "audit", "1"], "give --treated or --not-treated."),
        (["status", "audi"], "has no audit 'audi'. Did you mean 'audit'?\n"),
        (["verify", "audit"], "write one with `audit-flows export audit --out FILE.jsonl`"),
        (["status", "other"], "It has 'audit'; begin one"),
        (["people", "add", "A", "--role", "inspecter"], "'--role': 'inspecter' is not one of"),
    ],
)
def test_a_refusal_names_the_remedy(cli, audit, command, remedy):
    ran = cli(*command)
    assert ran.code == 2
    assert remedy in ran.err


def test_the_status_of_a_series(cli, audit):
    started(name="nightly-2026-03-02")
    ran = cli("status", "nightly")
    assert ran.code == 2
    assert "`audit-flows trend nightly`, or name one, such as 'nightly-2026-03-02'" in ran.err


def test_a_folder_as_the_store(cli, tmp_path):
    assert "it is a folder. Give the path of a file" in cli("list", "--store", tmp_path).err


def test_a_mistyped_yes(cli, audit):
    ran = cli("record", "audit", sheet(audit.draw(1), "yse"))
    assert "'yse' is not a yes/no value; give yes or no, 'not found' if" in ran.err


def test_the_help_lists_every_command_once_and_whole(cli):
    text = cli("--help").out
    listed = re.findall(r"^  (\w[\w-]*)  ", text, re.MULTILINE)
    assert listed[0] == "population"
    assert sorted(listed) == sorted(get_command(app).commands)
    assert "..." not in text.partition("Options:")[2]


def test_the_help_of_start_has_no_python(cli):
    text = " ".join(cli("start", "--help").out.split())
    assert "such as 'amount>=50,000'." in text
    assert '{"' not in text


def test_an_estimate_names_only_a_budget_that_the_plan_has(cli, store):
    register_population("few", [{"cost": 1}] * 60)
    plan = ["estimate", "--population", "few", "--claim", "mean > 0.5", "--runs", 20]
    tie = cli(*plan, "--mean", 0.5, "--missing", 0.1).out
    assert "The chance of a verdict by the last item is 0%" in tie
    costed = cli(*plan, "--mean", 0.9, "--cost-column", "cost", "--cost-budget", 2).out
    assert "The chance of a verdict within the budget is 0%" in costed


@pytest.mark.slow
@pytest.mark.parametrize("alpha", [0.01, 0.1])
def test_a_report_before_any_value_gives_no_warning(cli, audit, alpha):
    started(name="new", alpha=alpha)
    ran = cli("report", "new", "--out", "report.html")
    assert (ran.code, ran.err) == (0, "")
