"""The Prefect events that an audit's ending sends, and each of its checks'."""

import json

from prefect.events import emit_event

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.results.result import AuditResult

_WHOLE, _NOT_ENDED = "", "open "


def emit_endings(audit: StoredAudit, result: AuditResult, *, checks_only: bool = False) -> None:
    """Send one event for each ending, even one reached by a worksheet between runs."""
    results = dict(result.checks) if checks_only else {**result.checks, _WHOLE: result}
    with audit.reading() as transaction:
        text = transaction.ledger.announced() or _NOT_ENDED
    sent = json.loads(text) if text.startswith("{") else {_WHOLE: text}
    news = {k: _ending(it) for k, it in results.items() if _ending(it) != sent.get(k, _NOT_ENDED)}
    for name in news:
        if results[name].outcome != "open":
            _emit(result.name, name, results[name])
    if news:
        with audit.writing() as transaction:
            transaction.ledger.save_announced(json.dumps(sent | news))


def _ending(result: AuditResult) -> str:
    drawn = result.drawn if result.outcome == "budget_spent" else ""
    return f"{result.outcome} {result.winner or ''}{drawn}"


def _emit(audit: str, check: str, result: AuditResult) -> None:
    resource = {
        "prefect.resource.id": f"audit-flows.audit.{audit}",
        "prefect.resource.name": audit,
        "audit-flows.population": result.population,
    }
    # Each check has had an event of its own, and thousands would not fit in one.
    payload = result.model_dump(mode="json", exclude={"checks"})
    outcomes = {name: it.outcome for name, it in result.checks.items()}
    emit_event(
        f"audit-flows.{'check' if check else 'audit'}.{result.outcome}",
        resource=resource | {"audit-flows.check": check} if check else resource,
        payload=payload | {"audit": audit, "checks": outcomes, "sentence": str(result)},
    )
