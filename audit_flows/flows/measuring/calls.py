"""Calling the user's function, sync or async, from any thread."""

import asyncio
import inspect
import os
import threading
from collections.abc import Awaitable, Callable
from typing import Any

from audit_flows.audit.item import Item

ItemFunction = Callable[[Item], Any]

_loops: dict[int, asyncio.AbstractEventLoop] = {}
_starting = threading.Lock()


def call(function: ItemFunction, item: Item) -> Any:
    result = function(item)
    if not inspect.isawaitable(result):
        return result
    value, error = asyncio.run_coroutine_threadsafe(_settled(result), _loop()).result()
    if error:
        raise error
    return value


async def _settled(awaitable: Awaitable[Any]) -> tuple[Any, BaseException | None]:
    try:
        return await awaitable, None
    except BaseException as error:  # SystemExit and KeyboardInterrupt would stop the shared loop
        return None, error


def _loop() -> asyncio.AbstractEventLoop:
    """One loop for the process, because async clients are tied to the loop that first used them."""
    with _starting:
        if os.getpid() not in _loops:
            loop = _loops[os.getpid()] = asyncio.new_event_loop()
            threading.Thread(target=loop.run_forever, name="audit-flows-async", daemon=True).start()
        return _loops[os.getpid()]
