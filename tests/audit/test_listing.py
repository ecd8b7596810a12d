"""The list of audits opens none that it need not, and is never out of date."""

import time
from datetime import UTC, datetime, timedelta

import pandas as pd
import polars as pl
import pytest

from audit_flows import AuditResult, list_audits
from audit_flows.store.database import Store
from audit_flows.store.schema import TIDYING_FROM
from tests.releases.test_formats import REVISIONS, restore
from tests.support.audits import feed, sql, started
from tests.support.tidying import ended, opened


def listed(cli):
    """Each audit's outcome and items."""
    ran = cli("list")
    assert ran.code == 0, ran.err
    cells = (filter(None, map(str.strip, line.split("  "))) for line in ran.out.splitlines()[1:])
    return {name: (outcome, items) for name, outcome, items, *_ in cells}


@pytest.mark.slow
def test_it_reads_like_a_list_of_results(any_store):
    assert list_audits() == []
    second, first = ended("b").result(), opened("a").result()
    found = list_audits(any_store)
    assert found == [first, second] != found[:1]
    assert (len(found), found[-1], second in found) == (2, second, True)
    assert all(type(it) is AuditResult for it in found)


def test_it_goes_into_a_frame_with_a_row_for_each_check(store):
    assert pd.DataFrame(list_audits()).empty
    ended("plain"), opened("grouped", by="w", where={"w": [1, 2]})
    frame = pd.DataFrame(list_audits())
    assert frame[["audit", "outcome", "observed", "size"]].values.tolist() == [
        ["grouped", "open", 0, 143],
        ["grouped", "open", 0, 143],
        ["plain", "confirmed", 20, 1000],
    ]
    assert (frame["observed"].dtype, frame["estimate"].dtype) == ("int64", "float64")
    assert pl.DataFrame(list_audits().to_rows()).shape == frame.shape


@pytest.mark.slow
def test_the_command_follows_every_change(any_store, cli):
    audit = started(budget=3)
    assert listed(cli) == {"audit": ("open", "0")}
    feed(audit, [1, 1, 1])
    assert listed(cli) == {"audit": ("budget spent", "3")}
    audit.extend(50)
    assert listed(cli) == {"audit": ("open", "3")}
    while items := audit.draw(1):
        observed = str(audit.record({items[0].id: 1}).observed)
    assert listed(cli) == {"audit": ("confirmed", observed)}
    audit.correct(audit.history()[0]["id"], 0, reason="misread")
    assert listed(cli) == {"audit": ("open", observed)}


@pytest.mark.slow
def test_a_deadline_passes_with_nobody_writing(store, cli):
    deadline = datetime.now(UTC) + timedelta(seconds=2)
    started(deadline=deadline)
    assert listed(cli)["audit"][0] == "open"
    time.sleep(max((deadline - datetime.now(UTC)).total_seconds(), 0))
    assert listed(cli)["audit"][0] == "budget spent"


@pytest.mark.slow
@pytest.mark.parametrize("summary", ["old", "damaged"])
def test_a_summary_that_is_not_the_ledgers_is_made_again(any_store, cli, summary):
    def saved():
        return sql(any_store, "SELECT summary FROM audit_flows_audits")[0][0]

    audit = started()
    old = saved()
    feed(audit, [1] * 20)
    right, wrong = saved(), old if summary == "old" else summary
    sql(any_store, "UPDATE audit_flows_audits SET summary = :it", it=wrong)
    with Store().writing() as connection:  # it does not wait for a writer
        connection.exec_driver_sql("UPDATE audit_flows_audits SET announced = ''")
        assert listed(cli) == {"audit": ("confirmed", "20")}
    assert saved() == wrong
    assert listed(cli) == {"audit": ("confirmed", "20")}
    assert saved() == right


@pytest.mark.parametrize("revision", [it for it in REVISIONS if it >= TIDYING_FROM])
def test_a_releases_summaries_are_used_only_while_they_are_still_true(store, cli, revision):
    """If this fails, raise the layout in audit/summary.py."""
    restore(store, revision)
    from_summaries = cli("list").out
    sql(store, "UPDATE audit_flows_audits SET summary = NULL")
    assert cli("list").out == from_summaries != ""


@pytest.mark.slow
def test_an_older_store_is_listed_and_dry_run_without_a_migration(any_store, cli):
    restore(any_store, "0003")
    assert listed(cli)["betting"] == ("open", "1")
    assert len(list_audits()) == 11
    for command in ("archive", "delete"):
        assert cli(command, "betting", "--even-if-open", "--dry-run").code == 0
    assert "is open" in cli("prune", "--older-than", "0d").out
    assert sql(any_store, "SELECT * FROM audit_flows_version") == [("0003",)]


def test_the_command_renews_an_earlier_releases_summaries_once_and_then_opens_no_audit(store, cli):
    restore(store, "0004")
    listed(cli)
    sql(store, "UPDATE audit_flows_ledger SET data = 'unreadable'")
    assert listed(cli)["betting"] == ("open", "1")
    assert sql(store, "SELECT * FROM audit_flows_version") == [("0004",)]
