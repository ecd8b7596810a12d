"""The flows to deploy. They take only names and plain values, so that a form can start them."""

from functools import partial
from typing import Annotated

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.checks.field_types import check_count
from audit_flows.errors import InputError
from audit_flows.flows.current_run import warn
from audit_flows.flows.deployments import named_functions
from audit_flows.flows.deployments.filling_in import period_to_audit, require_dated, same_data_doubt
from audit_flows.flows.deployments.flow_parameters import RunOptions, deployed_flow, form_field
from audit_flows.flows.deployments.forms import PlanForm, plan_from_form
from audit_flows.flows.deployments.last_period import check_can_build
from audit_flows.flows.deployments.refusals import refusing_plainly
from audit_flows.flows.deployments.revisions import Revisions
from audit_flows.flows.deployments.running import no_work, run_with_options, start_and_run
from audit_flows.flows.runs.lifecycle import run_with_lock, with_remarks
from audit_flows.flows.runs.run_rollout import Wave
from audit_flows.flows.ui.series_labels import labelling_events
from audit_flows.flows.ui.trend_artifact import leaving_trend
from audit_flows.results.result import AuditResult
from audit_flows.series.labels import Period
from audit_flows.series.risk import check_can_share, promise_words
from audit_flows.store.database import Store


@deployed_flow("start-audit", without=["past_verdict"])
@refusing_plainly
def start_audit(plan: PlanForm, *, options: RunOptions) -> AuditResult:
    """Start an audit on a registered population. The same plan again resumes it.

    Examples
    --------
    >>> from audit_flows import register_population, start_audit
    >>> _ = register_population("permits", [{"signed": "yes"}] * 500)
    >>> plan = {"name": "signed", "population": "permits", "claim": "mean > 0.5"}
    >>> start_audit(plan, column="signed").outcome
    'confirmed'
    """
    return start_and_run(plan_from_form(plan), options)


@deployed_flow("continue-audit")
@refusing_plainly
def continue_audit(
    audit: Annotated[str, form_field("The name of an audit that has been started.")],
    *,
    options: RunOptions,
) -> AuditResult:
    """Continue an audit, given its name.

    Examples
    --------
    >>> from audit_flows import Audit, AuditPlan, continue_audit, register_population
    >>> _ = register_population("permits", [{"signed": "yes"}] * 500)
    >>> _ = Audit.start(AuditPlan(name="signed", population="permits", claim="mean > 0.9"))
    >>> continue_audit("signed", column="signed", max_items=3).observed
    3
    """
    opened = StoredAudit.open(audit.strip(), options.store)
    return run_with_options(opened, options.measuring_for(opened.plan), options)


@deployed_flow("recurring-audit", without=["past_verdict"])
@refusing_plainly
def recurring_audit(
    plan: PlanForm,
    source: Annotated[str, form_field("A registered source, which gives each period's items.")],
    period: Annotated[Period, form_field("How often a fresh audit begins.")] = "day",
    timezone: Annotated[str, form_field("Where the periods begin at midnight.")] = "UTC",
    id_column: Annotated[str, form_field("The source's column that names each item.")] = "",
    *,
    options: RunOptions,
    for_period: Annotated[
        str,
        form_field("To fill in a past period: a date like 2026-03-02, or the period's label."),
    ] = "",
    risk_periods: Annotated[
        int,
        form_field(
            "Make alpha the chance of any wrong verdict in this many periods; 0 for each audit.", 0
        ),
    ] = 0,
    keep: Annotated[
        int, form_field("Store only a random pool of this many rows; 0 for all rows.", 0)
    ] = 0,
    build_on_last: Annotated[
        bool, form_field("For a table that only grows: keep the last period's order and values.")
    ] = False,
) -> AuditResult:
    """Register this period's population and audit it. Both names get the period's date.

    If the source changes within the period, the new data is audited as a revision, such as -r2.
    Each run leaves the series' trend as an artifact.

    Examples
    --------
    >>> from audit_flows import recurring_audit, register_source
    >>> _ = register_source("orders")(lambda day: [{"late": False}] * 500)
    >>> plan = {"name": "late", "population": "orders", "claim": "mean < 0.5"}
    >>> recurring_audit(plan, "orders", period="month", column="late").name
    'late-20...'
    """
    template, store = plan_from_form(plan), Store(options.store)
    if not template.population:
        raise InputError("The plan needs a population: the name for each period's items.")
    fetch = named_functions.sources.find(source)
    start, label, filled_in = period_to_audit(for_period, period, timezone)
    if filled_in:
        require_dated(source, fetch, label)
    check_count("keep", keep, least=0)
    if build_on_last:
        check_can_build(template, keep)
    if risk_periods:
        check_can_share(template, risk_periods)
    if options.measure:  # a wrong name should register nothing
        named_functions.measure_named(options.measure)
    in_steps = bool(options.max_items) or not (options.measure or options.column)
    dated, doubts = Revisions(
        template, label, store, options.recorder, risk_periods, build_on_last
    ).plan_for(partial(fetch, start), id_column or None, keep, in_steps=in_steps)
    if filled_in and (doubt := same_data_doubt(store, dated)):
        doubts.append(doubt)
    for doubt in doubts:
        warn(doubt)
    notes = [promise_words(template, risk_periods)] if risk_periods else []
    with (
        leaving_trend(store, template.name, dated.name, [*doubts, *notes]),
        labelling_events(dated.name, template.name, label, filled_in=filled_in),
    ):
        return with_remarks(start_and_run(dated, options), doubts, notes)


@deployed_flow(
    "rollout-wave", without=["measure", "column", "max_items", "batch_size", "show_predictions"]
)
@refusing_plainly
def rollout_wave(
    plan: PlanForm,
    treatment: Annotated[str, form_field("A registered treatment's name.")],
    measure: Annotated[str, form_field("A registered measure, which gives an item's outcome.")],
    wave_size: Annotated[int, form_field("The most items to enrol in one run.", 0)] = 10,
    max_unmeasured: Annotated[
        int, form_field("The most enrolled and unmeasured; 0 for no cap.", 0)
    ] = 0,
    *,
    options: RunOptions,
    finish: Annotated[
        bool, form_field("Once it is confirmed, treat everyone left, controls included.")
    ] = False,
) -> AuditResult:
    """Collect earlier waves' outcomes, then treat the next wave.

    Examples
    --------
    >>> from audit_flows import register_measure, register_population, register_treatment
    >>> from audit_flows import rollout_wave
    >>> _ = register_population("schools", range(500))
    >>> _ = register_treatment("invite")(lambda school: None)
    >>> _ = register_measure("accepted")(lambda school: True)
    >>> plan = {"name": "uptake", "population": "schools", "claim": "mean > 0.5"}
    >>> rollout_wave(plan, "invite", "accepted", wave_size=3).treated
    3
    """
    checked, treat = plan_from_form(plan), named_functions.treatments.find(treatment)
    measuring = options.measuring(named_functions.measure_named(measure))
    idempotent = treatment in named_functions.idempotent_treatments
    wave = Wave(
        treat,
        measuring,
        wave_size,
        max_unmeasured or None,
        idempotent,
        options.past_verdict,
        finish,
    )
    audit = StoredAudit.start(checked, options.store)
    return run_with_lock(
        audit, no_work if audit.frozen.awaits_seed else wave.run, measuring.measure
    )
