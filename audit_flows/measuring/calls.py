"""Calling the user's function, sync or async, from any thread."""

import asyncio
import inspect
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import CancelledError, Future, wait
from contextvars import copy_context
from functools import partial
from queue import SimpleQueue
from typing import Any, TypeVar

from audit_flows.audit.item import Item
from audit_flows.measuring.event_loops import CANCELLED_PATIENCE, on_loop, raise_if_cancelled

ItemFunction = Callable[[Item], Any]
Measure = Callable[[Any], Any]
"""It takes an item or, if it is batched, a list of them."""
T = TypeVar("T")

WAKE_SECONDS = 0.1
"""The longest that a flow's thread sleeps, so that it hears of signals and timeouts."""


def awaited(awaitable: Awaitable[Any], seconds: float | None) -> Any:
    """Wait for it from a thread with no event loop. It is cancelled after `seconds`."""
    value, error = result_of(on_loop(_settled(awaitable, seconds)))
    if isinstance(error, asyncio.CancelledError):  # the call's failure, and not the run's end
        raise CancelledError from error
    if error:
        raise error
    return value


def result_of(future: Future[T]) -> T:
    try:
        while not wait([future], WAKE_SECONDS).done:
            raise_if_cancelled(after=CANCELLED_PATIENCE)
    except BaseException:
        future.cancel()
        raise
    return future.result()


def is_async(function: Any) -> bool:
    """Whether calling it only makes a coroutine, and so cannot block the event loop."""
    while isinstance(function, partial):
        function = function.func
    return any(map(inspect.iscoroutinefunction, (function, type(function).__call__)))


async def _settled(
    awaitable: Awaitable[Any], seconds: float | None
) -> tuple[Any, BaseException | None]:
    try:
        async with asyncio.timeout(seconds):
            return await awaitable, None
    except BaseException as error:  # SystemExit and KeyboardInterrupt would stop the shared loop
        return None, error


class Threads:
    """As many threads as are busy at once, each used again for the sake of what it has opened.

    The standard pool waits for its threads, so one hung call would keep the process from exiting.
    """

    def __init__(self) -> None:
        self._work: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._idle = threading.Semaphore(0)
        self._started = 0

    def submit(self, function: Callable[..., T], *arguments: Any) -> Future[T]:
        future: Future[T] = Future()
        context = copy_context()

        def work() -> None:
            try:
                outcome = partial(future.set_result, context.run(function, *arguments))
            except BaseException as error:
                outcome = partial(future.set_exception, error)
            self._idle.release()  # first, so that whoever waits finds this thread free
            outcome()

        future.set_running_or_notify_cancel()
        self._work.put(work)
        if not self._idle.acquire(blocking=False):
            self._started += 1
            threading.Thread(target=self._serve, name="audit-flows-call", daemon=True).start()
        return future

    def close(self) -> None:
        for _ in range(self._started):
            self._work.put(None)

    def _serve(self) -> None:
        while work := self._work.get():
            work()
