"""Each message that the manual's page of errors quotes is provoked here, as a user would meet it.

A quotation is a paragraph that starts with `>`, in which `...` stands for any text.
"""

import re
import shlex
import socket
from pathlib import Path

import pytest
from prefect.settings import PREFECT_API_URL, temporary_settings

from audit_flows import Audit, AuditError, AuditPlan, register_population, run_audit, run_rollout

PAGE = Path(__file__).parents[1] / "docs/reference/errors.md"
QUOTED = {
    heading: " ".join(re.sub(r"^>", "", quotation, flags=re.MULTILINE).split())
    for heading, quotation in re.findall(
        r"^### (.*)\n\n((?:>.*\n)+)", PAGE.read_text(), re.MULTILINE
    )
}

FILES = {
    "invoices.csv": "id,amount\n1,10\n2,20\n3,35\n4,7\n",
    "other.csv": "id,amount\n1,11\n2,20\n",
    "twice.csv": "id,amount\n1,10\n1,20\n",
    "commas.csv": "id;amount\n1;1,234\n2;2,500\n",
    "dated.csv": "id,amount,date\n1,900,03/04/2026\n2,2500,05/01/2026\n",
    "yes.csv": "id,value\n1,yes\n",
    "no.csv": "id,value\n1,no\n",
    "maybe.csv": "id,value\n1,maybe\n",
}
START = "start new --population invoices"

# The last command of each list fails.
COMMANDS = {
    "A population's name is taken": ["population add invoices other.csv"],
    "Two rows share an id": ["population add new twice.csv"],
    "A number can be read in two ways": ["population add new commas.csv"],
    "A folder is not a table": ["population add new ."],
    "The plan has no claim": [START],
    "The claim cannot be read": [f"{START} --claim 'average is high'"],
    "The threshold is outside the bounds": [f"{START} --claim 'mean > 30'"],
    "The threshold reads two ways": [f"{START} --claim 'mean > 85%' --bounds 0 100"],
    "The values are what is under audit": [
        f"{START} --claim 'overstatement < 3%' --book-column amount",
        "run new --column amount",
    ],
    "The model's column cannot be read": [
        f"{START} --claim 'recall > 0.8' --prediction-column amount"
    ],
    "A bound is missing": [f"{START} --claim 'mean < 30' --bounds 0 none"],
    "There is nothing to clip to": [f"{START} --claim 'mean > 0.5' --clip"],
    "The normal method is refused": [
        f"{START} --claim 'mean > 3' --method normal --weight-column amount"
    ],
    "A focus is refused": [f"{START} --claim 'mean > 3' --bounds 0 none --focus-column amount"],
    "A comparison cannot be read": [f"{START} --claim 'mean > 0.5' --where 'amount>=5k'"],
    "A comparison has two readings": [
        "population add dated dated.csv",
        "start new --population dated --claim 'mean > 0.5' --where 'amount>=1.000'",
    ],
    "Some cells cannot be compared": [
        "population add dated dated.csv",
        "start new --population dated --claim 'mean > 0.5' --where 'date<2026-04-01'",
    ],
    "Key items are refused": [f"{START} --claim 'median > 3' --key-items id=1"],
    "Clusters are refused": [f"{START} --claim 'mean > 3' --method normal --cluster-column amount"],
    "A column is not found": [f"{START} --claim 'overstatement < 3%' --book-column book"],
    "An effect has no control group": [f"{START} --claim 'effect > 0'"],
    "A lift has no percent sign": [f"{START} --claim 'lift > 5' --control-share 0.5"],
    "Rows have changed since an earlier audit": [
        "population add other other.csv",
        "start new --population other --claim 'mean > 0.5' --builds-on signed",
    ],
    "An earlier audit cannot be built on": [
        f"{START} --claim 'mean > 0.5' --builds-on signed --version v2"
    ],
    "An earlier audit has another kind of value": [
        f"{START} --claim winner --categories A,B --builds-on signed"
    ],
    "An audit is built on": [
        f"{START} --claim 'mean > 0.5' --builds-on signed",
        "delete signed --even-if-open --yes",
    ],
    "The plan has changed": ["start signed --population invoices --claim 'mean > 0.6'"],
    "The seed is not set": [f"{START} --claim 'mean > 0.5' --seed-later", "draw new -n 1"],
    "A value does not fit the plan": ["draw signed -n 4", "record signed maybe.csv"],
    "An item already has a value": [
        "draw signed -n 4",
        "record signed yes.csv",
        "record signed no.csv",
    ],
    "A file would be overwritten": ["draw signed -n 1 --out other.csv"],
    "An audit or population is not found": ["status payables"],
    "The audit is archived": ["archive signed --even-if-open", "draw signed -n 1"],
    "The population was pruned": [
        "delete signed --even-if-open --yes",
        f"{START} --claim 'mean > 0.5' --budget 1 --seed 1",
        "draw new -n 1",
        "record new yes.csv",
        "prune --older-than 0d",
        "extend new --budget 2",
    ],
    "The file is not a store": ["status signed --store other.csv"],
    "A gate stays shut": ["status signed --require-confirmed"],
    "The population does not match the export": [
        "export signed --out signed.jsonl",
        "verify signed.jsonl --population other.csv",
    ],
}


def time_out(item):
    raise TimeoutError("no answer")


def error_of(flow, *arguments, **options):
    with pytest.raises(AuditError) as failure:
        flow(*arguments, **options)
    return str(failure.value)


def failed_measure(cli):
    return error_of(run_audit, "signed", time_out, max_items=1, retries=0)


def second_run(cli):
    said = []

    def measure(item):
        said.append(run_audit("signed", bool, return_state=True).message)
        return True

    run_audit("signed", measure, max_items=1)
    return said[0]


def interrupted_treatment(cli):
    plan = AuditPlan(name="offer", population="invoices", claim="mean > 0.5", seed="1")
    error_of(run_rollout, plan, time_out, bool, wave_size=1)
    return error_of(run_rollout, plan, time_out, bool, wave_size=1)


def absent_server(cli):
    with socket.socket() as closed:  # ours, and not listening
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}/api"
        with temporary_settings({PREFECT_API_URL: url}):
            return cli("run", "signed", "--column", "amount").err


RUNS = {
    "The measure failed": failed_measure,
    "The audit is already running": second_run,
    "A treatment was interrupted": interrupted_treatment,
    "Prefect's server cannot be reached": absent_server,
}


@pytest.fixture(autouse=True)
def _audit(store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    register_population("invoices", "invoices.csv")
    Audit.start(AuditPlan(name="signed", population="invoices", claim="mean > 0.5", seed="1"))


def assert_quoted(heading, message):
    pattern = ".*".join(map(re.escape, QUOTED[heading].split("...")))
    assert re.search(pattern, " ".join(message.split())), message


def test_every_quotation_is_provoked():
    assert QUOTED.keys() == COMMANDS.keys() | RUNS.keys()
    assert len(re.findall(r"\n\n>", PAGE.read_text())) == len(QUOTED)


@pytest.mark.slow
@pytest.mark.parametrize("heading", COMMANDS)
def test_a_command_fails_as_quoted(heading, cli):
    *earlier, last = (cli(*shlex.split(command)) for command in COMMANDS[heading])
    assert not any(ran.code for ran in earlier)
    assert last.code
    assert_quoted(heading, last.err)


@pytest.mark.slow
@pytest.mark.parametrize("heading", RUNS)
def test_a_run_fails_as_quoted(heading, cli, prefect_server):
    assert_quoted(heading, RUNS[heading](cli))
