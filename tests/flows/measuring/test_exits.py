"""A user's function that exits has failed. It must not end the process as if all were well."""

import asyncio
import sys

import pytest
from prefect import flow

from audit_flows import (
    Audit,
    AuditError,
    MeasurementError,
    draw_items,
    measure_items,
    record_values,
    run_audit,
    run_rollout,
)
from tests.support.api import unique
from tests.support.audits import planned, started

pytestmark = pytest.mark.usefixtures("prefect_server", "store")


def leave(item):
    return item.draw != 3 or sys.exit()


async def leave_later(item):
    return leave(item)


async def leave_in_a_task(item):
    return await asyncio.create_task(leave_later(item))


def pending():
    return [item.draw for item in Audit.open("audit").pending()]


@pytest.mark.slow
@pytest.mark.parametrize("measure", [leave, leave_later, leave_in_a_task])
def test_a_measure_that_exits_fails_its_item_and_no_other(measure):
    with pytest.raises(MeasurementError, match="the measure raised SystemExit"):
        run_audit(planned(), measure, batch_size=5)
    assert pending() == [3]


@pytest.mark.slow
def test_on_dask():
    with pytest.raises(MeasurementError, match="the measure raised SystemExit"):
        run_audit(planned(), lambda it: it.draw != 3 or sys.exit(), batch_size=5, dask=True)
    assert pending() == [3]


def test_in_a_users_own_flow():
    with pytest.raises(MeasurementError, match="SystemExit"):
        flow(lambda: record_values("audit", measure_items(draw_items(planned(), 5), leave)))()
    assert pending() == [3]


def test_a_treatment_that_exits_is_left_to_settle():
    with pytest.raises(AuditError, match=r"raised SystemExit\(\)\. Find out whether"):
        run_rollout(planned(), leave, bool, wave_size=5)
    result = Audit.open("audit").result()
    assert (result.treated, len(result.unsettled)) == (2, 1)


@pytest.mark.parametrize(
    ("script", "code", "words"),
    [
        ("import sys\ndef check(item): sys.exit(0)", 1, "raised SystemExit(0)"),
        ("import sys\ncheck = bool\nsys.exit(0)", 2, "exits while it is imported"),
    ],
)
def test_the_gate_stays_shut(cli, tmp_path, monkeypatch, script, code, words):
    started()
    monkeypatch.syspath_prepend(tmp_path)
    (file := tmp_path / f"{unique('script').replace('-', '_')}.py").write_text(script)
    ran = cli("run", "audit", "--measure", f"{file}:check", "--require-confirmed")
    assert (ran.code, words in ran.err) == (code, True)


def interrupt(item):
    if item.draw == 3:
        raise KeyboardInterrupt
    return True


async def interrupt_later(item):
    return await asyncio.create_task(asyncio.to_thread(interrupt, item))


@pytest.mark.parametrize("measure", [interrupt, interrupt_later])
def test_an_interrupt_still_stops_the_run_and_loses_no_value(measure):
    with pytest.raises(KeyboardInterrupt):
        run_audit(planned(), measure, batch_size=5, concurrency=1)
    assert pending() == [3, 4, 5]
