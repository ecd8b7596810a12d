"""The short forms that register a population, raise a budget and correct a value."""

from datetime import UTC, date, datetime, time
from typing import Annotated, Any

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.checks.field_types import check_count, check_name
from audit_flows.errors import InputError
from audit_flows.figures.formatting import count, outcome_words
from audit_flows.flows.current_run import in_this_run
from audit_flows.flows.deployments import named_functions
from audit_flows.flows.deployments.running import no_work
from audit_flows.flows.deployments.short_forms.boxes import box, done, dropdown, form_flow
from audit_flows.flows.deployments.short_forms.dropdowns import refreshing_on_a_pool
from audit_flows.flows.runs.lifecycle import run_with_lock
from audit_flows.kinds.table import words_of
from audit_flows.ledger import recorder_words
from audit_flows.store.registering import register_population
from audit_flows.tables.table import listing
from audit_flows.worksheets.corrections import typed_correction

_WHICH = "Check or contest"


@form_flow("add-population")
@refreshing_on_a_pool
def add_population(
    name: Annotated[str, box("Name", "What to call it. A population never changes afterwards.")],
    source: Annotated[str, dropdown("Source", "One that the operator has named.", "sources")],
    day: Annotated[
        str,
        box("Day", "For a source that goes by date, like 2026-03-02. By default today, in UTC."),
    ] = "",
    id_column: Annotated[
        str, box("Id column", "It names each item. By default one called id, or numbers from 1.")
    ] = "",
    keep: Annotated[
        int, box("Keep", "For a very large table: hold only this many random rows. 0 for all.")
    ] = 0,
) -> Any:
    """Take a frozen copy of the items to audit."""
    try:
        start = date.fromisoformat(day) if day else datetime.now(UTC).date()
    except ValueError:
        raise InputError(f"The day is {day!r}; write it like 2026-03-02.") from None
    check_count("Keep", keep, least=0)
    check_name(name)  # before the source is read, which may take long
    items = named_functions.sources.find(source)(datetime.combine(start, time(), UTC))
    found = register_population(name, items, id_column=id_column or None, keep=keep or None)
    columns = f", with the columns {listing(found.columns)}" if found.columns else ""
    said = f"The population {name!r} has {count(found.size)} items{columns}."
    said += f" A random pool of {count(found.pool)} is held." if found.pool else ""
    return done("Registered", " ".join([said, *found.notices]))


@form_flow("raise-budget")
@refreshing_on_a_pool
def raise_budget(
    audit: Annotated[
        str, dropdown("Audit", "Those that have spent their budget come first.", "stopped audits")
    ],
    budget: Annotated[
        str, box("Budget", "The new total of items, with those inspected so far.")
    ] = "",
    cost_budget: Annotated[str, box("Cost budget", "Or the new total to spend.")] = "",
    deadline: Annotated[
        str, box("Deadline", "Or a later time, like 2030-01-31 17:00, in UTC.")
    ] = "",
) -> Any:
    """Let an audit draw more items. Its guarantee still holds."""
    opened = StoredAudit.open(audit)
    totals = {"budget": budget, "cost_budget": cost_budget, "deadline": deadline}
    before = opened.result()
    who = recorder_words(in_this_run({}))
    result = opened.extend(who=who, **{name: total or None for name, total in totals.items()})
    if result.head == before.head:
        return done("Unchanged", "That is the audit's limit already; give a higher total.")
    _show(opened)
    next_step = ' To go on, run "Continue an audit".' if result.outcome == "open" else ""
    return done("Raised", f"The limit is raised.{next_step}")


@form_flow("correct-value")
@refreshing_on_a_pool
def correct_value(
    audit: Annotated[str, dropdown("Audit", "Open or ended.", "audits")],
    item: Annotated[str, box("Item", "Its id, as in the report's list of draws.")],
    value: Annotated[
        str,
        box(
            "Right value",
            "yes, no, a number, a label, not found, or not applicable. Several marks: Ada; Ben.",
        ),
    ],
    reason: Annotated[str, box("Reason", "Why it changes. The report shows this.")],
    who: Annotated[str, box("Your name", "For the ledger, which also notes this run.")] = "",
    check: Annotated[str, box(_WHICH, "If an item has several values: which one changes.")] = "",
) -> Any:
    """Replace a recorded value. The ledger keeps the old one, and the outcome may change."""
    opened = StoredAudit.open(audit)
    right = typed_correction(opened, item, value, check or None, f'"{_WHICH}"')
    by = recorder_words(in_this_run({"who": who} if who else {}))
    before = opened.result()
    result = opened.correct(item, right, reason=reason, who=by)
    if result.head == before.head:
        return done("Unchanged", f"Item {item!r} has that value already.")
    _show(opened)
    outcome = outcome_words(result.outcome) + words_of(result).approximately()
    return done("Corrected", f"Item {item!r} is now {value!r}, and the outcome is {outcome}.")


def _show(audit: StoredAudit) -> None:
    """Send any ending's event, and renew the artifacts. A run that holds the audit does its own."""
    run_with_lock(audit, no_work)
