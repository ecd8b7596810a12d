"""The flows to deploy. They take only names and plain values, so that a form can start them."""

import os
from datetime import datetime
from operator import itemgetter
from typing import Annotated, Any, cast

from prefect.runtime import flow_run
from pydantic import Field

from audit_flows.audit.amounts import column_named
from audit_flows.audit.audit import Audit
from audit_flows.audit.registering import register_population
from audit_flows.errors import InputError
from audit_flows.flows import registry
from audit_flows.flows.blocks import AuditStore
from audit_flows.flows.calling import ItemFunction
from audit_flows.flows.conducting import conduct
from audit_flows.flows.discreet import discreet_flow
from audit_flows.flows.manual import BATCH_SIZE, ManualEntry
from audit_flows.flows.periods import Period, period_of
from audit_flows.flows.plan_form import PlanForm, plan_from_form
from audit_flows.flows.rollout import Wave
from audit_flows.flows.run import Sampling
from audit_flows.flows.runners import CONCURRENCY, Measuring
from audit_flows.plan import AuditPlan
from audit_flows.results.result import AuditResult
from audit_flows.store.database import Store
from audit_flows.store.populations import find_population, list_populations

DASK_VARIABLE = "AUDIT_FLOWS_DASK"


def _help(text: str, least: int | None = None) -> Any:
    return Field(description=text, ge=least)


Measure = Annotated[
    str, _help("A registered measure's name. Leave this and column empty to type the values in.")
]
Column = Annotated[str, _help("Or take each value from this column of the population.")]
MaxItems = Annotated[int, _help("The most new items for one run; 0 for no limit.", 0)]
BatchSize = Annotated[int, _help("Items drawn at a time; 0 for automatic, or 10 to a form.", 0)]
Concurrency = Annotated[int, _help("Items measured at once.", 1)]
Dask = Annotated[bool, _help("Measure on Dask: the operator's cluster, or else a local one.")]
PastVerdict = Annotated[bool, _help("Go on even after a verdict.")]
StoreBlock = Annotated[str, _help("An Audit Store block's name; empty for the worker's own store.")]


@discreet_flow("start-audit")
def start_audit(
    plan: PlanForm,
    measure: Measure = "",
    column: Column = "",
    max_items: MaxItems = 0,
    batch_size: BatchSize = 0,
    concurrency: Concurrency = CONCURRENCY,
    dask: Dask = False,
    store_block: StoreBlock = "",
) -> AuditResult:
    """Start an audit on a registered population. The same plan again resumes it."""
    checked, store = plan_from_form(plan), _store(store_block)
    measuring = _measuring(checked, store, measure, column, concurrency, dask)
    return _run(Audit.start(checked, store), measuring, max_items, batch_size)


@discreet_flow("continue-audit")
def continue_audit(
    audit: Annotated[str, _help("The name of an audit that has been started.")],
    measure: Measure = "",
    column: Column = "",
    max_items: MaxItems = 0,
    batch_size: BatchSize = 0,
    concurrency: Concurrency = CONCURRENCY,
    dask: Dask = False,
    past_verdict: PastVerdict = False,
    store_block: StoreBlock = "",
) -> AuditResult:
    """Continue an audit, given its name."""
    store = _store(store_block)
    opened = Audit.open(audit.strip(), store)
    measuring = _measuring(opened.plan, store, measure, column, concurrency, dask)
    return _run(opened, measuring, max_items, batch_size, past_verdict)


@discreet_flow("recurring-audit")
def recurring_audit(
    plan: PlanForm,
    source: Annotated[str, _help("A registered source, which gives each period's items.")],
    period: Annotated[Period, _help("How often a fresh audit begins.")] = "day",
    timezone: Annotated[str, _help("Where the periods begin at midnight.")] = "UTC",
    id_column: Annotated[str, _help("The source's column that names each item.")] = "",
    measure: Measure = "",
    column: Column = "",
    max_items: MaxItems = 0,
    batch_size: BatchSize = 0,
    concurrency: Concurrency = CONCURRENCY,
    dask: Dask = False,
    store_block: StoreBlock = "",
) -> AuditResult:
    """Register this period's population and audit it. Both names get the period's date."""
    template, store, fetch = (
        plan_from_form(plan),
        _store(store_block),
        registry.sources.find(source),
    )
    start, label = period_of(cast(datetime, flow_run.scheduled_start_time), period, timezone)
    dated = plan_from_form(
        template,
        name=f"{template.name}-{label}",
        population=f"{template.population}-{label}",
        seed=template.seed and f"{template.seed}-{label}",
    )
    # A later run in the same period resumes: the source may have changed, but the audit may not.
    if dated.population not in [known.name for known in list_populations(Store(store))]:
        register_population(
            dated.population, fetch(start), id_column=id_column or None, store=store
        )
    measuring = _measuring(dated, store, measure, column, concurrency, dask)
    return _run(Audit.start(dated, store), measuring, max_items, batch_size)


@discreet_flow("rollout-wave")
def rollout_wave(
    plan: PlanForm,
    treatment: Annotated[str, _help("A registered treatment's name.")],
    measure: Annotated[str, _help("A registered measure, which gives an item's outcome.")],
    wave_size: Annotated[int, _help("The most items to treat in one run.", 0)] = 10,
    max_unmeasured: Annotated[int, _help("The most treated and unmeasured; 0 for no cap.", 0)] = 0,
    concurrency: Concurrency = CONCURRENCY,
    dask: Dask = False,
    past_verdict: PastVerdict = False,
    store_block: StoreBlock = "",
) -> AuditResult:
    """Collect earlier waves' outcomes, then treat the next wave."""
    checked, treat = plan_from_form(plan), registry.treatments.find(treatment)
    measuring = Measuring(registry.measures.find(measure), concurrency, dask=_dask(dask))
    idempotent = treatment in registry.idempotent_treatments
    wave = Wave(treat, measuring, wave_size, max_unmeasured or None, idempotent, past_verdict)
    return conduct(Audit.start(checked, _store(store_block)), wave.carry_out)


def _store(block: str) -> AuditStore | None:
    try:
        return cast(AuditStore, AuditStore.load(block)) if block else None
    except ValueError:
        raise InputError(
            "No Audit Store block has that name; create one under Blocks, or leave store_block "
            "empty."
        ) from None


def _dask(wanted: bool) -> bool | str:
    """The address is the operator's to set: a cluster can run any code on the flow's machine."""
    return wanted and (os.environ.get(DASK_VARIABLE) or True)


def _measuring(
    plan: AuditPlan,
    store: AuditStore | None,
    measure: str,
    column: str,
    concurrency: int,
    dask: bool,
) -> Measuring | None:
    if measure and column:
        raise InputError("Give a measure or a column, not both.")
    if not measure and not column:
        return None
    function: ItemFunction
    if measure:
        function = registry.measures.find(measure)
    else:
        function = itemgetter(column_named(find_population(Store(store), plan.population), column))
    return Measuring(function, concurrency, dask=_dask(dask))


def _run(
    audit: Audit,
    measuring: Measuring | None,
    max_items: int,
    batch_size: int,
    past_verdict: bool = False,
) -> AuditResult:
    if measuring is None:
        return ManualEntry(audit, max_items or None, batch_size or BATCH_SIZE, past_verdict).run()
    sampling = Sampling(measuring, max_items or None, batch_size or None, past_verdict)
    return conduct(audit, sampling.carry_out)
