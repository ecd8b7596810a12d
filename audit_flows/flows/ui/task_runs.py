"""A run's tasks, named for their draws, and a line of its log for each batch."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from prefect import Task, get_run_logger
from prefect.cache_policies import NO_CACHE
from prefect.runtime import flow_run

from audit_flows.audit.item import Item
from audit_flows.errors import MeasurementError
from audit_flows.flows.prefect_internals import (
    TASK_COMPLETED,
    TASK_LOGGER,
    outside_task_transaction,
)
from audit_flows.kinds.table import words_of
from audit_flows.results.result import AuditResult

T = TypeVar("T")
_OURS = {"measure_items", "treat_items"}


def as_task(kind: str, title: str, work: Callable[[], T]) -> T:
    """Do the work here, as a task. Prefect never sees its result, which it would walk and keep."""
    results: list[T] = []
    _task(kind)(title, lambda: results.append(work()))
    return results[0]


@cache
def _task(kind: str) -> Task[..., Any]:
    def step(title: str, work: Callable[[], None]) -> None:
        with outside_task_transaction():
            work()

    # Whatever the user's defaults: a cache would skip the work, and a retry would repeat it.
    return Task(
        step,
        name=kind,
        task_run_name="{title}",
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=0,
    )


def draws_text(items: Sequence[Item]) -> str:
    first, last = min(item.draw for item in items), max(item.draw for item in items)
    if first == last:
        return f"draw {first}"
    some = "" if last - first + 1 == len(items) else f"{len(items)} of "
    return f"{some}draws {first}-{last}"


def log_progress(draws: str, result: AuditResult) -> None:
    get_run_logger().info("Measured %s: %s", draws, words_of(result).progress())


@contextmanager
def quiet_tasks() -> Iterator[None]:
    """Drop "Finished in state Completed()" for our tasks in this run, and no other line.

    A failed measure's traceback is left to the flow, which logs it next.
    """
    logger, run = logging.getLogger(TASK_LOGGER), flow_run.id

    def wanted(record: logging.LogRecord) -> bool:
        about = vars(record)
        ours = about.get("flow_run_id") == run and about.get("task_name") in _OURS
        if ours and record.exc_info and isinstance(record.exc_info[1], MeasurementError):
            record.exc_info = None
        return not (ours and str(record.msg).startswith(TASK_COMPLETED))

    logger.addFilter(wanted)
    try:
        yield
    finally:
        logger.removeFilter(wanted)
