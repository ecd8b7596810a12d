"""An audit as a gate in a pipeline."""

import csv
import json
import runpy
from datetime import date
from pathlib import Path

import pytest

from audit_flows import Audit, AuditPlan, NotConfirmedError, register_population

pytestmark = pytest.mark.usefixtures("prefect_server", "store")


@pytest.mark.slow
def test_the_commands_exit_with_3_unless_confirmed_and_still_print_the_result(cli):
    register_population("p", [{"good": "yes", "bad": "no"}] * 500)
    for name in ("good", "bad"):
        Audit.start(AuditPlan(name=name, population="p", claim="mean > 0.5"))
    gate = ["--require-confirmed", "--json"]
    for command, code, outcome in [
        (["status", "good"], 3, "open"),
        (["run", "good", "--column", "good"], 0, "confirmed"),
        (["status", "good"], 0, "confirmed"),
        (["run", "bad", "--column", "bad"], 3, "refuted"),
        (["status", "bad"], 3, "refuted"),
    ]:
        ran = cli(*command, *gate)
        assert (ran.code, json.loads(ran.out)["outcome"]) == (code, outcome)
        assert ("is not confirmed" in ran.err) == bool(code)
    assert (cli("status", "bad").code, cli("status", "nobody", *gate).code) == (0, 2)


@pytest.mark.slow
def test_the_example_publishes_only_what_its_audit_confirms(tmp_path):
    example = Path(__file__).parents[3] / "deployments/publish_after_audit.py"
    publish, folder = runpy.run_path(str(example))["publish_after_audit"], tmp_path / "published"
    with pytest.raises(NotConfirmedError, match="prices-2026-03-09"):
        publish(folder, date(2026, 3, 9))
    assert not folder.exists()
    path = publish(folder, date(2026, 3, 10))
    assert len(list(csv.DictReader(path.read_text().splitlines()))) == 5000
