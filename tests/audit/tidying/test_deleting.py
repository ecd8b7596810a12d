"""Deleting frees the space and the name, and erases no try."""

import html
import io

import pytest

from audit_flows import Audit, InputError, delete_population, list_audits, register_population
from audit_flows.audit.opening import open_audit
from audit_flows.errors import AuditBusyError
from audit_flows.reports.report import report_html
from tests.support.tidying import bytes_on_disk, contents, ended, held_by_a_run, opened, rows


@pytest.mark.parametrize(("typed", "code"), [("y\n", 0), ("\n", 1), ("no\n", 1), ("", 2)])
def test_the_command_asks_first(store, cli, monkeypatch, typed, code):
    ended()
    monkeypatch.setattr("sys.stdin", io.StringIO(typed))
    ran = cli("delete", "audit")
    assert "This deletes the audit 'audit' (confirmed, 20 items drawn)" in ran.err
    assert (ran.code, len(list_audits())) == (code, bool(code))


@pytest.mark.slow
def test_a_dry_run_and_a_refusal_change_nothing(any_store, cli):
    done, _ = ended(), opened("open")
    before = contents(any_store)
    assert cli("delete", "audit", "--dry-run").out.startswith("Would delete the audit 'audit'")
    done.delete(dry_run=True)
    assert "'open' is open" in cli("delete", "audit", "open", "--yes").err
    assert "add --population" in cli("delete", "rows", "--yes").err
    assert "is used by 'audit', 'open'" in cli("delete", "rows", "--population", "--yes").err
    with held_by_a_run(done), pytest.raises(AuditBusyError):
        done.delete()
    assert contents(any_store) == before


@pytest.mark.slow
def test_the_space_comes_back_and_the_rest_is_unharmed(any_store, cli):
    kept = ended("kept", "few", 100)
    result, small = kept.result(), bytes_on_disk(any_store)
    audit = ended(size=5000, draws=2000)
    large = bytes_on_disk(any_store)
    audit.delete()
    assert bytes_on_disk(any_store) < large - 4000 * 64  # each entry's hash alone is that long
    assert cli("delete", "rows", "--population", "--yes", "--json").json["bytes_freed"] > 0
    assert bytes_on_disk(any_store) < small + 40_000
    assert list_audits() == [result]


@pytest.mark.slow
def test_no_try_can_be_erased(any_store, cli):
    for seed in "12":
        ended(value=False, seed=seed).delete(who="a tester")
    ended("median", claim="median > 0.5", bounds=(0, 1), value=1).delete()
    assert cli("delete", "rows", "--population", "--yes").code == 0
    page = html.unescape(report_html(open_audit(ended(population="renamed"))))
    assert "2 other audits of this population and claim: 'audit (deleted)', 'audit (del" in page
    assert (page.count("refuted; deleted at"), page.count("by a tester")) == (2, 2)
    assert "<td>median</td>" in page


@pytest.mark.slow
def test_a_deleted_audit_that_is_still_held_never_reaches_another(any_store):
    stale = opened()
    [item], former = stale.draw(1), open_audit(stale).id
    Audit.open("audit").delete(even_if_open=True)
    with pytest.raises(InputError, match="has no audit 'audit': it was deleted at"):
        Audit.open("audit")
    namesake = opened()
    assert namesake.draw(1) == [item]
    assert open_audit(namesake).id != former
    for use in (stale.result, stale.delete, stale.archive, lambda: stale.record({item.id: True})):
        with pytest.raises(InputError, match="has been deleted"):
            use()
    assert namesake.result().pending == 1


def test_a_deleted_populations_name_is_free(store, cli):
    register_population("rows", rows(10))
    delete_population("rows", dry_run=True)
    delete_population("rows")
    assert "no population 'rows': it was deleted at" in cli("population", "show", "rows").err
    assert register_population("rows", rows(11)).size == 11


def test_a_deleted_rollout_is_not_begun_again(store):
    audit = opened(claim="effect > 0", control_share=0.5)
    audit.draw(10)
    plan = audit.plan
    audit.delete(even_if_open=True)
    with pytest.raises(InputError, match="could treat them twice"):
        Audit.start(plan)
