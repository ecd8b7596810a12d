"""Periods when the clocks change."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from audit_flows import Audit, recurring_audit, register_source
from audit_flows.flows.deployments.periods import period_of
from tests.support.api import deploy, execute, unique


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


@pytest.mark.parametrize(
    ("zone", "period", "moment", "start", "label"),
    [
        ("America/New_York", "hour", "2026-11-01T05:30", "2026-11-01T05:00", "2026-11-01T01"),
        ("America/New_York", "hour", "2026-11-01T06:30", "2026-11-01T06:00", "2026-11-01T01-0500"),
        ("Europe/Paris", "hour", "2026-10-25T01:00", "2026-10-25T01:00", "2026-10-25T02+0100"),
        # Midnight comes twice, and the day began at the first.
        ("America/Havana", "day", "2026-11-01T05:30", "2026-11-01T04:00", "2026-11-01"),
        ("America/Havana", "month", "2026-11-01T05:30", "2026-11-01T04:00", "2026-11"),
        # From 02:00 back to 01:30: one hour of ninety minutes.
        ("Australia/Lord_Howe", "hour", "2026-04-04T15:15", "2026-04-04T14:00", "2026-04-05T01"),
        # From 03:45 back to 02:45: 03:50 comes once, but after the second 03:00.
        ("Pacific/Chatham", "hour", "2026-04-04T15:05", "2026-04-04T14:15", "2026-04-05T03+1245"),
    ],
)
def test_a_time_that_comes_twice(zone, period, moment, start, label):
    found = period_of(utc(moment), period, zone)
    assert (found[0].astimezone(UTC), found[1]) == (utc(start), label)


@pytest.mark.parametrize("zone", ["America/New_York", "Europe/Dublin", "Antarctica/Troll"])
def test_each_hour_of_a_year_has_its_own_label_and_the_first_keeps_the_plain_one(zone):
    labels = set()
    for hour in range(365 * 24):
        moment = utc("2026-01-01") + timedelta(hours=hour)
        start, label = period_of(moment + timedelta(minutes=30), "hour", zone)
        plain = f"{moment.astimezone(ZoneInfo(zone)):%Y-%m-%dT%H}"
        assert label not in labels
        assert label == plain or plain in labels
        # A source may add an hour to find its period's end.
        ends = [it.astimezone(UTC) for it in (start, start + timedelta(hours=1))]
        assert ends == [moment, moment + timedelta(hours=1)]
        labels.add(label)


@pytest.mark.slow
def test_the_repeated_hour_is_a_second_audit(api, store):
    source = unique("source")
    register_source(source)(lambda start: [{"ok": True}] * start.astimezone(UTC).hour)
    plan = {"name": "errors", "population": "rows", "claim": "mean > 0.5"}
    parameters = {"plan": plan, "source": source, "column": "ok", "period": "hour"}
    deployment = deploy(recurring_audit, parameters=parameters | {"timezone": "America/New_York"})
    for moment in ("2026-11-01T05:30Z", "2026-11-01T06:30Z"):
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": moment}}
        run = api.post(f"/deployments/{deployment}/create_flow_run", state=state)["id"]
        execute(recurring_audit, run)
    names = ["errors-2026-11-01T01", "errors-2026-11-01T01-0500"]
    assert [Audit.open(name).result().size for name in names] == [5, 6]
