from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest
from prefect import get_client

from audit_flows import Audit, AuditPlan, CastVoteRecords, register_population, run_audit
from audit_flows.flows.ui import audits_table
from audit_flows.store.database import Store
from tests.support.api import unique
from tests.support.audits import feed, started
from tests.support.elections import CARDS, SEATS, write_records
from tests.support.invoices import CHECKS, invoices_audit

pytestmark = pytest.mark.usefixtures("prefect_server", "store")


def update(ran=None):
    with get_client(sync_client=True) as client:
        return audits_table.update_audits_table(client, Store(), ran)


@pytest.mark.slow
def test_runs_and_work_by_hand_keep_one_table(api, any_store):
    name = unique("audit")
    started(4, name, claim="mean > 0.9")
    by_hand = started(10, "by-hand", width=0.001)
    run_audit(name, lambda item: True, max_items=1)
    feed(by_hand, [1, 1, 1] + [0] * 7)
    run_audit(name, lambda item: True)
    [table] = api.tables(name)
    first, second = table["rows"].values()
    assert list(first.values()) == [
        "by-hand",
        "width 0.001",
        "estimated",
        "0.3",
        "10 of 10",
        "none",
    ]
    ran = datetime.strptime(second.pop("Last run"), "%Y-%m-%d %H:%M UTC").replace(tzinfo=UTC)
    assert timedelta(0) < datetime.now(UTC) - ran < timedelta(minutes=3)
    assert list(second.values()) == [name, "mean > 0.9", "confirmed", "1", "4 of 4"]


@pytest.mark.slow
def test_a_verdict_stands_beside_the_limit_that_decided_it(api):
    audit = started(10_000, name := unique("audit"), claim="mean > 0.5")
    while (result := audit.result()).outcome == "open":
        audit.record({it.id: it.draw % 3 > 0 for it in audit.draw(1)})
    assert result.lower < 0.5
    update()
    shown = api.tables(name)[0]["rows"][name]["Interval"]
    assert 0.5 < float(shown.removeprefix("at least ")) <= result.limits[0].value


def test_only_audits_that_have_changed_are_read_again(monkeypatch):
    audits = [started(name=f"a{n}") for n in range(5)]
    while not update().is_current(Store()):
        pass
    read, opened = audits_table.StoredAudit, []
    monkeypatch.setattr(audits_table, "StoredAudit", lambda *a: opened.append(a[1]) or read(*a))
    feed(audits[1], [1] * 20)
    outcomes = update(feed(audits[3], [0] * 20)).outcomes
    assert opened == ["a1"]
    assert list(outcomes.values()) == ["open", "refuted", "open", "confirmed", "open"]


def test_runs_that_end_together_make_one_table_and_lose_no_row(api):
    results = [started(name=unique("audit")).result() for _ in range(4)]
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(update, results))
    [table] = api.tables(results[0].name)
    assert [row["Last run"].endswith("UTC") for row in table["rows"].values()] == [True] * 4


def test_checks_groups_and_contests_have_rows(api, tmp_path):
    register_population("cards", CastVoteRecords(write_records(tmp_path / "c.csv", CARDS, SEATS)))
    Audit.start(AuditPlan(name=(name := unique("vote")), population="cards", contests=["Mayor"]))
    invoices_audit("checks", checks=CHECKS)
    invoices_audit("groups", by="region", claim="mean > 0.5")
    while not update().is_current(Store()):
        pass
    assert [(it["Claim"], it["Interval"]) for it in api.tables(name)[0]["rows"].values()] == [
        ("mean > 0.5, in 3 groups", "3 open"),
        ("3 checks", "3 open"),
        ('Mayor: "Alder" wins', "measured risk 100%"),
    ]
