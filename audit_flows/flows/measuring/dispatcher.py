"""Spreading a batch over tasks of about a second each, and recording values as they come."""

import math
from asyncio import CancelledError
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectConcurrentFuture, PrefectFuture
from prefect.task_runners import TaskRunner

from audit_flows.audit.item import Item
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import MeasurementError, StoreError
from audit_flows.flows.measuring.measure import MOST_FAILURES, MeasureJob, Measurements, Measurer
from audit_flows.flows.measuring.options import MeasureOptions
from audit_flows.flows.measuring.recorder import by_measure, in_this_run
from audit_flows.worksheets.rescue import rescue

_TASK_SECONDS = 1.0
_TASK_OVERHEAD = 0.01  # seconds; items quicker than this are not worth spreading over workers
_LINGER_SECONDS = 0.05
_REMOTE_PATIENCE = 10.0  # seconds; a cluster may be going down with us


# It returns no dict: Prefect would keep a note of each member until the run ends.
@task(name="measure_items", cache_policy=NO_CACHE, persist_result=False)
def measure_job(job: MeasureJob, measurer: Measurer) -> MeasureJob:
    job.run(measurer)
    return job


class Dispatcher:
    def __init__(
        self,
        audit: StoredAudit,
        options: MeasureOptions,
        record: Callable[[Measurements], None],
        runner: TaskRunner[Any],
    ) -> None:
        self._audit = audit
        self._runner = runner
        self._measurer = Measurer(
            options.measure, options.retries, options.retry_delay_seconds, audit.frozen.values
        )
        self._concurrency = options.concurrency
        self._record_in_task = record
        self._seconds_each: float | None = None
        self._running: dict[MeasureJob, PrefectFuture[MeasureJob]] = {}
        self._finished: SimpleQueue[MeasureJob] = SimpleQueue()
        self._unrecorded = Measurements()

    def measure(self, items: Sequence[Item]) -> None:
        """Measure and record all the items, or raise once all that can be kept has been."""
        waiting, trouble = deque(items), Measurements()
        probes = self._concurrency if self._seconds_each is None else 0
        fair_share = max(math.ceil((len(items) - probes) / self._concurrency), 1)
        try:
            while self._running or (waiting and len(trouble.failures) < MOST_FAILURES):
                if len(trouble.failures) < MOST_FAILURES:
                    self._submit(waiting, fair_share)
                for job in self._next_finished(linger=not waiting):
                    waiting.extendleft(reversed(self._collect(job, trouble)))
                if len(trouble.failures) < MOST_FAILURES:  # keep workers busy while we record
                    self._submit(waiting, fair_share)
                self._record()
        except BaseException:
            self._salvage()
            raise
        trouble.raise_failures()

    def _submit(self, waiting: deque[Item], fair_share: int) -> None:
        while waiting and len(self._running) < self._concurrency:
            share = min(self._share(fair_share), len(waiting))
            job = MeasureJob([waiting.popleft() for _ in range(share)], 1.5 * _TASK_SECONDS)
            parameters = {"job": job, "measurer": self._measurer}
            future = self._running[job] = self._runner.submit(measure_job, parameters)
            future.add_done_callback(partial(self._note_finished, job))

    def _note_finished(self, job: MeasureJob, future: object) -> None:
        self._finished.put(job)

    def _share(self, fair_share: int) -> int:
        if self._seconds_each is None:  # single items, until we know how long one takes
            return 1
        each = max(self._seconds_each, 1e-7)
        most = max(int(_TASK_SECONDS / each), 1)
        return most if each < _TASK_OVERHEAD else min(most, fair_share)

    def _next_finished(self, *, linger: bool) -> list[MeasureJob]:
        """A batch's last tasks tend to end together: to `linger` is to record them as one."""
        finished: list[MeasureJob] = []
        while not finished or not self._finished.empty():
            try:
                finished.append(self._finished.get(timeout=0.2))  # wakes so that signals are heard
            except Empty:
                continue
        with suppress(Empty):
            while linger and len(finished) < len(self._running):
                finished.append(self._finished.get(timeout=_LINGER_SECONDS))
        return finished

    def _collect(self, job: MeasureJob, trouble: Measurements) -> list[Item]:
        """Take a finished task's values, and return the items that it did not get to."""
        try:
            measured = self._running[job].result().measured
        except Exception as error:  # the task catches the callable's errors, so this is its worker
            raise MeasurementError(
                f"The task measuring item {job.items[0].id!r} was lost: {error!r}. Its "
                "draws stay pending, and every other value is kept; run again."
            ) from error
        self._unrecorded.update(measured)
        self._unrecorded.by = measured.by
        del self._running[job]
        trouble.failures.update(measured.failures)
        trouble.cause = trouble.cause or measured.cause
        tried = len(measured.keys() | measured.failures.keys())
        if measured and not measured.failures:
            self._seconds_each = measured.seconds / tried
        return list(job.items[tried:])

    def _record(self) -> None:
        if self._unrecorded:
            self._record_in_task(self._unrecorded)
            self._unrecorded = Measurements()

    def _salvage(self) -> None:
        """Keep what is finished at once, in case a kill follows, then wait for what is in hand."""
        for job in self._running:
            job.stopped = True
        self._keep()
        deadline = monotonic() + _REMOTE_PATIENCE
        for job, future in self._running.items():
            patience = max(deadline - monotonic(), 0.1)
            local = isinstance(future, PrefectConcurrentFuture)
            with suppress(Exception, CancelledError):  # the error that brought us here matters more
                job.measured = future.result(None if local else patience).measured
            self._keep()
        if error := self._keep():
            raise StoreError(
                f"{error} {rescue(self._audit.frozen.values, self._gathered())}"
            ) from None

    def _keep(self) -> StoreError | None:
        """Record without a task, which a run that is ending may not start."""
        values = self._gathered()
        try:
            waiting = {it.id: it.wanted for it in self._audit.pending()} if values else {}
            fresh = {item: value for item, value in values.items() if item in waiting}
            if (rules := self._audit.frozen.values).named:
                fresh = {
                    k: {n: it[n] for n in (*waiting[k], *rules.optional)} for k, it in fresh.items()
                }
            if fresh:
                self._audit.record(fresh, in_this_run(by_measure(self._measurer.measure)))
        except StoreError as error:
            return error
        return None

    def _gathered(self) -> Measurements:
        gathered = Measurements(self._unrecorded)
        for job in self._running:
            gathered.add(job.measured)
        return gathered
