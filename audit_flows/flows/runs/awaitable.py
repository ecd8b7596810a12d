"""The awaitable form of a flow: the same work in a thread, and its coroutines on the loop."""

import asyncio
import inspect
from collections.abc import Callable, Coroutine
from contextlib import closing, suppress
from contextvars import Context, copy_context
from functools import partial
from time import monotonic
from typing import Any, ParamSpec, TypeVar

import anyio
from prefect import Flow, get_run_logger
from prefect.transactions import get_transaction

from audit_flows.flows.prefect_internals import as_sync_flow, join_transaction
from audit_flows.flows.runs.redaction import redacted_flow
from audit_flows.measuring.calls import Threads
from audit_flows.measuring.event_loops import CANCELLED_PATIENCE, Caller, awaited_by

P = ParamSpec("P")
R = TypeVar("R")

_ABOUT = """The awaitable form of `{name}`, for async flows and other async code.

It leaves the event loop free, and runs async functions on that loop, so that they can share its
clients and await Prefect's calls. Cancelled, it records every value that it has and frees the
audit before it raises.

"""


def awaitable_form(flow: Flow[P, R], example: str) -> Flow[P, Coroutine[Any, Any, R]]:
    """Its runs are of the same flow in the UI, so that filters and automations match both."""
    work = flow.fn

    async def function(*args: P.args, **kwargs: P.kwargs) -> R:
        return await _in_a_thread(partial(work, *args, **kwargs))

    text = inspect.getdoc(work) or ""
    sections = text[text.index("Parameters\n") : text.index(">>>")]
    function.__doc__ = _ABOUT.format(name=work.__name__) + sections + inspect.cleandoc(example)
    function.__name__ = function.__qualname__ = f"a{work.__name__}"
    function.__module__, function.__annotations__ = work.__module__, work.__annotations__
    function.__signature__ = inspect.signature(work)  # type: ignore[attr-defined]
    return redacted_flow(flow.name)(function)


async def _in_a_thread(work: Callable[[], R]) -> R:
    caller = Caller(partial(_with_our_transaction, copy_context()))

    def in_thread() -> R:
        with as_sync_flow(), awaited_by(caller):
            return work()

    with closing(Threads()) as threads:
        working = asyncio.wrap_future(threads.submit(in_thread))
    try:
        await asyncio.wait([working])  # which, cancelled, leaves it running
    except BaseException as error:
        caller.cancelled_at = monotonic()
        if isinstance(error, asyncio.CancelledError):
            await _wind_down(working, caller)
        raise
    return working.result()


async def _wind_down(working: asyncio.Future[Any], caller: Caller) -> None:
    """Wait until the values are recorded, the lock is free and the user's coroutines have ended."""
    with anyio.CancelScope(shield=True):  # a flow's timeout cancels again at every await
        while not working.done():
            with suppress(asyncio.CancelledError):
                await asyncio.wait([working])
        if caller.tasks:
            await asyncio.wait(caller.tasks, timeout=CANCELLED_PATIENCE)
    if not working.cancelled() and isinstance(error := working.exception(), Exception):
        get_run_logger().error("%s", error)  # it may say where values were saved


def _with_our_transaction(of_flow: Context) -> Context:
    """The async flow's own context, with the transaction that this thread is in."""
    context = of_flow.copy()
    context.run(join_transaction, get_transaction())
    return context
