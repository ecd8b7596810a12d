"""A result as flat rows, its times, and its repr."""

import json
import pickle
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from audit_flows import (
    NOT_READY,
    Audit,
    AuditPlan,
    AuditResult,
    Check,
    Permutations,
    register_population,
)
from audit_flows.audit import transaction
from audit_flows.store import ledgers
from tests.conformance.cases import KINDS, given, planned, true_value
from tests.support.audits import feed, sql, started

pytestmark = pytest.mark.usefixtures("store")
NOON = datetime(2026, 3, 2, 12, tzinfo=UTC)


def hour(number):
    return NOON + timedelta(hours=number)


@pytest.fixture
def clock(monkeypatch):
    """Sets the hour at which entries are written."""
    now, stamp = [NOON], ledgers.timestamp

    class Clock(datetime):
        @classmethod
        def now(cls, tz=None):
            return now[0]

    monkeypatch.setattr(transaction, "datetime", Clock)
    monkeypatch.setattr(ledgers, "timestamp", lambda moment: stamp(moment or now[0]))
    return lambda number: now.__setitem__(0, hour(number))


@pytest.fixture
def ended(store, cli, tmp_path):
    """When the audit ended, once the cache, a replay and `verify` all agree."""

    def check(audit):
        result = audit.result()
        cli("export", result.name, "--out", tmp_path / "export.jsonl")
        verified = AuditResult(**cli("verify", tmp_path / "export.jsonl", "--json").json["result"])
        sql(store, "UPDATE audit_flows_audits SET cache = NULL")
        assert result.to_rows() == audit.result().to_rows() == verified.to_rows()
        assert (result.started_at, result.ended_at) == (NOON, verified.ended_at)
        return result.ended_at

    return check


@pytest.mark.slow
def test_later_values_do_not_move_the_end_but_a_correction_reopens_it(clock, ended):
    audit = started(claim="mean > 0.5")
    first, *others = audit.draw(12)
    clock(1)
    audit.record({item.id: True for item in others})
    assert ended(audit) is None
    clock(2)  # the verdict waited for the first value, though a later draw decides it
    assert audit.record({first.id: True}).decided_at > 1
    assert ended(audit) == hour(2)
    clock(3)
    feed(audit, [True])
    assert ended(audit) == hour(2)
    clock(4)
    for item in (first, *others[:3]):
        result = audit.correct(item.id, False, reason="misread")
    assert (result.outcome, ended(audit)) == ("open", None)
    clock(5)
    assert (feed(audit, [True] * 40).outcome, ended(audit)) == ("confirmed", hour(5))
    clock(6)
    audit.correct(first.id, True, reason="read again")
    assert ended(audit) == hour(6)


def test_a_spent_budget_and_a_deadline_end_it_until_it_is_extended(clock, ended):
    audit = started(budget=2, deadline=hour(10))
    clock(1)
    assert (feed(audit, [True, False]).outcome, ended(audit)) == ("budget_spent", hour(1))
    clock(2)
    assert audit.extend(50).ended_at is None
    clock(11)
    assert (audit.draw(1), ended(audit)) == ([], hour(11))
    clock(12)
    assert (audit.extend(60).outcome, ended(audit)) == ("budget_spent", hour(11))


def test_each_check_has_its_own_end_and_the_audit_the_last(clock, ended):
    register_population("rows", range(500))
    checks = [Check(name=name, claim="mean > 0.5") for name in "ab"]
    audit = Audit.start(AuditPlan(name="two", population="rows", checks=checks))
    items = audit.draw(20)
    for number, name in enumerate("ab", 1):
        assert ended(audit) is None
        clock(number)
        result = audit.record(
            {item.id: dict.fromkeys("ab", NOT_READY) | {name: True} for item in items}
        )
    assert [it.ended_at for it in result.checks.values()] == [hour(1), hour(2)]
    assert ended(audit) == hour(2)
    assert result.to_rows()[0]["ended_at"] == "2026-03-02T13:00:00+00:00"


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_has_the_same_plain_keys_and_a_short_repr(kind, tmp_path):
    case = KINDS[kind]
    audit = Audit.start(planned(case, tmp_path, name="kind")[0])
    result = audit.record({it.id: given(case, true_value(case, it)) for it in audit.draw(30)})
    [row], check = result.to_rows(), result.checks.get(case.name, result)
    assert list(row) == list(started().result().to_rows()[0])
    assert {type(it) for it in row.values()} <= {str, int, float, bool, type(None)}
    assert json.loads(json.dumps(row, allow_nan=False)) == row
    assert (row["audit"], row["check"], row["observed"]) == ("kind", case.name, check.observed)
    assert (row["estimate"], row["outcome"]) == (check.estimate, check.outcome)
    for each in map(repr, (result, check)):
        assert len(each) < 240
        assert ("approximate" in each, "clipped" in each) == ("approx" in kind, "clipped" in kind)


@pytest.mark.slow
def test_rows_of_unlike_audits_go_into_one_frame():
    import pandas as pd
    import polars as pl

    register_population("orders", Permutations(range(30)))
    register_population("rows", [{"site": n % 300} for n in range(900)])
    plans = [
        AuditPlan(name="vast", population="orders", claim="mean > 1", bounds=(0, None)),
        AuditPlan(name="sites", population="rows", claim="mean > 0.5", by="site"),
    ]
    vast, sites = (Audit.start(plan).result() for plan in plans)
    rows = vast.to_rows() + sites.to_rows()
    assert pd.DataFrame(rows).shape == pl.DataFrame(rows).shape == (301, len(rows[0]))
    assert pl.DataFrame(rows)["size"][0] == pytest.approx(2.6525286e32)
    assert rows[0]["upper"] is None
    assert len(repr(sites)) < 240


def test_a_result_that_an_earlier_release_saved_has_rows_and_no_times():
    saved = pickle.loads(Path(__file__).with_name("results-7da14bb.pickle").read_bytes())
    for result, _ in saved:
        assert {(row["started_at"], row["ended_at"]) for row in result.to_rows()} == {(None, None)}
        assert repr(result).startswith(f"AuditResult(name={result.name!r}")
