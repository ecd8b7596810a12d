"""A way for the command line to follow a flow that runs in its process."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from audit_flows.results.result import AuditResult

Callback = Callable[[AuditResult], None]
_callback: ContextVar[Callback | None] = ContextVar("progress", default=None)


@contextmanager
def progress_to(callback: Callback) -> Iterator[None]:
    token = _callback.set(callback)
    try:
        yield
    finally:
        _callback.reset(token)


def call_back(result: AuditResult) -> None:
    if callback := _callback.get():
        callback(result)
