"""What every run of an audit does around its own work: lock, show progress, and end."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

from prefect import get_run_logger
from prefect.runtime import flow_run
from prefect.states import Completed

from audit_flows.audit.audit import Audit, books_of
from audit_flows.errors import AuditBusyError
from audit_flows.flows.announcing import Announcer, best_effort
from audit_flows.flows.schedules import pause_schedules_of
from audit_flows.results.result import AuditResult
from audit_flows.store.lock import run_lock

BUSY = "AlreadyRunning"


@dataclass(frozen=True)
class Run:
    audit: Audit
    announcer: Announcer
    check_lock: Callable[[], None]


def conduct(audit: Audit, work: Callable[[Run], None]) -> AuditResult:
    """Return this from the flow: it names the final state, and its caller gets the result."""
    books = books_of(audit)
    try:
        with run_lock(books.store, books.id, audit.plan.name, f"run {flow_run.name}") as check_lock:
            announcer = Announcer(books)
            announcer.progress(audit.result())
            try:
                work(Run(audit, announcer, check_lock))
            except Exception:
                with best_effort("announce the audit's standing"):  # the rest may have decided it
                    _announce(announcer, audit.result())
                raise
            result = audit.result()
            _announce(announcer, result)
    except AuditBusyError as busy:
        result = audit.result()
        return _state(
            BUSY, str(busy), result.model_copy(update={"notes": [*result.notes, str(busy)]})
        )
    return _state(result.outcome.title().replace("_", ""), str(result), result)


def _announce(announcer: Announcer, result: AuditResult) -> None:
    get_run_logger().info("%s", result)
    announcer.ending(result)
    if result.outcome != "open":
        with best_effort("pause the audit's schedule"):
            pause_schedules_of(result.name)
    announcer.summary(result)


def _state(name: str, message: str, result: AuditResult) -> AuditResult:
    return cast(AuditResult, Completed(name=name, message=message, data=result))
