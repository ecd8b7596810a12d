"""The command line.

Exit codes: 0 done, whatever the verdict; 1 failure; 2 bad input; 3 not confirmed, where required;
130 stopped by Ctrl-C.
"""

import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from audit_flows.importing import without_collecting

_INTERRUPTED = 130


def __getattr__(name: str) -> Any:
    """The Typer `app` is imported only when it is wanted, so that an early Ctrl-C is caught."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from audit_flows.cli.commands import app_with

    return app_with()


def main() -> None:
    try:
        with _leaving_at_ctrl_c(), without_collecting():  # the imports take a while
            from audit_flows.cli.commands import app_with
            from audit_flows.cli.running import run_command

            app = app_with(*sys.argv[1:2])
            gc.freeze()  # or the next collection would search them all
        run_command(app)
    except (KeyboardInterrupt, SystemExit) as stop:
        if isinstance(stop, SystemExit) and stop.code != _INTERRUPTED:  # Typer's code for Ctrl-C
            raise
        _say_stopped()
        sys.exit(_INTERRUPTED)


@contextmanager
def _leaving_at_ctrl_c() -> Iterator[None]:
    """A library that is being imported may turn KeyboardInterrupt into another error."""

    def leave(*_: object) -> None:
        _say_stopped()
        os._exit(_INTERRUPTED)  # nothing has been opened yet

    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, leave)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _say_stopped() -> None:
    resumes = " Every recorded value is kept; run it again to go on." * (sys.argv[1:2] == ["run"])
    print(f"Stopped by Ctrl-C.{resumes}", file=sys.stderr, flush=True)
