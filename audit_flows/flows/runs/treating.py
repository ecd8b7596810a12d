"""Calling a rollout's treatment, one item at a time, so that at most one is ever in doubt."""

import threading
import time
from collections import deque
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

from prefect import get_run_logger

from audit_flows.audit import treatments
from audit_flows.audit.item import Item
from audit_flows.audit.recorders import other_treatment
from audit_flows.audit.state import State
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import AuditError
from audit_flows.figures.formatting import count
from audit_flows.flows.current_run import run_context, warn
from audit_flows.flows.prefect_internals import in_transaction, rename_task
from audit_flows.flows.runs.lifecycle import Run
from audit_flows.flows.runs.swapping import Returns
from audit_flows.flows.ui.task_runs import as_task, draws_text
from audit_flows.measuring.calls import ItemFunction, Threads, result_of
from audit_flows.measuring.event_loops import async_remedy, is_awaited, raise_if_cancelled
from audit_flows.measuring.recorder import function_name
from audit_flows.measuring.returned import finished

HOW_TO_SETTLE = (
    "Find out whether it took effect, then run `audit-flows settle NAME ID --treated` or "
    "`--not-treated`. If treating twice is harmless, declare the treatment idempotent."
)
_TASK_SECONDS = 1.0


@dataclass(frozen=True)
class Treatment:
    function: ItemFunction
    idempotent: bool
    past_verdict: bool

    def give(self, run: Run, items: list[Item]) -> None:
        """Controls wait their turn too, so that a delay falls on both arms alike."""
        waiting = deque(items)
        with run.audit.reading() as transaction:
            other = other_treatment(transaction.state.treatments, function_name(self.function))
            before = _values_before_treating(transaction.state)
            returns = Returns(run.audit.frozen.values, possible=not transaction.state.treatments)
        for words in filter(None, [other, before]) if items else ():
            warn(words)
        with closing(Threads()) as threads:
            while waiting:
                run.check_lock()
                work = partial(self._for_a_second, run.audit, waiting, threads, returns)
                draws = as_task("treat_items", "treat draws", work)
                run.artifacts.progress(result := run.audit.result())
                get_run_logger().info("Through %s: %s treated", draws, count(result.treated))
        if swapped := returns.warning(function_name(self.function)):
            warn(swapped)

    def _for_a_second(
        self, audit: StoredAudit, waiting: deque[Item], threads: Threads, returns: Returns
    ) -> str:
        end, taken = time.monotonic() + _TASK_SECONDS, [waiting.popleft()]
        try:
            self._give_one(audit, taken[0], threads, returns)
            while waiting and time.monotonic() < end:
                taken.append(waiting.popleft())
                self._give_one(audit, taken[-1], threads, returns)
        finally:
            rename_task(f"treat {draws_text(taken)}")
        return draws_text(taken)

    def _give_one(self, audit: StoredAudit, item: Item, threads: Threads, returns: Returns) -> None:
        raise_if_cancelled()
        with audit.writing() as transaction:
            if not treatments.begin(transaction, item, self.past_verdict):
                return
        try:
            if is_awaited() or _timeout_needs_a_free_thread():
                returned = result_of(threads.submit(self._treat, item))
            else:
                returned = self._treat(item)
        except (Exception, SystemExit) as error:
            remedy = "The next run tries it again." if self.idempotent else HOW_TO_SETTLE
            if advice := async_remedy(error):
                remedy = f"{advice[0].upper()}{advice[1:]}. {remedy}"
            raise AuditError(f"Treating item {item.id!r} raised {error!r}. {remedy}") from error
        with audit.writing() as transaction:
            treatments.finish(transaction, item, function_name(self.function))
        returns.add(item, returned)

    def _treat(self, item: Item) -> Any:
        with in_transaction(None):  # no rollback may undo what the ledger will call done
            return finished(self.function(item))


def _timeout_needs_a_free_thread() -> bool:
    """Prefect can interrupt a blocked call only in the main thread."""
    flow = run_context().flow
    in_main = threading.current_thread() is threading.main_thread()
    return bool(flow and flow.timeout_seconds and not in_main)


def _values_before_treating(state: State) -> str | None:
    """Until its first wave, a rollout with no control group takes values as any audit does."""
    if state.is_rollout or not any(it.recorded > it.missing for it in state.checks):
        return None
    return (
        "Values were recorded before this first wave, and count as outcomes of the treatment. If "
        "those items were not treated, start the rollout again under a new name."
    )
