"""What the ledger says of the measure and the run that recorded a value."""

from collections.abc import Callable, Mapping
from functools import partial
from operator import itemgetter
from typing import Any

from audit_flows.audit.item import Item
from audit_flows.labels import SOLE_VALUE
from audit_flows.ledger import Recorder
from audit_flows.measuring.calls import Measure
from audit_flows.measuring.function_code import code_of
from audit_flows.store.populations import Population
from audit_flows.values.rules import ValueRules, value_columns


class NamedMeasure:
    """A measure that a user chose by name: a registered one, or a column."""

    def __init__(self, function: Measure, by: Recorder) -> None:
        self.function = function
        self.by = by

    def __call__(self, item: Item) -> Any:
        return self.function(item)


def column_measure(rules: ValueRules, population: Population, spec: str) -> NamedMeasure:
    columns = value_columns(rules, population.name, population.columns, spec)
    if rules.named:
        return NamedMeasure(partial(_cells, columns), {"column": spec})
    return NamedMeasure(itemgetter(columns[SOLE_VALUE]), {"column": columns[SOLE_VALUE]})


def _cells(columns: Mapping[str, str], item: Item) -> dict[str, Any]:
    return {name: item[columns[name]] for name in item.wanted}


def by_measure(measure: Callable[..., Any]) -> Recorder:
    if not isinstance(measure, NamedMeasure):
        return {"measure": function_name(measure), "code": code_of(measure)}
    return measure.by | ({"code": code_of(measure.function)} if "measure" in measure.by else {})


def function_name(measure: Callable[..., Any]) -> str:
    """Without its arguments and attributes, which may hold credentials."""
    if isinstance(measure, partial):
        return function_name(measure.func)
    named = measure if hasattr(measure, "__qualname__") else type(measure)
    module = getattr(named, "__module__", None)
    return f"{module}.{named.__qualname__}" if module else named.__qualname__
