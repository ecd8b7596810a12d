"""A measure that returns a note with its value, however it is run."""

import re
from concurrent.futures import Future

import pytest

from audit_flows import (
    MISSING,
    NOT_READY,
    Audit,
    AuditPlan,
    MeasurementError,
    Noted,
    register_population,
)
from audit_flows.audit.opening import open_audit
from audit_flows.worksheets.rescue import rescue
from tests.support.audits import planned, started
from tests.support.exports import ledger_of, verified

pytestmark = pytest.mark.usefixtures("store")


def plain(item):
    return Noted(MISSING if item.draw == 2 else True, f"file {item.id}")


async def awaited(item):
    return plain(item)


def in_order(items):
    return [plain(item) for item in items]


def by_id(items):
    return {item.id: plain(item) for item in items}


def deferred(item):
    (future := Future()).set_result(plain(item).value)
    return Noted(future, f"file {item.id}")


def assert_noted(audit, author, folder):
    rows = audit.history()
    assert [row["missing"] for row in rows[:3]] == [False, True, False]
    assert [row["notes"] for row in rows] == [f"file {row['id']}" for row in rows]
    assert all(re.fullmatch(f"the measure .*{author}", row["note_authors"]) for row in rows)
    verified("audit", folder)


@pytest.mark.slow
@pytest.mark.parametrize("measure", [plain, awaited, in_order, by_id, deferred])
def test_the_measure_is_the_notes_author(measure, tmp_path):
    audit = started()
    assert audit.run(measure, batched=measure in (in_order, by_id)).outcome == "confirmed"
    assert_noted(audit, measure.__name__, tmp_path)


def test_a_note_on_an_item_that_is_not_ready_is_kept_once():
    audit = started()
    for _ in range(2):
        result = audit.run(lambda item: Noted(NOT_READY, "still in the post"), batch_size=2)
    assert (result.pending, len(ledger_of("audit", "note"))) == (2, 2)


def test_a_bad_note_leaves_only_its_own_item_pending():
    audit = started()
    with pytest.raises(MeasurementError, match="the note 404 is not text"):
        audit.run(lambda item: Noted(True, 404 if item.draw == 3 else None), batch_size=5)
    assert [item.draw for item in audit.pending()] == [3]


def with_checks():
    register_population("p", range(50))
    checks = [{"name": name, "claim": "mean > 0.5"} for name in "xy"]
    return Audit.start(AuditPlan(name="audit", population="p", checks=checks))


def test_with_checks_notes_survive_an_interruption():
    def measure(item):
        if item.draw == 2:
            raise KeyboardInterrupt
        return Noted({"x": Noted(False, "a stamp"), "y": True}, "box 4")

    audit = with_checks()
    with pytest.raises(KeyboardInterrupt):
        audit.run(measure, concurrency=1, batch_size=3)
    rows = [(row["value"], row["notes"]) for row in audit.history()]
    assert rows == [(0, "box 4\nx: a stamp"), (1, "box 4\nx: a stamp")]


def test_the_file_that_is_saved_when_the_store_fails_has_the_notes(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    audit = started()
    a, b, c = (item.id for item in audit.draw(3))
    values = {a: Noted(True, "torn"), b: False, c: Noted(NOT_READY, "in the post")}
    rescue(open_audit(audit).frozen.values, values)
    assert cli("record", "audit", *tmp_path.glob("audit-flows-values-*")).code == 0
    assert [it.data["text"] for it in ledger_of("audit", "note")] == ["torn", "in the post"]
    assert audit.result().observed == 2


@pytest.mark.slow
@pytest.mark.usefixtures("prefect_server")
@pytest.mark.parametrize("how", ["a flow", "dask", "a rollout", "tasks"])
def test_in_prefect(how, tmp_path):
    from prefect import flow

    from audit_flows import draw_items, measure_items, record_values, run_audit, run_rollout

    def measure(item):  # a worker could not import this file
        return Noted(MISSING if item.draw == 2 else True, f"file {item.id}")

    @flow
    def own(plan):
        record_values(plan, measure_items(draw_items(plan, 5), measure))

    if how == "tasks":
        own(planned())
    elif how == "a rollout":
        run_rollout(planned(), lambda item: None, measure, wave_size=5)
        run_rollout("audit", lambda item: None, measure, wave_size=5)
    else:
        run_audit(planned(), measure, dask=how == "dask", concurrency=1, max_items=5)
    assert_noted(Audit.open("audit"), "measure", tmp_path)
