"""Where measuring happens: in this process, on a Dask cluster, or on the flow's own task runner."""

import os
import pickle
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import copy_context
from functools import partial
from typing import TYPE_CHECKING, Any
from uuid import uuid4

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner
from prefect.utilities.annotations import quote

from audit_flows.audit.item import Item
from audit_flows.errors import AuditError, InputError, MeasurementError
from audit_flows.flows.measuring import dask_worker
from audit_flows.flows.prefect_internals import (
    context_for_workers,
    most_workers,
    outside_task_transaction,
)
from audit_flows.flows.ui.task_runs import draws_text
from audit_flows.measuring import remote
from audit_flows.measuring.measure import Measurer, Outcome
from audit_flows.measuring.settings import MeasureOptions

if TYPE_CHECKING:
    from distributed import Client

Remote = Callable[[Sequence[Item]], Outcome]
"""Measures items in another process, and waits for them."""


@contextmanager
def remote_for(options: MeasureOptions, context: FlowRunContext) -> Iterator[Remote | None]:
    with ExitStack() as stack:
        if options.dask:
            yield partial(_unless_lost, _on_dask(options, stack, context))
        elif type(context.task_runner) is ThreadPoolTaskRunner:
            yield None
        else:
            yield partial(_unless_lost, _as_tasks(options.measurer(), context.task_runner))


def most_at_once(options: MeasureOptions, context: FlowRunContext) -> int:
    """The `max_workers` of a flow's thread pool limits its calls, though they are no tasks."""
    if options.dask or not isinstance(context.task_runner, ThreadPoolTaskRunner):
        return options.concurrency
    return min(options.concurrency, most_workers(context.task_runner))


def _unless_lost(measure: Remote, items: Sequence[Item]) -> Outcome:
    try:
        return measure(items)
    except Exception as error:  # the function's errors are in the outcome, so this is its worker
        first = "install that on every worker, and " * isinstance(error, ImportError)
        raise MeasurementError(
            f"The task measuring item {items[0].id!r} was lost: {error!r}. Its "
            f"draws stay pending, and every other value is kept; {first}run again."
        ) from error


@task(name="measure_items", task_run_name="{title}", cache_policy=NO_CACHE, persist_result=False)
def measure_elsewhere(title: str, measurer: Measurer, items: Sequence[Item]) -> list[Outcome]:
    with outside_task_transaction():
        return [remote.measure_some(measurer, items)]


def _as_tasks(measurer: Measurer, runner: TaskRunner[Any]) -> Remote:
    in_flow = copy_context()  # a task's context, with its arguments, would have to travel too

    def measure(items: Sequence[Item]) -> Outcome:
        given = {"title": f"call {draws_text(items)}", "measurer": measurer, "items": quote(items)}
        future = in_flow.copy().run(runner.submit, measure_elsewhere, given)
        outcome: Outcome = future.result()[0]
        return outcome

    return measure


def _on_dask(options: MeasureOptions, stack: ExitStack, context: FlowRunContext) -> Remote:
    try:
        from cloudpickle import dumps
        from prefect_dask.task_runners import DaskTaskRunner  # noqa: F401
    except ImportError:
        raise InputError(
            "Dask is not installed: install audit-flows with the extra [dask]."
        ) from None
    # Without this, each worker of a run on a temporary server would start one of its own.
    stack.enter_context(temporary_settings({PREFECT_API_URL: str(context.client.api_url)}))
    serialized = context_for_workers(context)
    try:
        measurer, pickled = dumps(options.measurer()), dumps(serialized)
    except Exception as error:
        raise InputError(
            f"The measure cannot be sent to Dask's workers ({error}). Open connections and "
            "locks inside the function, not around it."
        ) from None
    # Only a cluster of our own has the run's settings without its context.
    needed = isinstance(options.dask, str) or context.log_prints or b"prefect" in measurer
    run = dask_worker.PickledRun(uuid4().hex, measurer, pickled, needed)
    client = _dask_client(options, stack)
    if options.rate_limit:  # or calls that were let through in turn would all start together
        client.run(dask_worker.prepare, run, on_error="ignore")

    def measure(items: Sequence[Item]) -> Outcome:
        future = client.submit(dask_worker.measure, run, pickle.dumps(items), pure=False)
        outcome: Outcome = future.result()
        return outcome

    return measure


def _dask_client(options: MeasureOptions, stack: ExitStack) -> "Client":
    from prefect_dask.task_runners import DaskTaskRunner

    if isinstance(options.dask, str):
        runner = DaskTaskRunner(address=options.dask)
    else:
        workers = min(options.concurrency, os.cpu_count() or 1)
        runner = DaskTaskRunner(
            cluster_kwargs={
                "n_workers": workers,
                "threads_per_worker": options.concurrency,  # so that no call waits for a thread
                "env": get_current_settings().to_environment_variables(exclude_unset=True),
                "host": "127.0.0.1",
                "dashboard_address": None,
                # It serves HTTP even so, and would warn if another cluster had the usual port.
                "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
            }
        )
    try:
        stack.enter_context(runner)
        return runner.client  # connects now, before anything is drawn
    except (OSError, ValueError) as error:
        raise AuditError(f"Cannot use Dask: {error}. Check the scheduler's address.") from None
