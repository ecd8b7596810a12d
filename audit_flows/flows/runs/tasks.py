"""The three steps of an audit as Prefect tasks, for users' own flows, and drawing for ours.

None is cached: with result persistence on, Prefect would answer a second draw with the first.
"""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE

from audit_flows.audit.item import Item, require_by_id
from audit_flows.audit.opening import open_audit
from audit_flows.errors import AuditWarning
from audit_flows.flows.current_run import in_this_run
from audit_flows.flows.prefect_internals import outside_task_transaction
from audit_flows.ledger import by_person
from audit_flows.measuring.calls import ItemFunction
from audit_flows.measuring.event_loops import awaited_by
from audit_flows.measuring.gate import for_measure, measure_doubt
from audit_flows.measuring.job import Job
from audit_flows.measuring.measurements import Measurements
from audit_flows.measuring.recorder import by_measure
from audit_flows.measuring.settings import (
    RETRIES,
    RETRY_DELAY_SECONDS,
    MeasureOptions,
)
from audit_flows.plans.plan import AuditPlan
from audit_flows.public_audit import Audit
from audit_flows.results.result import AuditResult
from audit_flows.store.location import StoreLike
from audit_flows.tables.cells import id_text, plain


@task(cache_policy=NO_CACHE, persist_result=False)
def draw_items(audit: Audit | AuditPlan | str, n: int, *, store: StoreLike = None) -> list[Item]:
    """A task that gives the next items to measure: any that are pending, then new draws.

    Pending items come first so that a retried task, or a rerun after a crash, skips nothing.

    Parameters
    ----------
    audit : Audit, AuditPlan or str
        The audit, its plan or its name.
    n : int
        The most items to return. There are none once the audit has ended.
    store : path, URL or AuditStore, optional
        By default AUDIT_FLOWS_STORE, or else a file in your data folder.

    Examples
    --------
    >>> from audit_flows import AuditPlan, draw_items, register_population
    >>> _ = register_population("permits", [{"signed": "yes"}] * 500)
    >>> plan = AuditPlan(name="signed", population="permits", claim="mean > 0.5")
    >>> [item.draw for item in draw_items(plan, 3)]
    [1, 2, 3]
    """
    stored = open_audit(audit, store)
    if stored.result().outcome != "open":
        return []
    pending = stored.pending(first=n)
    return pending + stored.draw(max(n - len(pending), 0), by_hand=True)


@task(cache_policy=NO_CACHE, persist_result=False)
def measure_items(
    items: Sequence[Item],
    measure: ItemFunction,
    *,
    retries: int = RETRIES,
    retry_delay_seconds: float = RETRY_DELAY_SECONDS,
) -> dict[str, Any]:
    """A task that calls `measure` on each item, and returns the values by id.

    An item that keeps failing does not cost the others their values: `record_values` records
    those, and then raises the failure.

    Parameters
    ----------
    items : sequence of Item
        From `draw_items`.
    measure, retries, retry_delay_seconds
        As for `run_audit`.

    Examples
    --------
    >>> from audit_flows import AuditPlan, draw_items, measure_items, register_population
    >>> _ = register_population("permits", [{"signed": "yes"}] * 500)
    >>> plan = AuditPlan(name="signed", population="permits", claim="mean > 0.5")
    >>> list(measure_items(draw_items(plan, 2), lambda permit: permit["signed"]).values())
    ['yes', 'yes']
    """
    job = Job(MeasureOptions(measure, 1, retries, retry_delay_seconds))
    job.measured.by = by_measure(measure)
    job.add(items)
    try:
        with outside_task_transaction(), awaited_by(None):
            while job.busy:
                job.advance()
    finally:
        job.abandon()
    return job.measured


@task(cache_policy=NO_CACHE, persist_result=False)
def record_values(
    audit: Audit | AuditPlan | str, values: Mapping[str, Any], *, store: StoreLike = None
) -> AuditResult:
    """A task that records every usable value, then raises MeasurementError if any item has none.

    Parameters
    ----------
    audit : Audit, AuditPlan or str
        The audit, its plan or its name.
    values : mapping
        Values by item id, as from `measure_items`.
    store : path, URL or AuditStore, optional
        By default AUDIT_FLOWS_STORE, or else a file in your data folder.

    Examples
    --------
    >>> from audit_flows import AuditPlan, draw_items, record_values, register_population
    >>> _ = register_population("permits", [{"signed": "yes"}] * 500)
    >>> plan = AuditPlan(name="signed", population="permits", claim="mean > 0.5")
    >>> record_values(plan, {item.id: True for item in draw_items(plan, 3)}).observed
    3
    """
    require_by_id(values)
    stored = open_audit(audit, store)
    usable, rules = Measurements(), stored.frozen.values
    pending = {item.id: item for item in stored.pending()} if rules.named else {}
    for item_id, value in values.items():
        usable.take(rules, item_id, value, pending.get(id_text(plain(item_id))))
    if isinstance(values, Measurements):
        usable.failures |= values.failures
        usable.cause, usable.by = values.cause, values.by
    if doubt := measure_doubt(stored, usable.by or None):
        warnings.warn(doubt, AuditWarning, stacklevel=2)
    result = stored.record(usable, in_this_run(usable.by or by_person(None)))
    usable.raise_failures()
    return for_measure(result, stored, usable.by) if doubt else result
