"""The forms that archive and prune, and scheduled runs that meet what they have done."""

import pytest
from prefect import get_client

from audit_flows import (
    Audit,
    InputError,
    list_audits,
    prune_audits,
    prune_store,
    recurring_audit,
    register_source,
    run_audit,
)
from audit_flows.flows.deployed import archive_audit, unarchive_audit
from audit_flows.flows.deployments.short_forms.dropdowns import current_lists
from audit_flows.flows.ui.audits_table import update_audits_table
from audit_flows.store.database import Store
from tests.support.api import unique
from tests.support.tidying import ended, opened

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("prefect_server", "store")]


def lists():
    with get_client(sync_client=True) as client:
        return current_lists(Store(), update_audits_table(client, Store()))


def test_the_table_and_the_dropdowns_follow_the_forms():
    gone, _, _ = ended("gone", "old"), ended("done"), opened("open", "new")
    assert lists()["audits"] == ["open", "done", "gone"]
    assert archive_audit("done", dry_run=True, return_state=True).name == "Unchanged"
    assert archive_audit("done", return_state=True).name == "Archived"
    assert 'tick "Even if open"' in archive_audit("open", return_state=True).message
    gone.delete()
    assert (lists()["audits"], lists()["archived audits"]) == (["open"], ["done"])
    assert unarchive_audit("done", return_state=True).name == "Unarchived"
    assert lists()["audits"] == ["open", "done"]

    assert prune_store("0d", dry_run=True, return_state=True).message.startswith("Would free 980")
    assert prune_store("0d", "do*", return_state=True).message.startswith("Freed 980")
    assert sorted(lists()["populations"]) == ["new", "old"]
    assert "like 30d" in prune_store("soon", return_state=True).message


def test_a_run_measures_nothing_for_an_archived_audit():
    audit, measured = opened(), []
    audit.draw(3)
    audit.archive(even_if_open=True)
    with pytest.raises(InputError, match="is archived"):
        run_audit("audit", measured.append)
    assert measured == []


def test_a_period_is_run_again_after_each_kind_of_tidying():
    register_source(source := unique("orders"))(lambda day: [{"late": False}] * 500)
    plan = {"name": "late", "population": "orders", "claim": "mean < 0.5"}

    def run():
        return recurring_audit(plan, source, period="month", column="late")

    first = run()
    assert prune_audits("0d").freed
    Audit.open(first.name).archive()
    assert (run().head, list_audits()) == (first.head, [])
    Audit.open(first.name).delete()
    assert (run().name, list_audits()[0].outcome) == (f"{first.name}-r2", "confirmed")
