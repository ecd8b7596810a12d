"""Where measuring happens: the flow's own task runner, or a Dask cluster."""

import math
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

from prefect.context import FlowRunContext
from prefect.settings import PREFECT_API_URL, temporary_settings
from prefect.task_runners import TaskRunner

from audit_flows.audit.audit import check_count
from audit_flows.errors import AuditError, InputError
from audit_flows.flows.calling import ItemFunction
from audit_flows.flows.conducting import Run
from audit_flows.flows.dispatch import Dispatcher
from audit_flows.flows.measuring import Measurer
from audit_flows.flows.tasks import RETRIES, RETRY_DELAY_SECONDS

CONCURRENCY = 8


@dataclass(frozen=True)
class Measuring:
    """How a run gets its values."""

    measure: ItemFunction
    concurrency: int = CONCURRENCY
    retries: int = RETRIES
    retry_delay_seconds: float = RETRY_DELAY_SECONDS
    dask: bool | str = False

    def __post_init__(self) -> None:
        check_callable("measure", self.measure)
        check_count("concurrency", self.concurrency)
        check_count("retries", self.retries, least=0)
        if not self.retry_delay_seconds >= 0:
            raise InputError(f"retry_delay_seconds is {self.retry_delay_seconds}; give 0 or more.")

    @contextmanager
    def dispatcher(self, run: Run) -> Iterator[Dispatcher]:
        context = FlowRunContext.get()
        assert context is not None
        measurer = Measurer(self.measure, self.retries, self.retry_delay_seconds, run.audit.plan)
        with ExitStack() as stack:
            runner = self._on_dask(stack, context) if self.dask else context.task_runner
            yield Dispatcher(run.audit, measurer, self.concurrency, run.announcer.progress, runner)

    def _on_dask(self, stack: ExitStack, context: FlowRunContext) -> TaskRunner[Any]:
        try:
            from cloudpickle import dumps
            from prefect_dask.task_runners import DaskTaskRunner
        except ImportError:
            raise InputError(
                "Dask is not installed: install audit-flows with the extra [dask]."
            ) from None
        try:
            dumps(self.measure)
        except Exception as error:
            raise InputError(
                f"The measure cannot be sent to Dask's workers ({error}). Open connections and "
                "locks inside the function, not around it."
            ) from None
        # Without this, each worker of a run on a temporary server would start one of its own.
        stack.enter_context(temporary_settings({PREFECT_API_URL: str(context.client.api_url)}))
        if isinstance(self.dask, str):
            runner = DaskTaskRunner(address=self.dask)
        else:
            workers = min(self.concurrency, os.cpu_count() or 1)
            runner = DaskTaskRunner(
                cluster_kwargs={
                    "n_workers": workers,
                    "threads_per_worker": math.ceil(self.concurrency / workers),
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


def check_callable(name: str, function: object) -> None:
    if not callable(function):
        raise InputError(f"{name} is {function!r}; give a function that takes an item.")
