"""Where a flow run began, so that its caps hold across its retries and resumes."""

from http import HTTPStatus

import httpx

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.flows.current_run import current_run, run_client
from audit_flows.ledger import ENROLLED


def at_first_attempt(audit: StoredAudit, what: str, now: int) -> int:
    """The count when this run first asked. The server keeps it, for a retry may run elsewhere."""
    client, run = run_client(), current_run().id
    key = f"audit-{audit.frozen.identity[:12]}-{what}"
    try:
        return int(client.read_flow_run_input(run, key))
    except httpx.HTTPStatusError as error:
        if error.response.status_code != HTTPStatus.NOT_FOUND:
            raise
    client.create_flow_run_input(run, key, str(now))
    return now


def enrolled_by_earlier_attempts(audit: StoredAudit) -> int:
    """It counts what other runs have enrolled meanwhile too, and so errs towards a smaller wave."""
    with audit.reading() as transaction:
        now = transaction.state.entries
    if (start := at_first_attempt(audit, "entries", now)) == now:
        return 0
    with audit.reading() as transaction:
        since = (it for it in transaction.ledger.entries("treatment") if it.seq > start)
        return sum(it.data["step"] in ENROLLED for it in since)
