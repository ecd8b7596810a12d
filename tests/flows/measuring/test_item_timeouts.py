"""A call that hangs fails its item, and no other."""

import asyncio
import threading
import time
from collections import Counter

import pytest

from audit_flows import Audit, MeasurementError, continue_audit, register_measure, run_audit
from tests.support.api import unique
from tests.support.audits import planned, started
from tests.support.commands import run_apart
from tests.support.servers import eventually

pytestmark = pytest.mark.usefixtures("prefect_server", "store")

OPTIONS = {"batch_size": 6, "max_items": 6, "item_timeout_seconds": 0.5, "retry_delay_seconds": 0}


@pytest.fixture
def released():
    yield (event := threading.Event())
    event.set()


def pending():
    return [item.draw for item in Audit.open("audit").pending()]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["async", "wrapped"])
def test_a_hung_async_call_fails_only_its_item_even_in_the_only_lane(kind):
    cancelled = []

    async def waits(item):
        try:
            await asyncio.sleep(300 if item.draw == 2 else 0)
        except asyncio.CancelledError:
            cancelled.append(item.draw)
            raise
        return True

    measure = waits if kind == "async" else lambda item: waits(item)
    with pytest.raises(MeasurementError, match=r"timed out after 0\.5 s; .*item_timeout_seconds"):
        run_audit(planned(), measure, concurrency=1, retries=0, **OPTIONS)
    assert pending() == [2]
    assert eventually(lambda: cancelled, "the cancelling", 30) == [2]


@pytest.mark.slow
def test_hung_calls_fail_only_their_items_even_in_every_lane(released):
    def measure(item):
        return item.draw not in (2, 3) or released.wait(300)

    with pytest.raises(MeasurementError, match=r"timed out after 0\.5 s; .*item_timeout_seconds"):
        run_audit(planned(), measure, concurrency=2, retries=0, **OPTIONS)
    assert pending() == [2, 3]


@pytest.mark.slow
@pytest.mark.parametrize("dask", [False, True])
def test_one_at_a_time_means_that_none_starts_beside_a_hung_call(dask):
    def measure(item):
        return item.draw != 2 or time.sleep(60)

    with pytest.raises(MeasurementError, match="still running, and with concurrency=1"):
        run_audit(planned(), measure, concurrency=1, dask=dask, **OPTIONS)
    assert pending() == [2, 3, 4, 5, 6]


@pytest.mark.slow
def test_it_is_tried_again_and_the_first_calls_late_value_is_not_used(released):
    tries, returned = Counter(), threading.Event()

    def measure(item):
        tries[item.draw] += 1
        if item.draw != 2:
            return True
        if tries[2] == 1:
            released.wait(300)
            returned.set()
            return False
        released.set()
        return returned.wait(60)

    run_audit(planned(), measure, **OPTIONS)
    assert ([row["value"] for row in Audit.open("audit").history()], tries[2]) == ([1] * 6, 2)


@pytest.mark.slow
def test_the_wait_for_a_turn_does_not_count():
    async def measure(item):
        await asyncio.sleep(0.15)
        return True

    assert run_audit(planned(), measure, concurrency=1, retries=0, **OPTIONS).observed == 6


@pytest.mark.slow
def test_from_a_form(released):
    started()
    register_measure(name := unique("hangs"))(lambda item: item.draw != 2 or released.wait(300))
    with pytest.raises(MeasurementError, match="on all 3 tries"):
        continue_audit("audit", measure=name, item_timeout_seconds=0.3, batch_size=3)
    assert pending() == [2]


@pytest.mark.slow
@pytest.mark.parametrize("where", [[], ["--dask"]], ids=["threads", "dask"])
def test_the_process_exits_though_the_call_never_returns(tmp_path, where):
    started()
    source = "import time\ndef measure(item):\n    return item.draw != 2 or time.sleep(3600)\n"
    (tmp_path / "hangs.py").write_text(source)
    options = ["--item-timeout-seconds", 0.5, "--retries", 0, "--batch-size", 12, *where]
    ran = run_apart("run", "audit", "--measure", "hangs:measure", *options, cwd=tmp_path)
    assert (ran.code, "timed out after 0.5 s" in ran.err, pending()) == (1, True, [2])
