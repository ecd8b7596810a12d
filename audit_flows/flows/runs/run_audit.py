"""`run_audit`: draw, measure and record until the audit ends."""

import math
from dataclasses import dataclass, replace

from audit_flows.audit.audit import open_audit
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.checks.field_types import check_count
from audit_flows.errors import InputError
from audit_flows.flows.measuring.calls import Measure
from audit_flows.flows.measuring.settings import (
    CONCURRENCY,
    LONGEST_LIST,
    RETRIES,
    RETRY_DELAY_SECONDS,
    MeasureOptions,
)
from audit_flows.flows.runs.caps import at_first_attempt
from audit_flows.flows.runs.lifecycle import Run, run_with_lock
from audit_flows.flows.runs.redaction import redacted_flow
from audit_flows.flows.runs.tasks import draw_batch
from audit_flows.plans.plan import AuditPlan
from audit_flows.results.result import AuditResult
from audit_flows.store.location import StoreLike


@redacted_flow("run-audit")
def run_audit(
    plan_or_name: AuditPlan | str,
    measure: Measure,
    *,
    store: StoreLike = None,
    max_items: int | None = None,
    batch_size: int | None = None,
    concurrency: int = CONCURRENCY,
    retries: int = RETRIES,
    retry_delay_seconds: float = RETRY_DELAY_SECONDS,
    past_verdict: bool = False,
    dask: bool | str = False,
    batched: bool = False,
    item_timeout_seconds: float | None = None,
    rate_limit: str | None = None,
) -> AuditResult:
    """Start or resume an audit, and run it as a Prefect flow until it ends.

    It draws a batch of items, calls `measure` on each, records the values, and repeats. Run again,
    it goes on from where it stood. The flow run's final state is named for the outcome.

    Parameters
    ----------
    plan_or_name : AuditPlan or str
        A plan for a population from `register_population`, or the name of a started audit.
    measure : callable
        Takes an `Item` and returns its value: True or False, a number within the plan's bounds,
        or one of its categories. It returns MISSING for an item that cannot be had, and NOT_READY
        to be asked again by the next run. It may be async. If the plan has checks, it returns a
        mapping from each name in `item.wanted` to one of those.
    store : path, URL or AuditStore, optional
        By default AUDIT_FLOWS_STORE, or else a file in your data folder.
    max_items : int, optional
        The most new items for this run to draw. The audit then stays open.
    batch_size : int, optional
        Items drawn at a time. By default 8% of those so far, which wastes few after the verdict.
    concurrency : int
        How many calls of `measure` run at once: in threads or, if it is async, on one event loop.
        Give 1 if it is not thread-safe. Above 8, an automatic batch is at least this large.
    retries, retry_delay_seconds : int, float
        Further tries when `measure` raises or times out, and the first wait, which then doubles.
    past_verdict : bool
        Go on drawing after a verdict, to narrow the interval.
    dask : bool or str
        Measure on Dask: True for a local cluster, or a scheduler's address.
    batched : bool
        `measure` takes a list of items, and returns their values in the same order.
    item_timeout_seconds : float, optional
        The longest that one call of `measure` may take. A call that hangs fails only its item.
    rate_limit : str, optional
        The name of a Prefect global concurrency limit with slot decay. Each call takes a slot.

    Returns
    -------
    AuditResult
        `outcome` is the verdict, and `print` gives it in words.

    Raises
    ------
    InputError
        If the plan does not fit the population, or differs from the one that was started.
    MeasurementError
        If an item gets no usable value. Every other value is kept, and the next run tries it again.

    Examples
    --------
    >>> from audit_flows import AuditPlan, register_population, run_audit
    >>> _ = register_population("permits", [{"signed": "yes"}] * 500)
    >>> plan = AuditPlan(name="signed", population="permits", claim="mean > 0.5")
    >>> run_audit(plan, lambda permit: permit["signed"] == "yes").outcome
    'confirmed'
    """
    measuring = MeasureOptions(
        measure,
        concurrency,
        retries,
        retry_delay_seconds,
        dask,
        batched,
        item_timeout_seconds,
        rate_limit,
    )
    loop = AuditLoop(measuring, max_items, batch_size, past_verdict)
    return run_with_lock(open_audit(plan_or_name, store), loop.run, measure)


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

    def run(self, run: Run) -> None:
        audit = run.audit
        result = audit.result()
        if not self._goes_on(result):
            return
        refuse_rollout(result)
        last = math.inf
        if self.max_items is not None:
            last = at_first_attempt(audit, "drawn", result.drawn) + self.max_items
        options = replace(self.measuring, longest_list=self.batch_size or LONGEST_LIST)
        at_once = 1 if options.measurer().batched else options.concurrency
        with run.dispatcher(options) as dispatcher:
            result = dispatcher.measure(audit.pending())
            while self._can_draw(audit, result) and result.drawn < last:
                run.check_lock()
                before, room = result.drawn, last - result.drawn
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


def refuse_rollout(result: AuditResult) -> None:
    if result.treated or result.unsettled or result.control_share:
        raise InputError(
            f"The audit {result.name!r} is a rollout, and this would measure items that were never "
            "treated; continue it with run_rollout, or by hand with draw and record."
        )
