"""Holding a run's measure against the audit, so that no gate opens on another function's values."""

from audit_flows.audit.recorders import other_function, require_evidence
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.ledger import Recorder
from audit_flows.results.result import AuditResult


def measure_doubt(audit: StoredAudit, by: Recorder | None) -> str | None:
    """Says so if the values are all from other functions. Refuses what can be no evidence."""
    if by is None:
        return None
    require_evidence(audit.frozen, by)
    with audit.reading() as transaction:
        return other_function(audit.frozen, transaction.state.recorders, by)


def for_measure(result: AuditResult, audit: StoredAudit, by: Recorder | None) -> AuditResult:
    """The result for a run that was given this measure."""
    if doubt := measure_doubt(audit, by):
        return result.model_copy(update={"doubts": [*result.doubts, doubt]})
    return result
