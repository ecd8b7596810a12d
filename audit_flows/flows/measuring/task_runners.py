"""Where measuring happens: the flow's own task runner, or a Dask cluster."""

import math
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from prefect.context import FlowRunContext
from prefect.settings import PREFECT_API_URL, temporary_settings
from prefect.task_runners import TaskRunner

from audit_flows.errors import AuditError, InputError
from audit_flows.flows.measuring.options import MeasureOptions


@contextmanager
def task_runner(options: MeasureOptions) -> Iterator[TaskRunner[Any]]:
    context = FlowRunContext.get()
    assert context is not None
    with ExitStack() as stack:
        yield _on_dask(options, stack, context) if options.dask else context.task_runner


def _on_dask(options: MeasureOptions, stack: ExitStack, context: FlowRunContext) -> TaskRunner[Any]:
    try:
        from cloudpickle import dumps
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise InputError(
            "Dask is not installed: install audit-flows with the extra [dask]."
        ) from None
    try:
        dumps(options.measure)
    except Exception as error:
        raise InputError(
            f"The measure cannot be sent to Dask's workers ({error}). Open connections and "
            "locks inside the function, not around it."
        ) from None
    # Without this, each worker of a run on a temporary server would start one of its own.
    stack.enter_context(temporary_settings({PREFECT_API_URL: str(context.client.api_url)}))
    if isinstance(options.dask, str):
        runner = DaskTaskRunner(address=options.dask)
    else:
        workers = min(options.concurrency, os.cpu_count() or 1)
        runner = DaskTaskRunner(
            cluster_kwargs={
                "n_workers": workers,
                "threads_per_worker": math.ceil(options.concurrency / workers),
                "host": "127.0.0.1",
                "dashboard_address": None,
            }
        )
    try:
        stack.enter_context(runner)
        runner.client  # noqa: B018 - connects now, before anything is drawn
    except (OSError, ValueError) as error:
        raise AuditError(f"Cannot use Dask: {error}. Check the scheduler's address.") from None
    return runner
