"""The store knows how an audit's last run ended."""

import re
from pathlib import Path

import pytest
from prefect import flow

from audit_flows import AuditError, MeasurementError, continue_audit, run_audit, run_rollout
from audit_flows.audit.last_run import failure_words, noting_run
from audit_flows.audit.opening import open_audit
from audit_flows.desk.listing.catalogue import audits_for
from audit_flows.errors import AuditBusyError
from audit_flows.flows.deployments.running import no_work
from audit_flows.flows.runs.lifecycle import run_with_lock
from audit_flows.store.database import Store
from audit_flows.store.people import Person
from tests.support import children
from tests.support.api import deploy, execute
from tests.support.audit_list import decided, failed, failing
from tests.support.audits import feed, sql, started
from tests.support.servers import eventually
from tests.support.tidying import held_by_a_run


def said():
    return failure_words(open_audit("audit"))


def needs():
    [audit] = audits_for(Store(), Person("Manager", "manager"))
    return [need.words for need in audit.needs]


@pytest.mark.slow
def test_a_failure_is_noted_without_its_text_until_a_good_run(any_store):
    audit = failed("audit")
    assert re.match(r"The last run \(Audit.run\) failed at .* UTC: .*\(ConnectionError\)", said())
    assert "hunter2" not in str(sql(any_store, "SELECT * FROM audit_flows_runs"))
    with held_by_a_run(audit):
        assert "failed" in said()
    audit.run(lambda item: True, max_items=1)
    assert said() is None


def test_an_ending_clears_it_for_good(store):
    audit = failed("audit", budget=1)
    audit.record({audit.pending()[0].id: 1})
    assert (said(), audit.extend(10).outcome, said()) == (None, "open", None)


def test_a_run_of_an_ended_audit_writes_nothing(store):
    audit = decided("audit")
    before = Path(store).read_bytes()
    audit.run(failing)
    assert Path(store).read_bytes() == before


def test_a_note_that_cannot_be_written_hides_no_error_and_stops_no_run(store):
    audit = started()
    sql(
        store,
        "CREATE TRIGGER no BEFORE INSERT ON audit_flows_runs BEGIN SELECT RAISE(FAIL, 'no'); END",
    )
    with pytest.raises(MeasurementError, match="ConnectionError"):
        audit.run(failing, retries=0, max_items=1)
    assert audit.run(lambda item: True).outcome == "confirmed"


def test_a_run_that_lost_its_lock_leaves_a_later_runs_note(store):
    audit = started()

    def overtaken():
        with noting_run(open_audit(audit), "the first", by_measure=True):
            audit.run(lambda item: True, max_items=1)
            raise OSError("lost")

    with pytest.raises(OSError, match="lost"):
        overtaken()
    assert said() is None


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The values so far")
def test_a_run_is_no_failure_while_it_lasts_or_is_busy_but_is_once_killed(
    any_store, prefect_server, tmp_path
):
    audit, log = started(width=0.001), tmp_path / "calls"
    process = children.start(children.run, any_store, "audit", log, 0.2, {})
    try:
        eventually(lambda: children.calls(log), "the first call")
        assert "already running" in run_audit("audit", failing).notes[-1]
        with pytest.raises(AuditBusyError):
            audit.run(failing)
        assert (said(), needs()) == (None, [])
    finally:
        process.kill()
        process.join()
    assert "was stopped before its end" in eventually(said, "the lock to be freed")
    assert needs() == ["The last run was stopped"]


@pytest.mark.slow
def test_flows_note_their_failures_and_only_work_clears_them(store, api):
    feed(started(), [1])
    with pytest.raises(MeasurementError):
        run_audit("audit", failing, retries=0, max_items=1)
    assert "Prefect's run" in said()
    flow(lambda: run_with_lock(open_audit("audit"), no_work))()
    assert needs() == ["The last run failed"]
    run = api.new_run(deploy(continue_audit), "PENDING", audit="audit")
    execute(continue_audit, run)
    assert (api.state(run)["name"], needs()) == ("Suspended", ["Waiting for people"])


@pytest.mark.slow
def test_a_wave_whose_treatment_fails(store, prefect_server):
    started()
    with pytest.raises(AuditError, match="Treating"):
        run_rollout("audit", failing, lambda item: True, wave_size=1)
    assert "(ConnectionError)" in said()
    assert needs() == ["The last run failed", "A treatment to settle"]
