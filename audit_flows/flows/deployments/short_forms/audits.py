"""The short forms that start an audit, continue it, and show its report."""

from typing import Annotated, Any

from prefect.artifacts import create_markdown_artifact

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import MeasurementError
from audit_flows.flows.deployments.forms import plan_from_form
from audit_flows.flows.deployments.running import run_with_options, start_and_run
from audit_flows.flows.deployments.short_forms.boxes import box, done, dropdown, form_flow
from audit_flows.flows.deployments.short_forms.dropdowns import refreshing_on_a_pool
from audit_flows.flows.deployments.short_forms.value_choices import (
    AS_BEFORE,
    check_column,
    last_choice,
    options_for,
)
from audit_flows.flows.ui.artifacts import artifact_key, best_effort
from audit_flows.flows.ui.desk_links import desk_links, log_desk_link
from audit_flows.flows.ui.markdown import escaped
from audit_flows.flows.ui.report_page import report_markdown
from audit_flows.flows.ui.run_names import label_run
from audit_flows.results.result import AuditResult

_VALUES = "Values come from"
_STILL_OPEN = (
    'The audit has been started: go on with "Continue an audit", or put it away with "Archive an '
    'audit".'
)


@form_flow("quick-start")
@refreshing_on_a_pool
def quick_start(
    audit: Annotated[str, box("Name", "What to call this audit.")],
    population: Annotated[str, dropdown("Population", "The items to draw from.", "populations")],
    claim: Annotated[
        str, box("Claim", "For yes/no values, like mean > 95%. For numbers, like median < 30.")
    ],
    values: Annotated[
        str, dropdown(_VALUES, "People, a measure, or a column of the population.", "values")
    ],
    description: Annotated[
        str, box("What to record", "For whoever inspects an item, like: the invoice is signed.")
    ] = "",
    lowest: Annotated[
        str, box("Lowest possible value", "For numbers. Leave this and the next empty for yes/no.")
    ] = "",
    highest: Annotated[str, box("Highest possible value", "For numbers.")] = "",
    budget: Annotated[str, box("Budget", "The most items to draw. It can be raised later.")] = "",
    sample_size: Annotated[
        str, box("Sample size", "If you have planned one: the audit is then strongest there.")
    ] = "",
) -> AuditResult:
    """Draw items until a claim is confirmed or refuted, at a 5% risk of a wrong verdict."""
    bounds = [lowest or None, highest or None] if lowest or highest else None
    fields = {"claim": claim, "description": description, "bounds": bounds, "budget": budget}
    fields |= {"sample_size": sample_size}
    plan = plan_from_form({"name": audit, "population": population, **fields})
    options = options_for(values)
    if options.column:
        check_column(plan, options.column)
    try:
        return start_and_run(plan, options)
    except MeasurementError as error:  # only calling a measure shows what it gives
        error.args = (f"{error} {_STILL_OPEN}",)
        raise


@form_flow("quick-continue")
@refreshing_on_a_pool
def quick_continue(
    audit: Annotated[str, dropdown("Audit", "One that is still open.", "open audits")],
    values: Annotated[
        str, dropdown(_VALUES, "If it has no values yet, the same means people.", "more values")
    ] = AS_BEFORE,
    max_items: Annotated[
        int, box("Most items", "The most new items for this run; 0 for no limit.", least=0)
    ] = 0,
) -> AuditResult:
    """Go on with an open audit, from where it stands."""
    opened = StoredAudit.open(audit)
    options = options_for(last_choice(opened) if values in (AS_BEFORE, "") else values, max_items)
    return run_with_options(opened, options.measuring_for(opened.plan), options)


@form_flow("read-report")
@refreshing_on_a_pool
def read_report(
    audit: Annotated[str, dropdown("Audit", "Open or ended.", "audits")],
    no_values: Annotated[
        bool,
        box("Leave out the values", "Else it shows each item's value: in an election, its votes."),
    ] = False,
) -> Any:
    """Put an audit's full report under the run's Artifacts."""
    opened = StoredAudit.open(audit)
    with best_effort("name the run"):
        label_run(audit)
    log_desk_link(opened)
    which = "report without values" if no_values else "full report"
    create_markdown_artifact(
        "\n\n".join([*desk_links(opened), report_markdown(opened, no_values=no_values)]),
        key=artifact_key("report-without-values" if no_values else "report", opened),
        description=f"The {which} on {escaped(audit)}",
    )
    return done("Reported", f"The report on {audit!r} is under this run's Artifacts.")
