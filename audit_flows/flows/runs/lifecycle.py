"""What every run of an audit does around its own work: lock, show progress, and end."""

import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any, cast

from prefect import get_run_logger
from prefect.client.schemas.objects import State
from prefect.events import emit_event
from prefect.runtime import flow_run
from prefect.states import Completed

from audit_flows.audit.last_run import noting_run
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import AuditBusyError, MeasurementError
from audit_flows.flows.current_run import warn
from audit_flows.flows.measuring.task_dispatcher import dispatching
from audit_flows.flows.runs.caps import at_first_attempt
from audit_flows.flows.runs.schedules import pause_schedules_of
from audit_flows.flows.ui.artifacts import Artifacts, best_effort
from audit_flows.flows.ui.events import emit_endings, resource_of
from audit_flows.flows.ui.run_names import label_run
from audit_flows.flows.ui.task_runs import quiet_tasks
from audit_flows.measuring.calls import Measure
from audit_flows.measuring.dispatcher import Dispatcher
from audit_flows.measuring.gate import for_measure, measure_doubt
from audit_flows.measuring.recorder import by_measure
from audit_flows.measuring.settings import MeasureOptions
from audit_flows.results.result import AuditResult
from audit_flows.store.lock import run_lock

BUSY = "AlreadyRunning"
_summarising = threading.Lock()


@dataclass(frozen=True)
class Run:
    audit: StoredAudit
    artifacts: Artifacts
    check_lock: Callable[[], None]

    def dispatcher(self, options: MeasureOptions) -> AbstractContextManager[Dispatcher]:
        return dispatching(self.audit, options, self._show)

    def drawn_at_start(self, drawn_now: int) -> int:
        return at_first_attempt(self.audit, "drawn", drawn_now)

    def _show(self, result: AuditResult) -> None:
        self.check_lock()  # values have just been recorded, so a long batch can stop here
        self.artifacts.progress(result)
        if result.checks:  # each ends on its own, perhaps long before the run does
            emit_endings(self.audit, result, checks_only=True)


def run_with_lock(
    audit: StoredAudit,
    work: Callable[[Run], None],
    measure: Measure | None = None,
    *,
    by_people: bool = False,
) -> AuditResult:
    """Return this from the flow: it names the final state, and its caller gets the result.

    A run with neither a measure nor people only shows the audit, so is not noted as its last run.
    """
    name, by = audit.plan.name, by_measure(measure) if measure is not None else None
    if doubt := measure_doubt(audit, by):
        warn(doubt)
    with best_effort("name the run"):
        label_run(name)
    noting = noting_run(audit, f"Prefect's run {flow_run.id}", by_measure=measure is not None)
    try:
        with (
            run_lock(audit.store, audit.id, name, f"run {flow_run.id}") as check_lock,
            quiet_tasks(),
        ):
            audit.refuse_archived_work()
            run = Run(audit, Artifacts(audit), check_lock)
            run.artifacts.progress(audit.result())
            try:
                with noting if measure is not None or by_people else nullcontext():
                    work(run)
            except Exception:
                with best_effort("show the audit's standing"):  # the rest may have decided it
                    _finish(run, audit.result())
                raise
            result = audit.result()
            _finish(run, result)
            result = for_measure(result, audit, by)
    except MeasurementError as failure:
        failure.__traceback__ = None  # only our frames and Prefect's: the user's are in its cause
        raise
    except AuditBusyError as busy:
        result = for_measure(audit.result(), audit, by)
        _say_busy(result, str(busy))
        return _state(
            BUSY, str(busy), result.model_copy(update={"notes": [*result.notes, str(busy)]})
        )
    return _state(result.outcome.title().replace("_", ""), str(result), result)


def with_remarks(ending: AuditResult, doubts: list[str], notes: list[str]) -> AuditResult:
    """What `run_with_lock` gave, with doubts and notes that only its caller knows of."""
    state = cast("State[Any]", ending)
    result = cast(AuditResult, state.data)
    more = {"doubts": [*result.doubts, *doubts], "notes": [*result.notes, *notes]}
    message = " ".join([str(state.message), *doubts, *notes])
    return _state(str(state.name), message, result.model_copy(update=more))


def _finish(run: Run, result: AuditResult) -> None:
    get_run_logger().info("%s", result)
    emit_endings(run.audit, result)
    if result.outcome != "open":
        with best_effort("pause the audit's schedule"):
            pause_schedules_of(result.name)
    with _summarising:  # gathered runs share matplotlib, and the table of all audits
        run.artifacts.summary(result)


def _say_busy(result: AuditResult, message: str) -> None:
    """The run completes, so no failure alert would tell of a holder that is stuck."""
    get_run_logger().warning("%s", message)
    emit_event(
        "audit-flows.run.busy",
        resource=resource_of(result.name),
        payload={"audit": result.name, "observed": result.observed, "sentence": message},
    )


def _state(name: str, message: str, result: AuditResult) -> AuditResult:
    return cast(AuditResult, Completed(name=name, message=message, data=result))
