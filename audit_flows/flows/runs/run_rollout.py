"""`run_rollout`: collect earlier waves' outcomes, then treat the next wave."""

import math
import time
from collections import deque
from dataclasses import dataclass

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.utilities.annotations import quote

from audit_flows.audit import treatments
from audit_flows.audit.audit import open_audit
from audit_flows.audit.item import Item
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import AuditError
from audit_flows.flows.measuring.calls import ItemFunction, call
from audit_flows.flows.measuring.options import (
    CONCURRENCY,
    RETRIES,
    RETRY_DELAY_SECONDS,
    MeasureOptions,
    check_callable,
)
from audit_flows.flows.runs.lifecycle import Run, run_with_lock
from audit_flows.flows.runs.redaction import redacted_flow
from audit_flows.flows.runs.tasks import draw_batch
from audit_flows.plans.field_types import check_count
from audit_flows.plans.plan import AuditPlan
from audit_flows.results.result import AuditResult
from audit_flows.store.location import StoreLike
from audit_flows.tables.table import listing

_TASK_SECONDS = 1.0
_HOW_TO_SETTLE = (
    "Find out whether it took effect, then run `audit-flows settle NAME ID --treated` or "
    "`--not-treated`. If treating twice is harmless, declare the treatment idempotent."
)


@redacted_flow("run-rollout")
def run_rollout(
    plan_or_name: AuditPlan | str,
    treat: ItemFunction,
    measure: ItemFunction,
    *,
    wave_size: int,
    store: StoreLike = None,
    max_unmeasured: int | None = None,
    idempotent: bool = False,
    past_verdict: bool = False,
    concurrency: int = CONCURRENCY,
    retries: int = RETRIES,
    retry_delay_seconds: float = RETRY_DELAY_SECONDS,
    dask: bool | str = False,
) -> AuditResult:
    """Run one wave of a rollout: collect earlier waves' outcomes, then treat more random items.

    Call it on a schedule until the outcome is no longer "open". An item's value must not depend on
    when it is drawn.

    Parameters
    ----------
    plan_or_name : AuditPlan or str
        A plan, or the name of a started audit.
    treat : callable
        Takes an `Item`, and is called once for each, one at a time.
    measure : callable
        Takes a treated `Item` and returns its value, MISSING, or NOT_READY for as long as it takes.
    wave_size : int
        The most items to treat in this run.
    store : path, URL or AuditStore, optional
        By default AUDIT_FLOWS_STORE, or else a file in your data folder.
    max_unmeasured : int, optional
        The most items that may ever be treated and still without a value.
    idempotent : bool
        Whether an interrupted treatment may simply be repeated. If not, see `Audit.settle`.
    past_verdict : bool
        Go on treating after a verdict.
    concurrency, retries, retry_delay_seconds, dask
        How `measure` is called, as for `run_audit`.

    Returns
    -------
    AuditResult

    Examples
    --------
    >>> from audit_flows import AuditPlan, register_population, run_rollout
    >>> _ = register_population("schools", range(500))
    >>> plan = AuditPlan(name="uptake", population="schools", claim="mean > 0.5")
    >>> invited = []
    >>> result = run_rollout(plan, invited.append, lambda school: True, wave_size=3)
    >>> result.outcome, result.treated, len(invited)
    ('open', 3, 3)
    """
    measuring = MeasureOptions(measure, concurrency, retries, retry_delay_seconds, dask)
    wave = Wave(treat, measuring, wave_size, max_unmeasured, idempotent, past_verdict)
    return run_with_lock(open_audit(plan_or_name, store), wave.run)


@dataclass(frozen=True)
class Wave:
    treat: ItemFunction
    measuring: MeasureOptions
    size: int
    max_unmeasured: int | None
    idempotent: bool
    past_verdict: bool

    def __post_init__(self) -> None:
        check_callable("treat", self.treat)
        check_count("wave_size", self.size, least=0)
        if self.max_unmeasured is not None:
            check_count("max_unmeasured", self.max_unmeasured)

    def run(self, run: Run) -> None:
        audit = run.audit
        # Outcomes come first: they may bring a verdict, and then nobody more is treated.
        if treated := audit.pending("done"):
            with run.dispatcher(self.measuring) as dispatcher:
                dispatcher.measure(treated)
        if audit.result().outcome != "open" and not self.past_verdict:
            return
        interrupted = audit.pending("begun")
        if interrupted and not self.idempotent:
            ids = listing([item.id for item in interrupted])
            raise AuditError(f"The treatment of item {ids} was interrupted. {_HOW_TO_SETTLE}")

        unmeasured = len(audit.pending("done", "begun"))
        headroom = (self.max_unmeasured or math.inf) - unmeasured
        places = int(max(min(self.size - len(interrupted), headroom), 0))
        wave = audit.pending(None, "undone")[:places]
        if places > len(wave):
            wave += draw_batch(audit, places - len(wave), math.inf, self.past_verdict)
        waiting = deque(interrupted + wave)
        while waiting:
            run.check_lock()
            treat_items(audit, quote(waiting), quote(self))  # type: ignore[call-overload]
            run.artifacts.progress(audit.result())


@task(cache_policy=NO_CACHE, persist_result=False, retries=0)
def treat_items(audit: StoredAudit, waiting: deque[Item], wave: Wave) -> None:
    """Treat items one at a time for about a second, so that at most one is ever in doubt."""
    end = time.monotonic() + _TASK_SECONDS
    while waiting and time.monotonic() < end:
        item = waiting.popleft()
        with audit.writing() as transaction:
            if not treatments.begin(transaction, item, wave.past_verdict):
                continue
        try:
            call(wave.treat, item)
        except Exception as error:
            remedy = "The next run tries it again." if wave.idempotent else _HOW_TO_SETTLE
            raise AuditError(f"Treating item {item.id!r} raised {error!r}. {remedy}") from error
        with audit.writing() as transaction:
            treatments.finish(transaction, item)
