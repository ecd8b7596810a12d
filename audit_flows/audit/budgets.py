"""Raising a budget: of items, of cost, or of time."""

from typing import Any

from audit_flows.audit.findings.outlook_notes import used_up_words
from audit_flows.audit.state import State
from audit_flows.audit.transaction import Transaction
from audit_flows.errors import InputError
from audit_flows.ledger import NewEntry, by_person
from audit_flows.plans.plan import AuditPlan


def extend(transaction: Transaction, budgets: dict[str, Any], who: str | None) -> None:
    if not budgets:
        raise InputError("Nothing to extend: give a new budget, cost_budget or deadline.")
    _require_room(transaction.state, budgets.get("budget"))
    if raised := raised_budgets(transaction.state, budgets):
        transaction.append([NewEntry("extend", None, None, raised | by_person(who))])


def _require_room(state: State, budget: object) -> None:
    if not (pool := state.frozen.pool):
        return
    if state.drawn == pool.rows:
        raise InputError(f"Extending would not help: {used_up_words(pool)}")
    if isinstance(budget, int) and budget > max(pool.rows, state.budgets.get("budget", 0)):
        raise InputError(f"The pool holds {pool.rows:,} rows, so give a budget of at most that.")


def raised_budgets(state: State, budgets: dict[str, Any]) -> dict[str, Any]:
    """The budgets that have been raised, as JSON. Lowering a budget is an error."""
    for name in budgets:
        if name not in state.budgets:
            raise InputError(f"This audit has no {name}, so there is none to raise.")
    old = AuditPlan(**{**dict(state.frozen.plan), **state.budgets})
    new = AuditPlan(**{**dict(old), **budgets})
    for name in budgets:
        if getattr(new, name) < getattr(old, name):
            raise InputError(
                f"The {name} is {getattr(old, name)} and can only be raised; give the new total, "
                f"not {getattr(new, name)}."
            )
    raised = {name for name in budgets if getattr(new, name) != getattr(old, name)}
    return new.model_dump(mode="json", include=raised)
