"""Checks and groups through Prefect."""

import csv
from collections import Counter

import numpy as np
import pytest

from audit_flows import (
    NOT_READY,
    Audit,
    AuditError,
    AuditPlan,
    Check,
    continue_audit,
    register_population,
    run_audit,
    run_rollout,
)
from tests.support.api import deploy, execute, unique
from tests.support.invoices import CHECKS, invoices_audit, invoices_plan, wanted_cells
from tests.support.servers import eventually

pytestmark = pytest.mark.usefixtures("prefect_server", "store")


@pytest.mark.slow
def test_one_plan_on_the_real_schools(shared, cli, tmp_path):
    path, measured = shared / "data/schools.csv", Counter()
    register_population("schools", path, id_column="cds")
    checks = [
        Check(name="api00", claim="median > 620"),
        Check(name="sch.wide", claim="mean > 0.8", by="stype"),
    ]

    def measure(school):
        measured[school.id] += 1
        return wanted_cells(school)

    result = run_audit(AuditPlan(name="a", population="schools", checks=checks, seed="1"), measure)
    assert {name: it.outcome for name, it in result.checks.items()} == {
        "api00": "confirmed",
        "sch.wide[E]": "confirmed",
        "sch.wide[H]": "refuted",
        "sch.wide[M]": "refuted",
    }
    assert (set(measured.values()), len(measured)) == ({1}, result.drawn)
    with path.open() as file:
        median = np.median([float(row["api00"]) for row in csv.DictReader(file)])
    assert result.checks["api00"].lower <= median <= result.checks["api00"].upper
    cli("export", "a", "--out", tmp_path / "a.jsonl")
    assert cli("verify", tmp_path / "a.jsonl", "--population", path).code == 0


@pytest.mark.slow
def test_each_checks_ending_sends_one_event(api):
    plan = invoices_plan(unique("audit"), by="region", claim="mean > 0.7")
    for _ in range(2):
        state = run_audit(plan, lambda item: item["signed"], batch_size=40, return_state=True)
    eventually(lambda: len(api.events(plan.name)) >= 4, "the events")
    sent = [(it["event"], it["resource"].get("audit-flows.check")) for it in api.events(plan.name)]
    assert Counter(sent) == {
        ("audit-flows.check.confirmed", "North"): 1,
        ("audit-flows.check.confirmed", "South"): 1,
        ("audit-flows.check.refuted", "East"): 1,
        ("audit-flows.audit.refuted", None): 1,
    }
    assert (
        "| East | refuted |" in api.artifacts(state.state_details.flow_run_id)["markdown"]["data"]
    )


@pytest.mark.slow
def test_a_bad_value_costs_none_of_the_others():
    audit = invoices_audit(checks=CHECKS)

    def measure(item):
        return wanted_cells(item) | ({"days": "soon", "colour": 1} if item.draw == 2 else {})

    with pytest.raises(AuditError, match=r"value 'days'.*no check reads a value named 'colour'"):
        run_audit("audit", measure, batch_size=4, retries=0)
    assert [(item.draw, item.wanted) for item in audit.pending()] == [(2, ("days",))]
    assert run_audit("audit", wanted_cells, batch_size=50).outcome == "confirmed"


@pytest.mark.slow
def test_a_late_value_holds_up_only_its_own_check_and_is_asked_for_alone():
    asked = []
    plan = invoices_plan(checks=CHECKS)
    result = run_audit(plan, lambda item: wanted_cells(item) | {"days": NOT_READY}, batch_size=70)
    assert [it.outcome for it in result.checks.values()] == ["confirmed", "open", "confirmed"]
    run_audit(plan, lambda item: asked.append(item.wanted) or wanted_cells(item), max_items=0)
    assert asked == [("days",)] * result.drawn


@pytest.mark.slow
def test_a_rollout_treats_no_item_of_a_decided_group():
    treated = []
    plan = invoices_plan(by="region", claim="mean > 0.5")

    def measure(item):
        return item["signed"]

    for _ in range(3):
        result = run_rollout(plan, treated.append, measure, wave_size=45)
    assert result.checks["North"].outcome == result.checks["South"].outcome == "confirmed"
    assert {item["region"] for item in treated[90:]} == {"East"}


@pytest.mark.slow
def test_one_form_has_a_field_for_each_wanted_value(api):
    invoices_audit(checks=CHECKS)
    run = api.new_run(deploy(continue_audit), "PENDING", audit="audit", batch_size=1, max_items=1)
    execute(continue_audit, run)
    [item] = Audit.open("audit").pending()
    titles = {field["title"]: name for name, field in api.form(run)[0].items()}
    signed, days, kind = (titles[f"{item.id}: {name}"] for name in item.wanted)
    for answers in ({signed: "yes", days: "-4e6"}, {kind: "B"}):
        assert set(answers) <= set(api.form(run)[0])
        assert api.resume(run, **answers) == "ACCEPT"
        execute(continue_audit, run)
    assert [row["value"] for row in Audit.open("audit").history()] == [1, -4e6, "B"]
