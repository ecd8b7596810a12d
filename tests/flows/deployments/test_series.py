"""Filling in a past period, the series' risk, and the trend that each run leaves."""

from datetime import UTC, date, datetime, timedelta
from functools import partial

import pytest

from audit_flows import Audit, InputError, prune_audits, recurring_audit, register_source, trend
from audit_flows.errors import AuditWarning
from audit_flows.flows.deployments.filling_in import require_dated
from audit_flows.flows.deployments.periods import period_named
from audit_flows.flows.ui import trend_artifact
from tests.support.api import deploy, execute, unique
from tests.support.pools import held_ids
from tests.support.series import night
from tests.support.servers import eventually

pytestmark = pytest.mark.usefixtures("store")


@pytest.mark.parametrize(
    ("text", "period", "zone", "start", "label"),
    [
        ("2026-03-02", "day", "Asia/Tokyo", "2026-03-01T15:00Z", "2026-03-02"),
        ("2026-03-01T20:00Z", "day", "Asia/Tokyo", "2026-03-01T15:00Z", "2026-03-02"),
        ("2026-03-08", "day", "America/Havana", "2026-03-08T05:00Z", "2026-03-08"),  # no midnight
        ("2026-03-04", "week", "UTC", "2026-03-02T00:00Z", "2026-W10"),
        ("2026-W10", "week", "UTC", "2026-03-02T00:00Z", "2026-W10"),
        ("2026-03", "month", "Europe/Paris", "2026-02-28T23:00Z", "2026-03"),
        ("2026-11-01T01", "hour", "America/New_York", "2026-11-01T05:00Z", "2026-11-01T01"),
        ("2026-11-01T01-0500", "hour", "EST5EDT", "2026-11-01T06:00Z", "2026-11-01T01-0500"),
    ],
)
def test_a_date_or_a_label_names_a_period_in_the_series_zone(text, period, zone, start, label):
    found = period_named(text, period, zone)
    assert (found[0].astimezone(UTC), found[1]) == (datetime.fromisoformat(start), label)


@pytest.mark.parametrize(
    ("text", "period"),
    [
        *((it, "day") for it in ("03/02/2026", "2026-02-30", "2026-03", "2026-03-02-r2", "today")),
        ("0001-01-01", "day"),
        ("2026-W10", "month"),
        ("2026-03-02", "hour"),
        ("2026-03-29T02", "hour"),
    ],
)
def test_what_names_no_one_period_is_refused(text, period):
    with pytest.raises(InputError, match="; give "):
        period_named(text, period, "Europe/Paris")


def test_only_a_source_that_plainly_ignores_its_date_is_refused():
    for source in (
        lambda day: day,
        lambda day: [day for _ in range(3)],
        lambda day: lambda: day,
        lambda *given: given,
        partial(max, 1),
    ):
        require_dated("rows", source, "2026-03-02")
    with pytest.raises(InputError, match="never uses its argument"):
        require_dated("rows", lambda day: "today.csv", "2026-03-02")


@pytest.fixture
def run(prefect_server):
    def run(rows, plan=(), **parameters):
        register_source(source := unique("source"))(rows)
        plan = {"name": run.name, "population": "rows", "claim": "mean > 0.5", **dict(plan)}
        return recurring_audit(plan, source, column="ok", **parameters)

    run.name = unique("errors")
    return run


def by_day(start):
    return [{"ok": True, "site": n % 2, "day": str(start)} for n in range(200)]


def trends(api, state):
    own = {"flow_run_id": {"any_": [str(state.state_details.flow_run_id)]}}
    found = api.post("/artifacts/filter", artifacts=own)
    return [it for it in found if str(it["data"]).startswith("# Trend")]


@pytest.mark.slow
def test_a_past_period_is_filled_in_and_its_events_say_so(run, api):
    past = run(by_day, for_period=date(2025, 3, 2), timezone="Asia/Tokyo")
    assert (past.name, past.doubts) == (f"{run.name}-2025-03-02", [])
    assert Audit.open(past.name).draw(1, past_verdict=True)[0]["day"] == "2025-03-02 00:00:00+09:00"
    for result, filled_in in ((past, "true"), (run(by_day), "false")):
        [event] = eventually(partial(api.events, result.name), "the event")
        labels = [event["resource"][f"audit-flows.{it}"] for it in ("series", "filled-in")]
        assert labels == [run.name, filled_in]
    notes = [row["notes"] for row in trend(run.name).to_rows()]
    assert (notes[0], notes[-1]) == ("filled in later", "")
    with pytest.raises(InputError, match="has not begun"):
        run(by_day, for_period=str(date.today() + timedelta(days=2)))
    with pytest.raises(InputError, match="never uses its argument"):
        run(lambda start: by_day(""), for_period="2025-03-03")
    with pytest.warns(AuditWarning, match="same data for 2025-03-03 as for 2025-03-02"):
        stale = run(
            lambda start: start and by_day("2025-03-02 00:00:00+09:00"), for_period="2025-03-03"
        )
    assert stale.doubts


