"""Which event loop runs the user's coroutines: that of whoever awaits the run, or else our own."""

import asyncio
import math
import os
import threading
from collections.abc import Callable, Coroutine, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from contextvars import Context, ContextVar
from time import monotonic
from typing import Any, TypeVar

T = TypeVar("T")

CANCELLED_PATIENCE = 5.0
"""The seconds that a cancelled run waits for a treatment, or a call that cannot be cancelled."""

_OTHER_LOOP = ("different event loop", "different loop", "Event loop is closed")
_loops: dict[int, asyncio.AbstractEventLoop] = {}
_starting = threading.Lock()


class RunCancelledError(asyncio.CancelledError):
    """Raised in a run's thread, when whoever awaits the run has been cancelled."""


class Caller:
    """The coroutine that awaits a run, while the run works in another thread."""

    def __init__(self, context: Callable[[], Context]) -> None:
        """`context` gives the context variables for each of the user's coroutines."""
        self.loop = asyncio.get_running_loop()
        self.cancelled_at = math.inf
        self.tasks: set[asyncio.Task[Any]] = set()
        self._context = context

    def start(self, coroutine: Coroutine[Any, Any, T]) -> Future[T]:
        context = self._context()
        context.run(_caller.set, self)
        return context.run(asyncio.run_coroutine_threadsafe, self._tracked(coroutine), self.loop)

    async def _tracked(self, coroutine: Coroutine[Any, Any, T]) -> T:
        if task := asyncio.current_task():
            self.tasks.add(task)
            task.add_done_callback(self.tasks.discard)
        return await coroutine


_caller: ContextVar[Caller | None] = ContextVar("caller", default=None)


@contextmanager
def awaited_by(caller: Caller | None) -> Iterator[None]:
    token = _caller.set(caller)
    try:
        yield
    finally:
        _caller.reset(token)


def is_awaited() -> bool:
    return _caller.get() is not None


def raise_if_cancelled(after: float = 0.0) -> None:
    """Raise if the run's caller was cancelled at least `after` seconds ago."""
    if (caller := _caller.get()) and monotonic() >= caller.cancelled_at + after:
        raise RunCancelledError


def running_task() -> asyncio.Task[Any] | None:
    """The task whose event loop this thread would block."""
    try:
        return asyncio.current_task()
    except RuntimeError:
        return None


def on_loop(coroutine: Coroutine[Any, Any, T]) -> Future[T]:
    """Our loop lasts as long as the process, as async clients are tied to the first they meet."""
    if caller := _caller.get():
        return caller.start(coroutine)
    with _starting:
        if os.getpid() not in _loops:
            loop = _loops[os.getpid()] = asyncio.new_event_loop()
            name = "audit-flows-async"
            threading.Thread(target=_run_forever, args=[loop], name=name, daemon=True).start()
    return asyncio.run_coroutine_threadsafe(coroutine, _loops[os.getpid()])


def async_remedy(error: BaseException) -> str | None:
    """What to do about an error that comes of running on our loop, and not the caller's."""
    text = str(error)
    if is_awaited():
        return None
    if isinstance(error, TypeError) and ("'await' expression" in text or "be awaited" in text):
        return (
            "if you awaited a call of Prefect's, such as Secret.load, use its async name "
            "(Secret.aload), or await arun_audit or arun_rollout"
        )
    if isinstance(error, RuntimeError) and any(words in text for words in _OTHER_LOOP):
        return (
            "to share a client, lock or pool with your own event loop, await arun_audit or "
            "arun_rollout; otherwise open it inside the function"
        )
    return None


def _run_forever(loop: asyncio.AbstractEventLoop) -> None:
    """A task may stop its loop, or exit. Whoever awaits it gets the error once the loop goes on."""
    while True:
        with suppress(SystemExit, KeyboardInterrupt):
            loop.run_forever()
