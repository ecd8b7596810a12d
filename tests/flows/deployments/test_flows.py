import sys
from datetime import UTC, datetime

import pytest
from prefect.schedules import Cron

from audit_flows import (
    Audit,
    AuditError,
    continue_audit,
    recurring_audit,
    register_measure,
    register_source,
    start_audit,
)
from audit_flows.errors import AuditWarning
from audit_flows.flows.deployments import named_functions
from audit_flows.flows.deployments.periods import period_of
from tests.support.api import deploy, execute, unique
from tests.support.audits import planned, started

pytestmark = pytest.mark.usefixtures("prefect_server", "store")


@register_measure("always-yes")
def always_yes(item):
    return True


def test_an_unknown_measure_lists_the_known_ones_and_imports_nothing():
    with pytest.raises(AuditError, match=r"No measure is named 'this:s'.*'always-yes'"):
        start_audit(planned(), measure="this:s")
    assert "this" not in sys.modules
    with pytest.raises(AuditError, match="no audit"):
        Audit.open("audit")
    with pytest.raises(AuditError, match="Two functions"):
        register_measure("always-yes")(lambda item: False)


def test_a_measure_from_an_entry_point(tmp_path, monkeypatch):
    (tmp_path / "acme-1.dist-info").mkdir()
    (tmp_path / "acme-1.dist-info/METADATA").write_text("Name: acme\nVersion: 1\n")
    (tmp_path / "acme-1.dist-info/entry_points.txt").write_text(
        "[audit_flows.measures]\ntruth = operator:truth\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert named_functions.measures.find("truth").__name__ == "truth"


def test_the_form_has_help_and_defaults_and_takes_emptied_fields():
    schema = start_audit.parameters.model_dump()
    fields = schema["definitions"]["PlanForm"]["properties"] | schema["properties"]
    assert all(field.get("description") for name, field in fields.items() if name != "plan")
    assert (schema["required"], "null" in str(fields)) == (["plan"], False)
    plan = {"name": "a", "population": planned().population, "claim": "mean > 0.5"}
    result = start_audit(plan | {"seed": "", "bounds": [], "width": None}, measure="always-yes")
    assert result.outcome == "confirmed"


@pytest.mark.slow
def test_a_verdict_pauses_that_audits_schedule_and_no_other(api):
    started(name="mine")
    started(name="by-hand")
    schedules = [
        Cron("0 0 1 1 *", slug="default"),
        Cron("0 0 2 1 *", slug="other", parameters={"audit": "other"}),
        Cron("0 0 3 1 *", slug="elsewhere", parameters={"store_block": "elsewhere"}),
    ]
    parameters = {"audit": "mine", "measure": "always-yes"}
    deployment = deploy(continue_audit, schedules=schedules, parameters=parameters)

    def active_after(**parameters):
        execute(continue_audit, api.new_run(deployment, "PENDING", **parameters))
        return {s["slug"] for s in api.get(f"/deployments/{deployment}/schedules") if s["active"]}

    assert len(active_after(audit="by-hand")) == len(active_after(max_items=1)) == 3
    assert active_after() == {"other", "elsewhere"}


@pytest.mark.slow
def test_each_period_gets_its_own_population_and_audit(api):
    asked, source = [], unique("source")
    register_source(source)(lambda start: asked.append(start) or range(100 + len(asked)))
    plan = {"name": "errors", "population": "rows", "claim": "mean > 0.5"}
    parameters = {"plan": plan, "source": source, "measure": "always-yes", "max_items": 2}
    deployment = deploy(recurring_audit, parameters=parameters | {"timezone": "Asia/Tokyo"})
    for moment in ("2026-03-01T10:00Z", "2026-03-01T14:00Z", "2026-03-01T16:00Z"):
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": moment}}
        execute(
            recurring_audit,
            api.post(f"/deployments/{deployment}/create_flow_run", state=state)["id"],
        )
    first, second = (Audit.open(f"errors-2026-03-0{day}") for day in (1, 2))
    assert [(a.result().size, a.result().drawn) for a in (first, second)] == [(101, 4), (103, 2)]
    assert first.plan.seed != second.plan.seed


@pytest.mark.parametrize(
    ("period", "start", "label"),
    [("week", "2026-12-28", "2026-W53"), ("month", "2027-01-01", "2027-01")],
)
def test_periods(period, start, label):
    found = period_of(datetime(2027, 1, 2, 9, tzinfo=UTC), period, "UTC")
    assert (str(found[0]), found[1]) == (f"{start} 00:00:00+00:00", label)


@pytest.mark.slow
def test_a_source_that_is_reloaded_within_a_period_is_audited_as_a_revision():
    rows, source = [{"ok": True}] * 50, unique("source")
    register_source(source)(lambda start: rows)
    plan = {"name": "load", "population": "rows", "claim": "mean > 0.5", "seed": "1"}

    def run():
        return recurring_audit(plan, source, period="month", column="ok")

    first = run()
    assert run() == first
    rows = [{"ok": False}] * 50
    with pytest.warns(AuditWarning, match="the new data is audited as"):
        second = run()
    assert (first.outcome, second.outcome) == ("confirmed", "refuted")
    assert (second.name, second.population) == (f"{first.name}-r2", f"{first.population}-r2")
    assert (run(), Audit.open(first.name).result()) == (second, first)
    assert Audit.open(first.name).plan.seed != Audit.open(second.name).plan.seed


@pytest.mark.slow
def test_an_open_audit_that_is_done_in_steps_ends_on_its_own_data_and_stops_a_gate():
    rows, source = [{"ok": True}] * 50, unique("source")
    register_source(source)(lambda start: rows)
    plan = {"name": "load", "population": "rows", "claim": "mean > 0.5"}
    first = recurring_audit(plan, source, period="month", column="ok", max_items=2)
    rows = [{"ok": False}] * 50
    with pytest.warns(AuditWarning, match="goes on with the data that it began with"):
        second = recurring_audit(plan, source, period="month", column="ok", max_items=40)
    assert (second.name, second.outcome) == (first.name, "confirmed")
    with pytest.raises(AuditError, match=r"in doubt.*The source has changed"):
        second.raise_unless_confirmed()
