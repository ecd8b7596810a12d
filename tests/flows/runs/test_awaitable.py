"""`arun_audit` and `arun_rollout`, under an async parent."""

import asyncio
import inspect
import os
import signal
import sqlite3
import threading
import time
from contextlib import closing

import httpx
import pytest
from prefect import flow, get_run_logger, task
from prefect.blocks.system import Secret
from prefect.cache_policies import NO_CACHE
from prefect.runtime import flow_run

from audit_flows import (
    NOT_READY,
    Audit,
    InputError,
    MeasurementError,
    arun_audit,
    arun_rollout,
    run_audit,
    run_rollout,
)
from tests.support import children
from tests.support.api import unique
from tests.support.audits import finish, planned, started, two_in_three
from tests.support.servers import eventually

pytestmark = pytest.mark.usefixtures("prefect_server", "store")
slow = pytest.mark.slow


def values(name="audit"):
    return [row["value"] for row in Audit.open(name).history()]


@pytest.mark.parametrize(("ours", "theirs"), [(arun_audit, run_audit), (arun_rollout, run_rollout)])
def test_it_is_an_async_flow_with_the_same_arguments(ours, theirs):
    assert (ours.isasync, ours.with_options(retries=1).isasync) == (True, True)
    assert inspect.signature(ours.fn) == inspect.signature(theirs.fn)


@slow
@pytest.mark.filterwarnings("error::audit_flows.errors.AuditWarning")
def test_it_is_a_subflow_with_the_verdict_the_artifacts_and_the_event(api):
    name = unique("awaited")

    @flow
    async def parent():
        return [await arun_audit(planned(name=name), two_in_three, return_state=True)]

    [state] = asyncio.run(parent())
    run = api.get(f"/flow_runs/{state.state_details.flow_run_id}")
    by_hand = finish(started())
    assert (run["name"], run["state_name"], run["tags"]) == (name, "Confirmed", [name])
    assert run["parent_task_run_id"]
    assert values(name)[: by_hand.decided_at] == values()[: by_hand.decided_at]
    assert {"progress", "markdown"} <= set(api.artifacts(run["id"]))
    [event] = eventually(lambda: api.events(name), "the event")
    assert event["event"] == "audit-flows.audit.confirmed"


@slow
@pytest.mark.parametrize("wrapped", [False, True])
def test_async_functions_share_the_parents_clients_and_prefects_calls(prefect_server, wrapped):
    Secret(value="s3").save(name := unique("key"))

    @task(cache_policy=NO_CACHE)
    async def double(n):
        return 2 * n

    @flow
    async def triple(n):
        return 3 * n

    @flow
    async def parent():
        loop, lock, treated = asyncio.get_running_loop(), asyncio.Lock(), []
        async with httpx.AsyncClient(base_url=prefect_server, timeout=60) as client:
            await client.get("/health")  # its connection is now tied to this loop

            async def work(item):
                get_run_logger().debug("in a run")
                async with lock:
                    assert (await client.get("/health")).json()
                assert (await Secret.load(name)).get() == "s3"
                assert (await double(1), await triple(1)) == (2, 3)
                treated.append(item.draw)
                return asyncio.get_running_loop() is loop

            function = (lambda item: work(item)) if wrapped else work
            for size in (2, 0):
                await arun_rollout(planned(), function, function, wave_size=size, retries=0)
        return sorted(treated)

    assert (asyncio.run(parent()), values()) == ([1, 1, 2, 2], [1, 1])


@slow
def test_a_plain_function_runs_off_the_loop_with_prefects_sync_calls():
    Secret(value="s3").save(name := unique("key"))

    def measure(item):
        off_the_loop = threading.current_thread() is not threading.main_thread()
        return off_the_loop and Secret.load(name).get() == "s3"

    asyncio.run(arun_audit(planned(), measure, max_items=2, retries=0))
    assert values() == [1, 1]


@slow
def test_the_loop_goes_on_while_the_store_keeps_the_run_waiting(store):
    """Only the loop can end the write that the run waits for."""
    started()

    async def main():
        with closing(sqlite3.connect(store, isolation_level=None)) as other:

            async def measure(item):
                other.execute("BEGIN IMMEDIATE")
                asyncio.get_running_loop().call_later(1, other.execute, "COMMIT")
                return True

            return await arun_audit("audit", measure, max_items=1)

    assert asyncio.run(main()).observed == 1


