"""Running an audit as a form asked: with a measure, a column, or people typing."""

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.flows.deployments.flow_parameters import RunOptions
from audit_flows.flows.deployments.manual_entry import BATCH_SIZE, ManualEntry, require_deployment
from audit_flows.flows.runs.lifecycle import Run, run_with_lock
from audit_flows.measuring.audit_loop import AuditLoop
from audit_flows.measuring.settings import MeasureOptions
from audit_flows.plans.plan import AuditPlan
from audit_flows.results.result import AuditResult


def start_and_run(plan: AuditPlan, options: RunOptions) -> AuditResult:
    measuring = options.measuring_for(plan)  # a wrong name should start nothing
    if measuring is None and not plan.seed_later:
        require_deployment()
    return run_with_options(StoredAudit.start(plan, options.store), measuring, options)


def run_with_options(
    audit: StoredAudit, measuring: MeasureOptions | None, options: RunOptions
) -> AuditResult:
    if audit.frozen.awaits_seed:
        return run_with_lock(audit, no_work)
    most, past_verdict = options.max_items or None, options.past_verdict
    if measuring is None:
        size = options.batch_size or BATCH_SIZE
        return ManualEntry(audit, most, size, past_verdict, options.show_predictions).run()
    loop = AuditLoop(measuring, most, options.batch_size or None, past_verdict)
    return run_with_lock(audit, loop.run, measuring.measure)


def no_work(run: Run) -> None:
    """The run only shows where the audit stands: for a plan just frozen, the head to publish."""
