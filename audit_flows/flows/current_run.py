"""The flow run that this code is in."""

import sys
import warnings
from typing import cast

from prefect import get_run_logger
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.objects import FlowRun
from prefect.context import FlowRunContext
from prefect.runtime import flow_run

from audit_flows.errors import AuditWarning
from audit_flows.ledger import Recorder
from audit_flows.measuring.event_loops import running_task


def run_context() -> FlowRunContext:
    return cast(FlowRunContext, FlowRunContext.get())


def current_run() -> FlowRun:
    return cast(FlowRun, run_context().flow_run)


def run_client() -> SyncPrefectClient:
    """It is connected already, and a new one would cost more than the request."""
    return cast(SyncPrefectClient, run_context().client)


def warn(message: str) -> None:
    """In the run's log for whoever watches the UI, and as a warning for the program."""
    get_run_logger().warning("%s", message)
    warnings.warn(message, AuditWarning, stacklevel=2)


def in_this_run(by: Recorder) -> Recorder:
    return by | {"run": str(flow_run.id)} if flow_run.id else by


def warn_if_blocking(awaitable_name: str) -> None:
    """A notebook's cell always runs on a loop, and is expected to block it."""
    in_a_cell = "ipykernel" in sys.modules and not current_run().parent_task_run_id
    if running_task() and not in_a_cell:
        warn(
            "This call blocks your event loop until it ends, and an async function cannot use "
            f"that loop's clients. Use `await {awaitable_name}(...)`, with the same arguments."
        )