@slow
def test_gathered_runs_work_at_the_same_time_and_one_audit_has_one_runner():
    plans = [planned(name=name) for name in "abc"]

    @flow
    async def parent():
        meeting, runs, second_ended = asyncio.Barrier(4), set(), asyncio.Event()

        async def measure(item):
            runs.add(flow_run.id)
            if item.draw == 1:
                await meeting.wait()
                await second_ended.wait()
            return True

        async def second():
            await meeting.wait()
            state = await arun_audit("a", measure, return_state=True)
            second_ended.set()
            return state.name

        async with asyncio.timeout(120):
            *results, busy = await asyncio.gather(
                *(arun_audit(plan, measure) for plan in plans), second()
            )
        return [(it.name, it.outcome) for it in results], len(runs), busy

    assert asyncio.run(parent()) == ([(it, "confirmed") for it in "abc"], 3, "AlreadyRunning")


@slow
@pytest.mark.parametrize("kind", ["async", "sync"])
def test_cancelling_keeps_every_value_and_frees_the_lock(any_store, kind):
    audit, reached, returned, closed = started(), threading.Event(), [], []

    async def waits(item):
        if item.draw == 4:
            reached.set()
            try:
                await asyncio.sleep(300)
            finally:
                await asyncio.sleep(0.2)
                closed.append(item.draw)
        returned.append(item.draw)
        return True

    def blocks(item):
        if item.draw == 4:
            reached.set()
            time.sleep(2)
        returned.append(item.draw)
        return True

    async def main():
        measure = waits if kind == "async" else blocks
        run = asyncio.create_task(arun_audit("audit", measure, batch_size=6, concurrency=1))
        await asyncio.to_thread(reached.wait, 100)
        for _ in range(2):
            run.cancel()
            await asyncio.sleep(0.1)
        with pytest.raises(asyncio.CancelledError):
            await run
        expected = ([1, 2, 3], [4]) if kind == "async" else ([1, 2, 3, 4], [])
        assert (returned, closed) == expected
        assert audit.result().observed == len(returned)
        assert audit.run(lambda item: NOT_READY, max_items=0).drawn == 6

    with pytest.warns(UserWarning, match="function|measure"):  # another function resumes it
        asyncio.run(main())


@slow
def test_a_cancelled_wave_finishes_the_treatment_in_hand_and_begins_no_other():
    treated = []

    async def main():
        async def treat(item):
            if item.draw == 2:
                run.cancel()
                await asyncio.sleep(0.5)
            treated.append(item.draw)

        run = asyncio.create_task(arun_rollout(planned(), treat, bool, wave_size=5))
        await run

    with pytest.raises(asyncio.CancelledError):
        asyncio.run(main())
    result = Audit.open("audit").result()
    assert (treated, result.treated, list(result.unsettled)) == ([1, 2], 2, [])


@slow
def test_a_flow_timeout_ends_the_run_and_a_retry_goes_on_within_its_cap():
    audit, hung = started(width=0.01), []

    async def measure(item):
        if item.draw == 3 and not hung:
            hung.append(item)
            await asyncio.sleep(300)
        return True

    timed = arun_audit.with_options(timeout_seconds=4, retries=1)
    result = asyncio.run(timed("audit", measure, batch_size=5, max_items=7))
    assert (len(hung), result.observed, audit.pending()) == (1, 7, [])


@slow
def test_errors_reach_the_caller_and_no_password_reaches_the_server(api):
    with pytest.raises(MeasurementError, match="None is not a value"):
        asyncio.run(arun_audit(planned(), lambda item: None))
    address = "postgresql://me:hunter2@127.0.0.1/db"
    state = asyncio.run(arun_audit("audit", bool, store=address, retries=-1, return_state=True))
    assert isinstance(state.result(raise_on_failure=False), InputError)
    assert "hunter2" not in str(api.get(f"/flow_runs/{state.state_details.flow_run_id}"))


@slow
def test_on_dask():
    options = {"dask": True, "concurrency": 1, "max_items": 3}
    assert asyncio.run(arun_audit(planned(), lambda item: True, **options)).observed == 3


@slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["Ctrl-C", "SIGTERM"])
def test_a_signal_ends_the_process_and_loses_no_value(store, tmp_path, number):
    audit, log = started(width=0.01), tmp_path / "calls"
    child = children.start(children.run_awaited, store, "audit", log)
    try:
        eventually(lambda: len(children.calls(log)) > 5, "some calls")
        os.kill(child.pid, number)
        child.join(60)
        assert child.exitcode not in (None, 0)
    finally:
        child.kill()
    assert audit.result().drawn - len(audit.pending()) == len(children.calls(log))
