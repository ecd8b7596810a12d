"""`run_rollout`: collect earlier waves' outcomes, then treat the next wave."""

import math
from dataclasses import dataclass

from audit_flows.audit import finishing
from audit_flows.audit.item import Item
from audit_flows.audit.opening import open_audit
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.checks.field_types import check_count
from audit_flows.errors import AuditError, InputError
from audit_flows.flows.current_run import warn, warn_if_blocking
from audit_flows.flows.measuring.task_dispatcher import rate_limit_of
from audit_flows.flows.runs.awaitable import awaitable_form
from audit_flows.flows.runs.caps import enrolled_by_earlier_attempts
from audit_flows.flows.runs.lifecycle import Run, run_with_lock
from audit_flows.flows.runs.redaction import redacted_flow
from audit_flows.flows.runs.schedules import pause_schedules_of
from audit_flows.flows.runs.treating import HOW_TO_SETTLE, Treatment
from audit_flows.flows.ui.artifacts import best_effort
from audit_flows.ledger import ENROLLED
from audit_flows.measuring.audit_loop import draw_batch
from audit_flows.measuring.calls import ItemFunction, Measure
from audit_flows.measuring.event_loops import raise_if_cancelled
from audit_flows.measuring.settings import (
    CONCURRENCY,
    RETRIES,
    RETRY_DELAY_SECONDS,
    MeasureOptions,
    check_callable,
)
from audit_flows.plans.plan import AuditPlan
from audit_flows.results.result import AuditResult
from audit_flows.store.location import StoreLike
from audit_flows.tables.table import listing


@redacted_flow("run-rollout")
def run_rollout(
    plan_or_name: AuditPlan | str,
    treat: ItemFunction,
    measure: Measure,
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
    finish: bool = False,
    batched: bool = False,
    item_timeout_seconds: float | None = None,
    rate_limit: str | None = None,
) -> AuditResult:
    """Run one wave of a rollout: collect earlier waves' outcomes, then treat more random items.

    Call it on a schedule until the outcome is no longer "open". Without a control group, an
    item's value must not depend on when it is drawn. With checks, one that is refuted stops it.

    Parameters
    ----------
    plan_or_name : AuditPlan or str
        A plan, or the name of a started audit.
    treat : callable
        Takes an `Item`, and is called once for each, one at a time. Never for a control.
    measure : callable
        Takes an `Item` of either arm, and returns its value, MISSING, or NOT_READY until it is due.
    wave_size : int
        The most items to enrol in this run, controls included.
    store : path, URL or AuditStore, optional
        By default AUDIT_FLOWS_STORE, or else a file in your data folder.
    max_unmeasured : int, optional
        The most items that may ever be enrolled and still without a value.
    idempotent : bool
        Whether an interrupted treatment may simply be repeated. If not, see `Audit.settle`.
    past_verdict : bool
        Go on treating after a verdict, unless a check is refuted.
    finish : bool
        Once it is confirmed, treat everyone left, controls included, a wave at a time.
    concurrency, retries, retry_delay_seconds, dask, batched, item_timeout_seconds, rate_limit
        How `measure` is called, as for `run_audit`. None of them applies to `treat`.

    Returns
    -------
    AuditResult

    Examples
    --------
    >>> from audit_flows import AuditPlan, register_population, run_rollout
    >>> _ = register_population("schools", range(500))
    >>> plan = AuditPlan(name="uptake", population="schools", claim="mean > 0.5")
    >>> invited = []
    >>> result = run_rollout(plan, treat=invited.append, measure=lambda it: True, wave_size=3)
    >>> result.outcome, result.treated, len(invited)
    ('open', 3, 3)
    """
    warn_if_blocking("arun_rollout")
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
    wave = Wave(treat, measuring, wave_size, max_unmeasured, idempotent, past_verdict, finish)
    return run_with_lock(open_audit(plan_or_name, store), wave.run, measure)


