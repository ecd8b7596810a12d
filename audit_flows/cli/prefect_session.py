"""Running a flow from the command line, without Prefect's noise."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout

from audit_flows.measuring.progress import audit_progress

_QUIET = {
    "PREFECT_LOGGING_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL",
    "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL",
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
}


def quiet_prefect() -> None:
    """Defaults for this process alone. Call it before Prefect is imported."""
    for name, value in _QUIET.items():
        os.environ.setdefault(name, value)
    # Prefect's handler also prints other libraries' logs, such as Dask's.
    level = os.environ["PREFECT_LOGGING_LEVEL"].upper()
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", level)


@contextmanager
def prefect_session() -> Iterator[None]:
    """Show live progress, and keep whatever the user's code prints off standard output."""
    quiet_prefect()
    with audit_progress("Starting Prefect") as callback, redirect_stdout(sys.stderr):
        from audit_flows.flows.server import needing_server
        from audit_flows.flows.ui.progress_callback import progress_to

        with needing_server(), progress_to(callback):
            yield
