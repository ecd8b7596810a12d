"""No call is lost with its lane, and no more run at once than were allowed."""

import asyncio
import time

import pytest

from audit_flows import Audit, MeasurementError, run_audit
from tests.support.audits import planned

pytestmark = [pytest.mark.usefixtures("prefect_server", "store"), pytest.mark.slow]


@pytest.mark.parametrize("when", ["at once", "later"])
def test_a_measure_that_cancels_the_loops_other_tasks_fails_their_items(when):
    async def measure(item):
        if when == "later":
            await asyncio.sleep(0.2 if item.draw == 1 else 60)
        else:
            time.sleep(0.1)  # the other lanes queue up
            await asyncio.sleep(0)
        for other in asyncio.all_tasks() - {asyncio.current_task()}:
            other.cancel()
        return True

    timed = run_audit.with_options(timeout_seconds=20)
    with pytest.raises(MeasurementError, match="raised CancelledError"):
        timed(planned(), measure, batch_size=6, max_items=6, retries=0)
    assert 0 < len(Audit.open("audit").pending()) < 6


def test_a_measure_that_stops_the_loop_stops_no_other_call():
    async def measure(item):
        asyncio.get_running_loop().stop()
        await asyncio.sleep(0.01)
        return True

    timed = run_audit.with_options(timeout_seconds=20)
    assert timed(planned(), measure, max_items=4).observed == 4


@pytest.mark.parametrize(("kind", "concurrency"), [("sync", 1), ("sync", 2), ("async", 1)])
def test_a_call_that_timed_out_keeps_its_lane_until_it_ends(kind, concurrency):
    active, most = [], []

    def slow(item):
        active.append(item)
        most.append(len(active))
        time.sleep(0.5)
        active.pop()

    async def slow_to_close(item):
        active.append(item)
        most.append(len(active))
        try:
            await asyncio.sleep(60)
        finally:
            await asyncio.sleep(0.4)
            active.pop()

    options = {"item_timeout_seconds": 0.1, "retries": 1, "retry_delay_seconds": 0, "batch_size": 2}
    measure = slow if kind == "sync" else slow_to_close
    with pytest.raises(MeasurementError, match="timed out"):
        run_audit(planned(), measure, concurrency=concurrency, **options)
    assert (len(most), max(most)) == (4, concurrency)
