"""The loop of an audit: draw a batch, measure it, and go on until the audit ends."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Protocol

from audit_flows.audit.item import Item
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.checks.field_types import check_count
from audit_flows.errors import InputError
from audit_flows.measuring.dispatcher import Dispatcher
from audit_flows.measuring.event_loops import raise_if_cancelled
from audit_flows.measuring.settings import CONCURRENCY, LONGEST_LIST, MeasureOptions
from audit_flows.results.result import AuditResult


class LockedRun(Protocol):
    """A run that holds its audit's lock, with Prefect or without."""

    @property
    def audit(self) -> StoredAudit: ...

    @property
    def check_lock(self) -> Callable[[], None]: ...

    def dispatcher(self, options: MeasureOptions) -> AbstractContextManager[Dispatcher]: ...

    def drawn_at_start(self, drawn_now: int) -> int:
        """How many items had been drawn before this run's first attempt."""


@dataclass(frozen=True)
class AuditLoop:
    measuring: MeasureOptions
    max_items: int | None
    batch_size: int | None
    past_verdict: bool = False

    def __post_init__(self) -> None:
        if self.max_items is not None:
            check_count("max_items", self.max_items, least=0)
        if self.batch_size is not None:
            check_count("batch_size", self.batch_size)

    def run(self, run: LockedRun) -> None:
        audit = run.audit
        result = audit.result()
        if not self._goes_on(result):
            return
        refuse_rollout(result)
        last = math.inf
        if self.max_items is not None:
            last = run.drawn_at_start(_not_reused(result)) + self.max_items
        options = replace(self.measuring, longest_list=self.batch_size or LONGEST_LIST)
        at_once = 1 if options.measurer().batched else options.concurrency
        with run.dispatcher(options) as dispatcher:
            result = dispatcher.measure(audit.pending())
            while self._can_draw(audit, result) and _not_reused(result) < last:
                raise_if_cancelled()
                run.check_lock()
                before, room = result.drawn, last - _not_reused(result)
                items = draw_batch(audit, self.batch_size, room, self.past_verdict, at_once)
                result = dispatcher.measure(items)
                if result.drawn == before:
                    return

    def _can_draw(self, audit: StoredAudit, result: AuditResult) -> bool:
        """A pending draw holds back all of a check's later values, so more would be waste."""
        targeted = {check.name for check in audit.frozen.checks if check.kind.targeted}
        drawing = [it for name, it in result.checks.items() if name in targeted]
        return any(self._goes_on(it) and not it.pending for it in drawing or [result])

    def _goes_on(self, result: AuditResult) -> bool:
        return result.outcome == "open" or self.past_verdict


def _not_reused(result: AuditResult) -> int:
    return result.drawn - result.reused


def refuse_rollout(result: AuditResult) -> None:
    if result.treated or result.unsettled or result.control_share:
        raise InputError(
            f"The audit {result.name!r} is a rollout, and this would measure items that were never "
            "treated; continue it with run_rollout, or by hand with draw and record."
        )


def draw_batch(
    audit: StoredAudit, size: int | None, most: float, past_verdict: bool, concurrency: int = 1
) -> list[Item]:
    """Draw `size` items, or an automatic batch for this concurrency, and no more than `most`."""
    n = int(min(size or _filled(audit.next_batch(), concurrency), most))
    return audit.draw(n, past_verdict=past_verdict)


def _filled(batch: int, concurrency: int) -> int:
    """Whoever raises the concurrency wants speed, at the cost of some items after the verdict."""
    if concurrency <= CONCURRENCY:
        return batch
    return max(batch // concurrency, 1) * concurrency
