"""The options that the deployed flows share, each declared once."""

import inspect
import os
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, cast, get_args

from prefect import Flow
from pydantic import Field

from audit_flows.audit.start import population_for, rules_for
from audit_flows.docstrings import with_section
from audit_flows.errors import InputError
from audit_flows.flows.blocks import AuditStore
from audit_flows.flows.deployments import named_functions
from audit_flows.flows.runs.redaction import redacted_flow
from audit_flows.ledger import Recorder
from audit_flows.measuring.calls import Measure
from audit_flows.measuring.recorder import by_measure, column_measure
from audit_flows.measuring.settings import CONCURRENCY, MeasureOptions
from audit_flows.plans.plan import AuditPlan
from audit_flows.results.result import AuditResult
from audit_flows.store.database import Store

DASK_VARIABLE = "AUDIT_FLOWS_DASK"
SAVED_MODULE = "audit_flows.flows.deployed"


def form_field(text: str, least: int | None = None) -> Any:
    return Field(description=text, ge=least)


@dataclass(frozen=True)
class RunOptions:
    """In the order of the flows' arguments and of their forms. Add new ones at the end."""

    measure: Annotated[
        str,
        form_field(
            "A registered measure's name. Leave this and column empty to type the values in."
        ),
    ] = ""
    column: Annotated[
        str,
        form_field("Or take each value from this column. With checks, * takes each from its own."),
    ] = ""
    max_items: Annotated[int, form_field("The most new items for one run; 0 for no limit.", 0)] = 0
    batch_size: Annotated[
        int, form_field("Items drawn at a time; 0 for automatic, or 10 to a form.", 0)
    ] = 0
    concurrency: Annotated[int, form_field("Items measured at once.", 1)] = CONCURRENCY
    dask: Annotated[
        bool, form_field("Measure on Dask: the operator's cluster, or else a local one.")
    ] = False
    past_verdict: Annotated[bool, form_field("Go on even after a verdict.")] = False
    store_block: Annotated[
        str, form_field("An Audit Store block's name; empty for the worker's own store.")
    ] = ""
    show_predictions: Annotated[
        bool, form_field("Show the prediction_column to people who type the values in.")
    ] = False
    batched: Annotated[
        bool, form_field("The measure takes a list of items. One registered so needs no tick.")
    ] = False
    item_timeout_seconds: Annotated[
        float, form_field("The longest that one call of the measure may take; 0 for no limit.", 0)
    ] = 0
    rate_limit: Annotated[
        str, form_field("A global concurrency limit with slot decay, which paces the calls.")
    ] = ""

    @cached_property
    def store(self) -> AuditStore | None:
        try:
            return cast(AuditStore, AuditStore.load(self.store_block)) if self.store_block else None
        except ValueError:
            raise InputError(
                "No Audit Store block has that name; create one under Blocks, or leave store_block "
                "empty."
            ) from None

    def measuring(self, function: Measure) -> MeasureOptions:
        # The address is the operator's to set: a cluster can run any code on the flow's machine.
        dask = self.dask and (os.environ.get(DASK_VARIABLE) or True)
        return MeasureOptions(
            function,
            self.concurrency,
            dask=dask,
            batched=self.batched,
            item_timeout_seconds=self.item_timeout_seconds or None,
            rate_limit=self.rate_limit.strip() or None,
        )

    def recorder(self) -> Recorder:
        """What the ledger would say gave the values. Empty if people do."""
        if self.measure:
            return by_measure(named_functions.measure_named(self.measure))
        return {"column": self.column} if self.column else {}

    def measuring_for(self, plan: AuditPlan) -> MeasureOptions | None:
        """With the measure or the column that was chosen. None if people type the values in."""
        if self.measure and self.column:
            raise InputError("Give a measure or a column, not both.")
        if self.column:
            population = population_for(store := Store(self.store), plan)
            return self.measuring(column_measure(rules_for(store, plan), population, self.column))
        return self.measuring(named_functions.measure_named(self.measure)) if self.measure else None


def deployed_flow(
    name: str, without: Collection[str] = ()
) -> Callable[[Callable[..., AuditResult]], Flow[..., AuditResult]]:
    """A flow in which the fields of `RunOptions` take the place of the argument `options`."""
    shared = {k: v for k, v in inspect.signature(RunOptions).parameters.items() if k not in without}

    def decorate(function: Callable[..., AuditResult]) -> Flow[..., AuditResult]:
        own = {k: v for k, v in inspect.signature(function).parameters.items() if k != "options"}
        ordered = sorted((own | shared).values(), key=lambda it: it.kind)  # keyword-only go last
        signature = inspect.Signature(ordered, return_annotation=AuditResult)

        def gathering(*args: Any, **kwargs: Any) -> AuditResult:
            given = signature.bind(*args, **kwargs).arguments
            options = RunOptions(**{k: given.pop(k) for k in shared if k in given})
            return function(**given, options=options)

        fields = {k: get_args(v.annotation)[1] for k, v in (own | shared).items() if k != "plan"}
        plan = (
            {"plan": form_field("An AuditPlan, or a dict of its fields.")} if "plan" in own else {}
        )
        gathering.__doc__ = with_section(function.__doc__, "Parameters", plan | fields)
        gathering.__name__ = gathering.__qualname__ = function.__name__
        gathering.__module__ = SAVED_MODULE
        gathering.__signature__ = signature  # type: ignore[attr-defined]
        return redacted_flow(name)(gathering)

    return decorate
