"""The Prefect event that an audit's ending sends."""

from prefect.events import emit_event

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.results.result import AuditResult


def emit_ending(audit: StoredAudit, result: AuditResult) -> None:
    """Send one event for each ending, even one reached by a worksheet between runs."""
    ending = f"{result.outcome} {result.winner or ''}"
    ending += str(result.drawn) if result.outcome == "budget_spent" else ""
    with audit.reading() as transaction:
        if (transaction.ledger.announced() or "open ") == ending:
            return
    if result.outcome != "open":
        emit_event(
            f"audit-flows.audit.{result.outcome}",
            resource={
                "prefect.resource.id": f"audit-flows.audit.{result.name}",
                "prefect.resource.name": result.name,
                "audit-flows.population": result.population,
            },
            payload={**result.model_dump(mode="json"), "sentence": str(result)},
        )
    with audit.writing() as transaction:
        transaction.ledger.save_announced(ending)
