"""`Audit.run`: the loop of `run_audit`, with a progress bar in the place of Prefect."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any

from audit_flows.audit.last_run import noting_run
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import AuditWarning
from audit_flows.measuring.audit_loop import AuditLoop
from audit_flows.measuring.calls import Measure, Threads
from audit_flows.measuring.dispatcher import Dispatcher
from audit_flows.measuring.event_loops import awaited_by, running_task
from audit_flows.measuring.gate import for_measure, measure_doubt
from audit_flows.measuring.job import Job
from audit_flows.measuring.progress import audit_progress
from audit_flows.measuring.recorder import by_measure
from audit_flows.measuring.settings import MeasureOptions
from audit_flows.results.result import AuditResult
from audit_flows.store.lock import run_lock


def run_plainly(
    audit: StoredAudit,
    measure: Measure,
    *,
    max_items: int | None,
    batch_size: int | None,
    past_verdict: bool,
    **measuring: Any,
) -> AuditResult:
    loop = AuditLoop(MeasureOptions(measure, **measuring), max_items, batch_size, past_verdict)
    by = by_measure(measure)
    if doubt := measure_doubt(audit, by):
        warnings.warn(doubt, AuditWarning, stacklevel=3)
    with (
        run_lock(audit.store, audit.id, audit.plan.name, "Audit.run") as check_lock,
        audit_progress("Measuring") as show,
        awaited_by(None),
    ):
        audit.refuse_archived_work()
        with noting_run(audit, "Audit.run", by_measure=True):
            loop.run(_PlainRun(audit, check_lock, show, _interrupt_check()))
        return for_measure(audit.result(), audit, by)


@dataclass(frozen=True)
class _PlainRun:
    audit: StoredAudit
    check_lock: Callable[[], None]
    show: Callable[[AuditResult], None]
    raise_if_stopped: Callable[[], None]

    @contextmanager
    def dispatcher(self, options: MeasureOptions) -> Iterator[Dispatcher]:
        with closing(Threads()) as threads:
            job = Job(options, self.audit.frozen.values, threads)
            job.measured.by = by_measure(options.measure)
            try:
                yield Dispatcher(self.audit, job, self._recorded, self.raise_if_stopped)
            finally:
                job.abandon()

    def drawn_at_start(self, drawn_now: int) -> int:
        return drawn_now

    def _recorded(self, result: AuditResult) -> None:
        self.check_lock()  # so that a long batch stops once the lock is lost
        self.show(result)


def _interrupt_check() -> Callable[[], None]:
    """Under `asyncio.run`, Ctrl-C only cancels the main task, which a blocking call never hears."""
    task = running_task()
    before = task.cancelling() if task else 0

    def check() -> None:
        if task and task.cancelling() > before:
            raise KeyboardInterrupt

    return check
