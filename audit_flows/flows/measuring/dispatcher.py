"""Measuring a batch as one task, and recording its values as they come."""

import math
from asyncio import CancelledError
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from time import monotonic

from audit_flows.audit.item import Item
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import StoreError
from audit_flows.flows.current_run import raise_if_suspended, run_client, run_context
from audit_flows.flows.measuring.calls import Threads
from audit_flows.flows.measuring.job import QUICK_SECONDS, Job
from audit_flows.flows.measuring.rate_limit import RateLimit
from audit_flows.flows.measuring.recorder import by_measure, in_this_run
from audit_flows.flows.measuring.settings import MeasureOptions
from audit_flows.flows.measuring.task_runners import most_at_once, remote_for
from audit_flows.flows.ui.task_runs import as_task, draws_text, log_progress
from audit_flows.results.result import AuditResult
from audit_flows.worksheets.rescue import rescue

# In seconds: how long a value waits for others to be recorded with, if it is dear and if cheap.
_LINGER, _QUICK_LINGER = 0.1, 1.0
# And how long a run that is ending waits for the calls in hand.
_REMOTE_PATIENCE = 10.0  # a cluster may be going down with us
_TIMED_OUT_PATIENCE = 1.0


@contextmanager
def dispatching(
    audit: StoredAudit, options: MeasureOptions, show: Callable[[AuditResult], None]
) -> Iterator["Dispatcher"]:
    context, limit = run_context(), rate_limit_of(options)
    with remote_for(options, context) as remote, closing(Threads()) as threads:
        options = replace(options, concurrency=most_at_once(options, context))
        job = Job(options, audit.frozen.values, threads, remote, limit)
        job.measured.by = in_this_run(by_measure(options.measure))
        try:
            yield Dispatcher(audit, job, show, _REMOTE_PATIENCE if remote else math.inf)
        finally:
            job.abandon()


def rate_limit_of(options: MeasureOptions) -> RateLimit | None:
    return RateLimit(run_client(), options.rate_limit) if options.rate_limit else None


class Dispatcher:
    def __init__(
        self, audit: StoredAudit, job: Job, show: Callable[[AuditResult], None], patience: float
    ) -> None:
        self._audit = audit
        self._job = job
        self._show = show
        self._patience = patience

    def measure(self, items: Sequence[Item]) -> AuditResult:
        """Measure and record all the items, or raise once all that can be kept has been."""
        if not items:
            return self._audit.result()
        draws = draws_text(items)
        result = as_task("measure_items", f"measure {draws}", lambda: self._measure(items))
        log_progress(draws, result)
        return result

    def _measure(self, items: Sequence[Item]) -> AuditResult:
        job, since, result = self._job, math.inf, None
        try:
            job.add(items)
            while job.busy:
                raise_if_suspended()
                job.advance()
                since = min(since, monotonic()) if job.measured else math.inf
                linger = _QUICK_LINGER if job.seconds_each < QUICK_SECONDS else _LINGER
                if monotonic() - since >= linger:
                    result, since = self._record(), math.inf
            result = self._record() or result
        except BaseException as error:
            timed_out = isinstance(error, CancelledError)  # how Prefect ends a flow's time
            self._salvage(_TIMED_OUT_PATIENCE if timed_out else self._patience)
            raise
        job.measured.raise_failures()
        return result or self._audit.result()

    def _record(self) -> AuditResult | None:
        if not (values := self._job.values()):
            return None
        result = self._audit.record(values, self._job.measured.by, interim=True)
        self._job.forget(values)
        self._show(result)
        return result

    def _salvage(self, patience: float) -> None:
        """Keep what is finished at once, in case a kill follows, then wait for what is in hand."""
        job, deadline = self._job, monotonic() + patience
        job.stop()
        try:
            while job.busy and monotonic() < deadline:
                self._keep()
                job.advance()
        finally:
            job.abandon()
            if error := self._keep():
                saved = rescue(self._audit.frozen.values, job.values())
                raise StoreError(f"{error} {saved}") from None

    def _keep(self) -> StoreError | None:
        """Record those values that nobody else has recorded meanwhile."""
        values = self._job.values()
        try:
            waiting = {it.id: it.wanted for it in self._audit.pending()} if values else {}
            fresh = {item: value for item, value in values.items() if item in waiting}
            if (rules := self._audit.frozen.values).named:
                fresh = {
                    k: {n: it[n] for n in (*waiting[k], *rules.optional)} for k, it in fresh.items()
                }
            if fresh:
                self._audit.record(fresh, self._job.measured.by)
        except StoreError as error:
            return error
        self._job.forget(values)
        return None