@pytest.mark.slow
def test_a_schedule_that_names_a_period_is_refused(api):
    register_source(source := unique("source"))(by_day)
    plan = {"name": "errors", "population": "rows", "claim": "mean > 0.5"}
    parameters = {"plan": plan, "source": source, "column": "ok", "for_period": "2025-03-02"}
    deployment = deploy(recurring_audit, parameters=parameters, cron="0 2 1 * *")
    [first, *_] = eventually(lambda: api.runs_of(deployment, "SCHEDULED"), "a scheduled run")
    api.post(f"/flow_runs/{first['id']}/set_state", state={"type": "PENDING"}, force=True)
    execute(recurring_audit, first["id"])
    assert "every run would audit the same period" in api.state(first["id"])["message"]
    api.call("DELETE", f"/deployments/{deployment}")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The source has changed")
def test_risk_periods_pays_for_groups_and_revisions_and_may_be_set_in_mid_series(run):
    run(by_day, {"by": "site"}, for_period="2025-03-01")
    shared = partial(run, plan={"by": "site"}, risk_periods=10)
    with pytest.warns(AuditWarning, match="began with a risk of 10%, more than the 0.4%"):
        assert shared(by_day, for_period="2025-03-01").doubts
    first = shared(by_day, for_period="2025-03-02")
    second = shared(lambda start: by_day(start)[1:], for_period="2025-03-02")
    assert (first.alpha, first.checks["0"].alpha, second.alpha) == (0.004, 0.002, 0.0005)
    assert ("at most 0.4%" in str(first), first.doubts) == (True, [])
    assert "over any 10 periods" in str(first)
    found = trend(run.name)
    assert found.risk == 0.1045
    assert [bool(row["changes"]) for row in found.to_rows()[::2]] == [False, True, False]
    run(lambda start: by_day(start)[2:], {"by": "site"}, for_period="2025-03-02")
    with pytest.warns(AuditWarning, match="-r3' began with a risk of 10%"):
        assert shared(lambda start: by_day(start)[3:], for_period="2025-03-02").doubts
    assert "alpha was 0.0005, now 0.05" in trend(run.name).to_rows()[6]["changes"]
    assert "only risk_periods bounds it" in str(trend(run.name))
    with pytest.raises(InputError, match="normal method is approximate"):
        run(by_day, {"method": "normal"}, risk_periods=10)


@pytest.mark.slow
def test_each_run_leaves_the_trend_of_a_bounded_stretch(run, api, monkeypatch):
    monkeypatch.setattr(trend_artifact, "_MOST_PERIODS", 3)
    for day in range(2, 7):
        night(f"2025-03-0{day}", series=run.name)
    [latest] = trends(api, run(by_day, for_period="2025-03-07", return_state=True))
    assert latest["key"].startswith(f"trend-{run.name}")
    assert "data:image/png;base64," in latest["data"]
    assert "the 3 periods 2025-03-05 to 2025-03-07" in latest["description"]
    [old] = trends(api, run(by_day, for_period="2025-03-01", return_state=True))
    assert (old["key"], "2025-03-01" in old["description"]) == (None, True)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The source has changed")
def test_a_rerun_keeps_its_pool_and_a_revision_gets_a_fresh_one(run):
    rows = [{"id": n, "ok": n % 9 > 0} for n in range(400)]

    def once(day):
        return iter(rows)

    first = run(once, keep=60)
    assert (first.size, first.pool) == (400, 60)
    assert run(once, keep=60).head == first.head
    held = held_ids(first.population)
    for number in held:  # what a second audit of the same pool would take for a clean table
        rows[int(number)]["ok"] = True
    revised = run(once, keep=60)
    assert revised.name == f"{first.name}-r2"
    assert len(set(held) & set(held_ids(revised.population))) < 30
    assert run(once, keep=60).head == revised.head
    with pytest.warns(AuditWarning, match="The setting keep has changed"):
        run(once, keep=61)
    with pytest.warns(AuditWarning, match="just the same data"):
        assert run(lambda day: day and rows, keep=60, for_period="2025-03-01").doubts


@pytest.mark.slow
def test_another_version_redoes_a_period_and_a_rerun_brings_back_pruned_rows(run):
    first = run(by_day, {"budget": 2}, keep=50)
    assert prune_audits("0d").freed == {first.population: 48}
    run(by_day, {"budget": 2}, keep=50)
    assert Audit.open(first.name).extend(20).outcome == "open"
    with pytest.warns(AuditWarning, match="The version has changed"):
        redone = run(by_day, {"version": "2"}, keep=50)
    assert (redone.name, redone.outcome) == (f"{first.name}-r2", "confirmed")
    assert run(by_day, {"version": "2"}, keep=50).head == redone.head
