"""`run_audit`: draw, measure and record until the audit ends."""

from typing import cast

from prefect import flow
from prefect.states import Completed

from audit_flows.audit.audit import check_count
from audit_flows.audit.registering import StoreLike
from audit_flows.errors import InputError
from audit_flows.flows.calling import ItemFunction
from audit_flows.flows.dispatch import Dispatcher
from audit_flows.flows.measuring import Measurer
from audit_flows.flows.tasks import RETRIES, RETRY_DELAY_SECONDS, draw_batch, opened
from audit_flows.flows.watching import tell_watcher
from audit_flows.plan import AuditPlan
from audit_flows.results.result import AuditResult


@flow(name="run-audit", validate_parameters=False)
def run_audit(
    plan_or_name: AuditPlan | str,
    measure: ItemFunction,
    *,
    store: StoreLike = None,
    max_items: int | None = None,
    batch_size: int | None = None,
    concurrency: int = 8,
    retries: int = RETRIES,
    retry_delay_seconds: float = RETRY_DELAY_SECONDS,
    past_verdict: bool = False,
) -> AuditResult:
    """Start or resume an audit, and run it until it ends or has drawn `max_items` new items."""
    if not callable(measure):
        raise InputError(f"measure is {measure!r}; give a function that takes an item.")
    check_count("max_items", 0 if max_items is None else max_items, least=0)
    check_count("batch_size", 1 if batch_size is None else batch_size)
    check_count("concurrency", concurrency)
    check_count("retries", retries, least=0)
    audit = opened(plan_or_name, store)
    measurer = Measurer(measure, retries, retry_delay_seconds, audit.plan)
    dispatcher = Dispatcher(audit, measurer, concurrency, tell_watcher)

    result = audit.result()
    tell_watcher(result)
    last = float("inf") if max_items is None else result.drawn + max_items
    if result.outcome == "open" or past_verdict:
        dispatcher.measure(audit.pending())
        result = audit.result()
    while (result.outcome == "open" or past_verdict) and not result.pending and result.drawn < last:
        items, after = draw_batch(audit, batch_size, last - result.drawn, past_verdict)
        dispatcher.measure(items)
        stuck, result = after.drawn == result.drawn, audit.result()
        if stuck:
            break
    name = result.outcome.title().replace("_", "")
    return cast(AuditResult, Completed(name=name, message=str(result), data=result))
