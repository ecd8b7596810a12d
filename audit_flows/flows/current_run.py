"""The flow run that this code is in."""

import warnings
from typing import cast

from prefect import get_run_logger
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.objects import FlowRun
from prefect.context import FlowRunContext

from audit_flows.errors import AuditWarning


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


def raise_if_suspended() -> None:
    """Prefect looks for a suspension only between tasks, and a batch may take hours."""
    if request := getattr(run_context(), "flow_run_suspension_request", None):
        request.raise_if_requested()
