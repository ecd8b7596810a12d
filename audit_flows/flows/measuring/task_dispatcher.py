"""Measuring in a flow: each batch is one task, and one line of the log."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial

from audit_flows.audit.item import Item
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.flows.current_run import in_this_run, run_client, run_context
from audit_flows.flows.measuring.rate_limit import RateLimit
from audit_flows.flows.measuring.task_runners import most_at_once, remote_for
from audit_flows.flows.prefect_internals import raise_if_suspended
from audit_flows.flows.ui.task_runs import as_task, draws_text, log_progress
from audit_flows.measuring.calls import Threads
from audit_flows.measuring.dispatcher import Dispatcher
from audit_flows.measuring.job import Job
from audit_flows.measuring.recorder import by_measure
from audit_flows.measuring.settings import MeasureOptions
from audit_flows.results.result import AuditResult

_REMOTE_PATIENCE = 10.0  # seconds; a cluster may be going down with us


@contextmanager
def dispatching(
    audit: StoredAudit, options: MeasureOptions, show: Callable[[AuditResult], None]
) -> Iterator[Dispatcher]:
    context, limit = run_context(), rate_limit_of(options)
    with remote_for(options, context) as remote, closing(Threads()) as threads:
        options = replace(options, concurrency=most_at_once(options, context))
        job = Job(options, audit.frozen.values, threads, remote, limit)
        job.measured.by = in_this_run(by_measure(options.measure))
        patience = _REMOTE_PATIENCE if remote else math.inf
        try:
            yield _TaskDispatcher(audit, job, show, raise_if_suspended, patience)
        finally:
            job.abandon()


def rate_limit_of(options: MeasureOptions) -> RateLimit | None:
    return RateLimit(run_client(), options.rate_limit) if options.rate_limit else None


class _TaskDispatcher(Dispatcher):
    def _measure(self, items: Sequence[Item]) -> AuditResult:
        draws = draws_text(items)
        result = as_task("measure_items", f"measure {draws}", partial(super()._measure, items))
        log_progress(draws, result)
        return result