arun_rollout = awaitable_form(
    run_rollout,
    """
    >>> import asyncio
    >>> from audit_flows import AuditPlan, arun_rollout, register_population
    >>> _ = register_population("schools", range(500))
    >>> plan = AuditPlan(name="uptake", population="schools", claim="mean > 0.5")
    >>> invited = asyncio.Queue()
    >>> result = asyncio.run(arun_rollout(plan, invited.put, lambda school: True, wave_size=3))
    >>> result.treated, invited.qsize()
    (3, 3)
    """,
)


@dataclass(frozen=True)
class Wave:
    treat: ItemFunction
    measuring: MeasureOptions
    size: int
    max_unmeasured: int | None
    idempotent: bool
    past_verdict: bool
    finish: bool = False

    def __post_init__(self) -> None:
        check_callable("treat", self.treat)
        check_count("wave_size", self.size, least=0)
        if self.max_unmeasured is not None:
            check_count("max_unmeasured", self.max_unmeasured)

    def run(self, run: Run) -> None:
        audit = run.audit
        if audit.plan.builds_on:
            raise InputError(
                f"The audit {audit.plan.name!r} reuses the values of untreated items, so it cannot "
                "be a rollout. Run it with run_audit, or start one without builds_on."
            )
        if self.finish:
            finishing.require_every_row(audit.frozen)
        rate_limit_of(self.measuring)  # a wrong name should stop the first wave, not the second
        # Outcomes come first: they may bring a verdict, and then nobody more is treated.
        if enrolled := audit.pending(*ENROLLED):
            with run.dispatcher(self.measuring) as dispatcher:
                dispatcher.measure(enrolled)
        raise_if_cancelled()
        result = audit.result()
        if self.finish and result.contradicted and not result.finishing:
            warn(f"Finishing does not begin. {' '.join(result.doubts)}")
            if self.past_verdict and _may_go_on(result):
                self._wave(run)
        elif self.finish and result.outcome == "confirmed":
            self._finishing_wave(run)
        elif result.outcome == "open" or (self.past_verdict and _may_go_on(result)):
            self._wave(run)
        if self.finish and audit.result().outcome not in ("open", "confirmed"):
            _pause(audit)

    def _wave(self, run: Run) -> None:
        audit, interrupted = run.audit, self._interrupted(run)
        unmeasured = len(audit.pending(*ENROLLED, "begun"))
        headroom = (self.max_unmeasured or math.inf) - unmeasured
        places = int(max(min(self._places(run) - len(interrupted), headroom), 0))
        wave = audit.pending(None, "undone", first=places)
        if wave and not _is_rollout(audit):
            warn(
                f"Item {listing([item.id for item in wave], 3)} was drawn before the first wave, "
                "which treats it. If people have treated such an item, record its value first."
            )
        if places > len(wave):
            wave += draw_batch(audit, places - len(wave), math.inf, self.past_verdict)
        self._treat(run, interrupted + wave)

    def _finishing_wave(self, run: Run) -> None:
        audit = run.audit
        audit.finish(0)
        interrupted = self._interrupted(run)
        places = max(self._places(run) - len(interrupted), 0)
        self._treat(run, interrupted + audit.finish(places))
        with audit.reading() as transaction:
            left = transaction.state.room or any(finishing.untreated(transaction))
        if not left:
            _pause(audit)

    def _places(self, run: Run) -> int:
        return self.size - enrolled_by_earlier_attempts(run.audit)

    def _interrupted(self, run: Run) -> list[Item]:
        interrupted = run.audit.interrupted()
        if interrupted and not self.idempotent:
            ids = listing([item.id for item in interrupted])
            raise AuditError(f"The treatment of item {ids} was interrupted. {HOW_TO_SETTLE}")
        return interrupted

    def _treat(self, run: Run, items: list[Item]) -> None:
        Treatment(self.treat, self.idempotent, self.past_verdict).give(run, items)


def _is_rollout(audit: StoredAudit) -> bool:
    with audit.reading() as transaction:
        return transaction.state.is_rollout or bool(transaction.ledger.first_of("treatment"))


def _may_go_on(result: AuditResult) -> bool:
    return not result.guardrails and not result.finishing


def _pause(audit: StoredAudit) -> None:
    with best_effort("pause the rollout's schedule"):
        pause_schedules_of(audit.plan.name, finished=True)
