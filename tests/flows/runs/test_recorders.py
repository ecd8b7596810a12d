"""The ledger says who or what recorded each value."""

import csv
import re
from functools import partial
from hashlib import sha256

import pytest
from prefect import flow

from audit_flows import (
    Audit,
    draw_items,
    measure_items,
    record_values,
    register_measure,
    register_population,
    run_audit,
    start_audit,
)
from tests.support.audits import planned, started, two_in_three
from tests.support.exports import ledger_of
from tests.support.reports import report_html

pytestmark = pytest.mark.usefixtures("prefect_server", "store")


def recorders(name="audit"):
    each = [entry.data["by"] for entry in ledger_of(name, "value")]
    for by in each:
        assert bool(re.fullmatch(r"3\.\d+/[0-9a-f]{8}", by.pop("code", ""))) == ("measure" in by)
    return each


def run_of(state):
    return str(state.state_details.flow_run_id)


def with_token(item, token):
    return True


@pytest.mark.slow
def test_a_measure_is_named_with_its_run_and_without_its_arguments():
    options = {"max_items": 1, "return_state": True}
    first = run_audit(planned(), two_in_three, **options)
    second = run_audit("audit", partial(with_token, token="hunter2"), **options)

    @flow
    def own():
        return record_values("audit", measure_items(draw_items("audit", 1), two_in_three))

    third = own(return_state=True)
    assert recorders() == [
        {"measure": "tests.support.audits.two_in_three", "run": run_of(first)},
        {"measure": f"{__name__}.with_token", "run": run_of(second)},
        {"measure": "tests.support.audits.two_in_three", "run": run_of(third)},
    ]
    page = report_html(Audit.open("audit"))
    assert re.search(
        f"measure tests.support.audits.two_in_three, code .*, flow run {run_of(first)}", page
    )


@pytest.mark.slow
def test_a_form_freezes_a_plan_sets_its_seed_and_names_its_measure_or_column():
    register_measure("says-yes")(partial(with_token, token=""))
    register_population("p", [{"OK": "yes"}] * 50)
    plan = {"name": "audit", "population": "p", "claim": "mean > 0.9", "seed_later": True}
    assert start_audit(plan, measure="says-yes", return_state=True).name == "Open"
    options = {"max_items": 1, "return_state": True}
    first = start_audit(plan | {"seed": "007"}, measure="says-yes", **options)
    second = start_audit(plan, column="ok", **options)
    assert Audit.open("audit").plan.seed == "007"
    assert recorders() == [
        {"measure": "says-yes", "run": run_of(first)},
        {"column": "OK", "run": run_of(second)},
    ]


def test_a_person_is_named_with_the_sheets_hash(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("LOGNAME", "auditor")
    audit, sheet = started(description="=the permit is signed"), tmp_path / "sheet.csv"
    audit.record({item.id: True for item in audit.draw(1)})
    cli("draw", "audit", "-n", 1, "--out", sheet)
    [row] = csv.DictReader(sheet.read_text().splitlines())
    assert row["what to record"] == "'=the permit is signed"
    sheet.write_text(sheet.read_text().replace(",,", ",yes,"))
    assert cli("record", "audit", sheet, "--who", "<b>the board").code == 0
    digest = sha256(sheet.read_bytes()).hexdigest()
    assert recorders() == [{"who": "auditor"}, {"who": "<b>the board", "sheet": digest}]
    page = report_html(audit)
    assert f"&lt;b&gt;the board, the worksheet with SHA-256 {digest}" in page
    assert "What was measured: <strong>=the permit is signed" in page
