"""Many calls at once, in threads and on one event loop."""

import asyncio
import os
import threading
import time

import httpx
import pytest
from prefect import get_run_logger
from prefect.task_runners import ProcessPoolTaskRunner, ThreadPoolTaskRunner

from audit_flows import Audit, register_measure, run_audit, start_audit
from audit_flows.measuring.event_loops import on_loop
from tests.support import children
from tests.support.api import unique
from tests.support.audits import planned, started
from tests.support.servers import eventually

pytestmark = pytest.mark.usefixtures("prefect_server", "store")


@pytest.fixture
def meeting_server():
    """An HTTP server that answers nobody until 200 requests wait, and then echoes each path."""
    meeting, connections = asyncio.Barrier(200), []

    async def answer(reader, writer):
        connections.append(writer)
        while line := await reader.readline():
            await reader.readuntil(b"\r\n\r\n")
            await meeting.wait()
            body = line.split()[1][1:]
            writer.write(b"HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n%s" % (len(body), body))
        writer.close()

    loop = asyncio.new_event_loop()
    server = loop.run_until_complete(asyncio.start_server(answer, "127.0.0.1", 0, backlog=400))
    threading.Thread(target=loop.run_forever, daemon=True).start()
    yield f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}", connections
    loop.call_soon_threadsafe(server.close)


@pytest.mark.slow
def test_200_calls_at_once_share_an_async_client_and_need_no_threads(meeting_server):
    url, connections = meeting_server
    limits = httpx.Limits(max_connections=200, keepalive_expiry=None)
    client, threads = httpx.AsyncClient(base_url=url, limits=limits, timeout=60), []

    async def measure(item):
        threads.append(threading.active_count())
        return int((await client.get(f"/{item.id}")).text)

    before = threading.active_count()
    for _ in range(2):  # the second run uses the first one's connections
        run_audit(planned(bounds=(0, 1000), width=1), measure, concurrency=200, max_items=200)
    on_loop(client.aclose()).result()
    history = Audit.open("audit").history()
    assert [row["value"] for row in history] == [int(row["id"]) for row in history]
    assert (len(history), len(connections)) == (400, 200)
    assert max(threads) < before + 20


def test_a_registered_async_measure_needs_no_threads_either():
    names = set()

    @register_measure(name := unique("async"))
    async def measure(item):
        get_run_logger().debug("in the run's context")
        names.update(thread.name for thread in set(threading.enumerate()) - before)
        return True

    before = set(threading.enumerate())
    assert start_audit(planned().model_dump(), measure=name, max_items=5).observed == 5
    assert "audit-flows-call" not in names


@pytest.mark.slow
@pytest.mark.parametrize("limited_by", ["concurrency", "task runner"])
def test_calls_run_together_up_to_the_limit_on_the_same_threads(limited_by):
    together, threads, active, most = threading.Barrier(3, timeout=60), set(), [], []

    def slow(item):
        active.append(item)
        most.append(len(active))
        threads.add(threading.current_thread())
        together.wait()
        time.sleep(0.05)
        active.pop()
        return True

    options = {"batch_size": 6, "max_items": 12}
    if limited_by == "concurrency":
        run_audit(planned(width=0.01), slow, concurrency=3, **options)
    else:
        pool = ThreadPoolTaskRunner(max_workers=3)
        run_audit.with_options(task_runner=pool)(planned(width=0.01), slow, **options)
    assert (len(most), max(most), len(threads)) == (12, 3, 3)


@pytest.mark.slow
def test_a_slow_item_holds_up_neither_the_other_calls_nor_their_recording():
    audit = started()

    def measure(item):
        if item.draw == 1:
            eventually(lambda: len(audit.pending()) == 1, "the other values", 60)
        return True

    assert run_audit("audit", measure, batch_size=9, max_items=9, concurrency=2).observed == 9


@pytest.mark.slow
def test_only_a_concurrency_above_the_default_enlarges_the_automatic_batch():
    def drawn(name, **options):
        return run_audit(planned(name=name), lambda item: True, **options).drawn

    needed = drawn("one", concurrency=1)
    assert needed == drawn("default") < 50
    assert (drawn("high", concurrency=50), drawn("own", concurrency=50, batch_size=20)) == (50, 20)


@pytest.mark.slow
def test_a_flows_own_task_runner_does_the_measuring(tmp_path):
    pooled = run_audit.with_options(task_runner=ProcessPoolTaskRunner(max_workers=1))
    pooled(planned(), children.logged_measure(tmp_path / "calls"), batch_size=6, max_items=6)
    history, calls = Audit.open("audit").history(), children.calls(tmp_path / "calls")
    assert [row["value"] for row in history] == [int(row["id"]) % 3 > 0 for row in history]
    assert (len(calls), os.getpid() in {pid for _, _, pid in calls}) == (6, False)
