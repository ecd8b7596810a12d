"""The choices under "Values come from"."""

import reprlib
from collections.abc import Iterable

from audit_flows.audit.start import rules_for
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import InputError
from audit_flows.flows.deployments import named_functions
from audit_flows.flows.deployments.flow_parameters import RunOptions
from audit_flows.labels import SOLE_VALUE
from audit_flows.ledger import Recorder
from audit_flows.plans.plan import AuditPlan
from audit_flows.store.database import Store
from audit_flows.store.ledgers import audit_names
from audit_flows.store.populations import StoredPopulation, find_population

PEOPLE, AS_BEFORE = "People type them in", "The same as before"
OWN_COLUMNS = "Each check's own column"
_MEASURE, _COLUMN = "Measure: ", "Column: "
_RECENT_DRAWS = 100


def value_choices(columns: Iterable[str]) -> list[str]:
    measures = (_MEASURE + name for name in named_functions.measures.names())
    return [PEOPLE, *measures, *(_COLUMN + name for name in dict.fromkeys(columns))]


def options_for(choice: str, max_items: int = 0) -> RunOptions:
    measure, column = (
        choice.removeprefix(it) if choice.startswith(it) else "" for it in (_MEASURE, _COLUMN)
    )
    if not (measure or column or choice in (PEOPLE, OWN_COLUMNS)):
        raise InputError(
            f"Values cannot come from {choice!r}; give '{_MEASURE}NAME', '{_COLUMN}NAME' or "
            f"'{PEOPLE}'."
        )
    column = "*" if choice == OWN_COLUMNS else column
    return RunOptions(measure=measure, column=column, max_items=max_items)


def check_column(plan: AuditPlan, column: str) -> None:
    """Before an audit starts: a cell that is no value would stop it for good once it was drawn."""
    store = Store()
    find_population(store, plan.population)
    if plan.name in audit_names(store):
        return
    rules = rules_for(store, plan)
    with store.reading() as connection:
        columns = StoredPopulation(connection, plan.population).columns(connection)
        for number, cell in enumerate(columns.cells(column), 1):
            if rules.parse(cell, [SOLE_VALUE])[1]:
                low, high = rules.types[SOLE_VALUE].bounds
                wanted = f"a number from {low:.15g} to {high:.15g}"
                raise InputError(
                    f"{columns.place(number, column)}: {reprlib.repr(cell)} is not "
                    f"{wanted if rules.types[SOLE_VALUE].numeric else 'yes or no'}. Change "
                    '"Values come from", or "Lowest possible value" and "Highest possible value". '
                    "No audit was started."
                )


def last_choice(audit: StoredAudit) -> str:
    """Where the latest value came from, by the ledger. With none yet, from people."""
    by = _last_recorder(audit)
    if "measure" not in by:
        return _COLUMN + by["column"] if "column" in by else PEOPLE
    if by["measure"] not in named_functions.measures.names():
        raise InputError(
            f"The last value came from {by['measure']!r}, which is not a registered measure; "
            "choose where the values come from."
        )
    return _MEASURE + by["measure"]


def _last_recorder(audit: StoredAudit) -> Recorder:
    result = audit.result()
    with audit.reading() as transaction:
        recent = transaction.ledger.by_draw(result.drawn - result.pending - _RECENT_DRAWS, "value")
        recorders = {entry.seq: entry.data.get("by", {}) for entry in recent}
    measured = [seq for seq, by in recorders.items() if "population" not in by]  # else absent
    return recorders[max(measured)] if measured else {}
