"""Ending the runs that still wait for people, once their audit has ended elsewhere."""

import logging

import httpx
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.objects import StateType
from prefect.exceptions import ObjectNotFound

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.flows.deployments.entry_round import EntryRound
from audit_flows.flows.deployments.stranded_answers import runs_with_forms


def end_waiting_runs(client: SyncPrefectClient, audit: StoredAudit) -> dict[str, str]:
    """Resume each with no answers, so that it ends as any run does, named for the outcome.

    Gives the labels that those runs would have put on the audit's event.
    """
    labels: dict[str, str] = {}
    for run in list(runs_with_forms(client, audit.plan.name, [StateType.PAUSED])):
        asked = EntryRound.latest(run.id)
        if not (asked and asked.is_of(audit)):
            continue
        labels |= asked.labels
        if not (run.parameters.get("past_verdict") or audit.archived):
            try:
                client.resume_flow_run(run.id, run_input={})
            except (httpx.HTTPStatusError, ObjectNotFound) as error:  # the event matters more
                logging.getLogger(__name__).error("Could not resume the run %s: %r", run.id, error)
    return labels
