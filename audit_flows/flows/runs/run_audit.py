"""`run_audit`: draw, measure and record until the audit ends."""

from audit_flows.audit.opening import open_audit
from audit_flows.flows.current_run import warn_if_blocking
from audit_flows.flows.runs.awaitable import awaitable_form
from audit_flows.flows.runs.lifecycle import run_with_lock
from audit_flows.flows.runs.redaction import redacted_flow
from audit_flows.measuring.audit_loop import AuditLoop
from audit_flows.measuring.calls import Measure
from audit_flows.measuring.settings import (
    CONCURRENCY,
    RETRIES,
    RETRY_DELAY_SECONDS,
    MeasureOptions,
)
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
    it goes on from where it stood. The flow run's final state is named for the outcome. In async
    code, await `arun_audit`.

    Parameters
    ----------
    plan_or_name : AuditPlan or str
        A plan for a population from `register_population`, or the name of a started audit.
    measure : callable
        Takes an `Item` and returns its value: True or False, a number within the plan's bounds,
        or one of its categories. It returns MISSING for an item that cannot be had, NOT_APPLICABLE
        to leave one out of the claim, and NOT_READY to be asked again by the next run. It may be
        async. With checks, it returns a mapping from each name in `item.wanted` to one of those.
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
    warn_if_blocking("arun_audit")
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


arun_audit = awaitable_form(
    run_audit,
    """
    >>> import asyncio
    >>> from audit_flows import AuditPlan, arun_audit, register_population
    >>> _ = register_population("permits", [{"signed": "yes"}] * 500)
    >>> plan = AuditPlan(name="signed", population="permits", claim="mean > 0.5")
    >>> async def is_signed(permit):
    ...     return permit["signed"] == "yes"
    >>> asyncio.run(arun_audit(plan, is_signed)).outcome
    'confirmed'
    """,
)
