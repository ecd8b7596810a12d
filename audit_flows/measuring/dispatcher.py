"""Measuring a batch, and recording its values as they come."""

import math
from asyncio import CancelledError
from collections.abc import Callable, Sequence
from time import monotonic

from audit_flows.audit.item import Item
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import StoreError
from audit_flows.measuring.event_loops import (
    CANCELLED_PATIENCE,
    RunCancelledError,
    raise_if_cancelled,
)
from audit_flows.measuring.job import QUICK_SECONDS, Job
from audit_flows.results.result import AuditResult
from audit_flows.values.noted import without_notes
from audit_flows.worksheets.rescue import rescue

# In seconds: how long a value waits for others to be recorded with, if it is dear and if cheap.
_LINGER, _QUICK_LINGER = 0.1, 1.0
# And how long a run that is out of time waits for the calls in hand.
_TIMED_OUT_PATIENCE = 1.0


class Dispatcher:
    def __init__(
        self,
        audit: StoredAudit,
        job: Job,
        show: Callable[[AuditResult], None],
        raise_if_stopped: Callable[[], None],
        patience: float = math.inf,
    ) -> None:
        """`patience` is how many seconds an interrupted run waits for the calls in hand."""
        self._audit = audit
        self._job = job
        self._show = show
        self._raise_if_stopped = raise_if_stopped
        self._patience = patience

    def measure(self, items: Sequence[Item]) -> AuditResult:
        """Measure and record all the items, or raise once all that can be kept has been."""
        return self._measure(items) if items else self._audit.result()

    def _measure(self, items: Sequence[Item]) -> AuditResult:
        job, since, result = self._job, math.inf, None
        try:
            job.add(items)
            while job.busy:
                raise_if_cancelled()
                self._raise_if_stopped()
                job.advance()
                since = min(since, monotonic()) if job.measured else math.inf
                linger = _QUICK_LINGER if job.seconds_each < QUICK_SECONDS else _LINGER
                if monotonic() - since >= linger:
                    result, since = self._record(), math.inf
            result = self._record() or result
        except BaseException as error:
            self._salvage(self._patience_after(error))
            raise
        job.measured.raise_failures()
        return result or self._audit.result()

    def _patience_after(self, error: BaseException) -> float:
        if isinstance(error, RunCancelledError) and not self._job.is_async:
            return CANCELLED_PATIENCE
        timed_out = isinstance(error, CancelledError)  # how Prefect ends a flow's time
        return _TIMED_OUT_PATIENCE if timed_out else self._patience

    def _record(self) -> AuditResult | None:
        if not (values := self._job.values()):
            return None
        result = self._audit.record(
            values, self._job.measured.by, interim=True, disputing="run" in self._job.measured.by
        )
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
        """Record those values that nobody else has recorded meanwhile, and every note."""
        values, rules = self._job.values(), self._audit.frozen.values
        split = {item: without_notes(rules, given) for item, given in values.items()}
        notes = {item: own for item, (_, own) in split.items() if own}
        try:
            waiting = {it.id: it.wanted for it in self._audit.pending()} if values else {}
            fresh = {item: value for item, (value, _) in split.items() if item in waiting}
            if rules.named:
                fresh = {
                    k: {n: it[n] for n in (*waiting[k], *rules.optional)} for k, it in fresh.items()
                }
            if fresh or notes:
                self._audit.record(fresh, self._job.measured.by, notes=notes)
        except StoreError as error:
            return error
        self._job.forget(values)
        return None
