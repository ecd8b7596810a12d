"""A way for the command line to follow a flow that runs in its process."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from audit_flows.results.result import AuditResult

Watcher = Callable[[AuditResult], None]
_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def tell_watcher(result: AuditResult) -> None:
    if watcher := _watcher.get():
        watcher(result)
