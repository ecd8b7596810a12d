"""What every run of an audit does around its own work: lock, show progress, and end."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import cast

from prefect import get_run_logger
from prefect.runtime import flow_run
from prefect.states import Completed
from prefect.utilities.annotations import quote

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import AuditBusyError
from audit_flows.flows.measuring.dispatcher import Dispatcher
from audit_flows.flows.measuring.measure import Measurements
from audit_flows.flows.measuring.options import MeasureOptions
from audit_flows.flows.measuring.task_runners import task_runner
from audit_flows.flows.runs.schedules import pause_schedules_of
from audit_flows.flows.runs.tasks import record_batch
from audit_flows.flows.ui.artifacts import Artifacts, best_effort
from audit_flows.flows.ui.events import emit_endings
from audit_flows.results.result import AuditResult
from audit_flows.store.lock import run_lock

BUSY = "AlreadyRunning"


@dataclass(frozen=True)
class Run:
    audit: StoredAudit
    artifacts: Artifacts
    check_lock: Callable[[], None]

    @contextmanager
    def dispatcher(self, options: MeasureOptions) -> Iterator[Dispatcher]:
        def record(values: Measurements) -> None:
            result = record_batch(self.audit, quote(values))  # type: ignore[call-overload]
            self.artifacts.progress(result)
            if result.checks:  # each ends on its own, perhaps long before the run does
                emit_endings(self.audit, result, checks_only=True)

        with task_runner(options) as runner:
            yield Dispatcher(self.audit, options, record, runner)


def run_with_lock(audit: StoredAudit, work: Callable[[Run], None]) -> AuditResult:
    """Return this from the flow: it names the final state, and its caller gets the result."""
    try:
        with run_lock(audit.store, audit.id, audit.plan.name, f"run {flow_run.name}") as check_lock:
            run = Run(audit, Artifacts(audit), check_lock)
            run.artifacts.progress(audit.result())
            try:
                work(run)
            except Exception:
                with best_effort("show the audit's standing"):  # the rest may have decided it
                    _finish(run, audit.result())
                raise
            result = audit.result()
            _finish(run, result)
    except AuditBusyError as busy:
        result = audit.result()
        return _state(
            BUSY, str(busy), result.model_copy(update={"notes": [*result.notes, str(busy)]})
        )
    return _state(result.outcome.title().replace("_", ""), str(result), result)


def _finish(run: Run, result: AuditResult) -> None:
    get_run_logger().info("%s", result)
    emit_endings(run.audit, result)
    if result.outcome != "open":
        with best_effort("pause the audit's schedule"):
            pause_schedules_of(result.name)
    run.artifacts.summary(result)


def _state(name: str, message: str, result: AuditResult) -> AuditResult:
    return cast(AuditResult, Completed(name=name, message=message, data=result))
