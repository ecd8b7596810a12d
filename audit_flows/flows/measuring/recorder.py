"""What the ledger says of the measure and the run that recorded a value."""

from collections.abc import Callable
from functools import partial
from operator import itemgetter
from typing import Any

from audit_flows.audit.columns import column_named
from audit_flows.audit.item import Item
from audit_flows.flows.measuring.calls import ItemFunction
from audit_flows.ledger import Recorder
from audit_flows.store.populations import Population


class NamedMeasure:
    """A measure that a user chose by name: a registered one, or a column."""

    def __init__(self, function: ItemFunction, by: Recorder) -> None:
        self._function = function
        self.by = by

    def __call__(self, item: Item) -> Any:
        return self._function(item)


def column_measure(population: Population, column: str) -> NamedMeasure:
    name = column_named(population.name, population.columns, column)
    return NamedMeasure(itemgetter(name), {"column": name})


def by_measure(measure: Callable[..., Any]) -> Recorder:
    """Its name alone: its arguments and attributes may hold credentials."""
    if isinstance(measure, NamedMeasure):
        return measure.by
    if isinstance(measure, partial):
        return by_measure(measure.func)
    named = measure if hasattr(measure, "__qualname__") else type(measure)
    module = getattr(named, "__module__", None)
    return {"measure": f"{module}.{named.__qualname__}" if module else named.__qualname__}


def in_this_run(by: Recorder) -> Recorder:
    from prefect.runtime import flow_run

    return by | {"run": str(flow_run.id)} if flow_run.id else by
