"""Collecting one request's AuditWarnings, which would otherwise go only to the terminal.

`warnings.catch_warnings` swaps the settings of every thread. So one listener is put in place and
left there, and it asks a context variable whose warning it has.
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from audit_flows.desk.managing.chart import MATPLOTLIB
from audit_flows.errors import AuditWarning

_collected: ContextVar[list[str] | None] = ContextVar("collected warnings", default=None)


class _Listener:
    def __init__(self, show: Callable[..., None]) -> None:
        self._show = show

    def __call__(self, message: Warning | str, *more: Any, **named: Any) -> None:
        if isinstance(message, AuditWarning) and (collected := _collected.get()) is not None:
            collected.append(str(message))
        else:
            self._show(message, *more, **named)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    if not isinstance(warnings.showwarning, _Listener):
        with MATPLOTLIB:  # drawing a chart ends by putting back the settings that it found
            warnings.filterwarnings("always", category=AuditWarning)
            warnings.showwarning = _Listener(warnings.showwarning)
    collected: list[str] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)
