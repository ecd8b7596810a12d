"""The short forms that archive an audit, bring it back, and prune the store."""

from typing import Annotated, Any

from prefect import get_client, get_run_logger

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.audit.tidying import archiving
from audit_flows.audit.tidying.in_use import unfinished
from audit_flows.audit.tidying.pruning import prune_audits
from audit_flows.errors import InputError
from audit_flows.flows.deployments.short_forms.boxes import box, done, dropdown, form_flow
from audit_flows.flows.deployments.short_forms.dropdowns import refreshing_on_a_pool
from audit_flows.flows.ui.artifacts import best_effort
from audit_flows.flows.ui.audits_table import update_audits_table

_EVEN_IF_OPEN = "Even if open"
DryRun = Annotated[bool, box("Dry run", "Only say what would happen.")]


@form_flow("archive-audit")
@refreshing_on_a_pool
def archive_audit(
    audit: Annotated[str, dropdown("Audit", "It can be brought back later.", "audits")],
    even_if_open: Annotated[
        bool, box(_EVEN_IF_OPEN, "Take an audit that has not ended. It then cannot go on.")
    ] = False,
    dry_run: DryRun = False,
) -> Any:
    """Hide an audit from the lists. It is kept whole."""
    opened = StoredAudit.open(audit)
    with opened.reading() as transaction:
        reason = unfinished(transaction)
    if reason and not (even_if_open or opened.archived):  # in the form's own words
        raise InputError(f'The audit {audit!r} {reason}. Let it end, or tick "{_EVEN_IF_OPEN}".')
    changed = archiving.archive(opened, even_if_open=even_if_open, dry_run=dry_run)
    return _archived(opened, undo=False, changed=changed, dry_run=dry_run)


@form_flow("unarchive-audit")
@refreshing_on_a_pool
def unarchive_audit(
    audit: Annotated[str, dropdown("Audit", "One that was archived.", "archived audits")],
    dry_run: DryRun = False,
) -> Any:
    """Bring an archived audit back into the lists."""
    opened = StoredAudit.open(audit)
    changed = archiving.unarchive(opened, dry_run=dry_run)
    return _archived(opened, undo=True, changed=changed, dry_run=dry_run)


@form_flow("prune-store")
@refreshing_on_a_pool
def prune_store(
    older_than: Annotated[
        str, box("Older than", "How long ago an audit ended, like 30d or 12h; 0d for all.")
    ],
    matching: Annotated[
        str, box("Names", "Only audits with such names, like late-*. Empty for all.")
    ] = "",
    dry_run: DryRun = False,
) -> Any:
    """Free the undrawn rows of ended audits. Their reports and exports still work.

    Parameters
    ----------
    older_than, matching, dry_run
        As for `prune_audits`, on the default store. An empty pattern takes every audit.

    Examples
    --------
    >>> from audit_flows import prune_store
    >>> parameters = {"older_than": "30d", "matching": "late-*"}
    >>> weekly = prune_store.to_deployment("weekly", cron="0 4 * * 0", parameters=parameters)
    """
    pruned = prune_audits(older_than, matching=matching or None, dry_run=dry_run)
    for line in pruned.details():
        get_run_logger().info("%s", line)
    return done("Pruned" if pruned.freed and not dry_run else "Unchanged", pruned.sentence())


def _archived(audit: StoredAudit, *, undo: bool, changed: bool, dry_run: bool) -> Any:
    words = archiving.archive_words(audit.plan.name, undo=undo, changed=changed, dry_run=dry_run)
    if dry_run or not changed:
        return done("Unchanged", words)
    with best_effort("renew the table of audits"), get_client(sync_client=True) as client:
        update_audits_table(client, audit.store)
    return done("Unarchived" if undo else "Archived", words)
