"""An archived audit is hidden, whole, and can be brought back."""

import pytest

from audit_flows import Audit, InputError, list_audits
from audit_flows.errors import AuditBusyError
from tests.support.tidying import contents, ended, held_by_a_run, opened


@pytest.mark.slow
def test_it_is_hidden_whole_and_comes_back(any_store, cli):
    audit, other = ended(), ended("other")
    result, before = audit.result(), contents(any_store)
    assert cli("archive", "audit", "--dry-run").out == "Would archive the audit 'audit'.\n"
    assert contents(any_store) == before

    audit.archive()
    assert list_audits() == [other.result()]
    assert list_audits(archived=True) == [result, other.result()]
    assert "audit " not in cli("list").out
    assert "confirmed; archived" in cli("list", "--archived").out
    assert Audit.start(audit.plan).result() == result
    assert "archived already" in cli("archive", "audit").out

    assert cli("archive", "audit", "--undo", "--json").json["unarchived"] == ["audit"]
    assert contents(any_store) == before


@pytest.mark.slow
def test_what_is_open_or_running_is_refused(any_store, cli):
    done, running = ended("done"), opened()
    ran = cli("archive", "done", "audit")
    assert (ran.code, "'audit' is open" in ran.err, len(list_audits())) == (2, True, 2)
    with held_by_a_run(running), pytest.raises(AuditBusyError):
        running.archive(even_if_open=True)
    running.archive(even_if_open=True)
    done.archive()
    assert "Every audit is archived" in cli("list").out


def test_nothing_is_added_until_it_is_back(store):
    audit = opened()
    [item] = audit.draw(1)
    audit.archive(even_if_open=True)
    before = contents(store)
    for change in (lambda: audit.draw(1), lambda: audit.record({item.id: True})):
        with pytest.raises(InputError, match=r"is archived.*archive --undo"):
            change()
    assert contents(store) == before
    audit.unarchive()
    assert audit.record({item.id: True}).observed == 1


def test_it_still_counts_as_a_try(store, cli):
    ended("first", value=False).archive()
    said = cli("start", "second", "--population", "rows", "--claim", "mean > 0.5").out
    assert "1 other audit of this population and claim: 'first'" in said
