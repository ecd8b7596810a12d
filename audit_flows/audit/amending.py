"""The two changes that a running audit allows: a corrected value and a raised limit."""

import getpass
from typing import Any

from audit_flows.audit.books import Session
from audit_flows.audit.state import State
from audit_flows.errors import InputError
from audit_flows.ledger import Event, draws_in
from audit_flows.plan import AuditPlan
from audit_flows.values import Recorded


def correct(session: Session, item: str, value: Recorded, reason: str, who: str | None) -> None:
    if not isinstance(reason, str) or not reason.strip():
        raise InputError("A correction needs a reason; say why the value changes.")
    draw = session.draws_of([item])[item]
    if not draw.recorded:
        raise InputError(f"Item {item!r} has no value to correct yet; use `record`.")
    if draw.value == value:
        return

    state = session.state
    before = _standing(state)
    state.statistics = {}
    state.count(
        other._replace(value=value) if other.draw == draw.draw else other
        for other in draws_in(session.ledger.by_draw())
    )
    data = {"value": value, "old": draw.value, "reason": reason, "who": who or current_user()}
    if _standing(state) != before:
        data["outcomes"] = [before, _standing(state)]
    session.append([Event("correction", draw.draw, item, data)])


def extend(session: Session, limits: dict[str, Any]) -> None:
    if not limits:
        raise InputError("Nothing to extend: give a new budget, cost_budget or deadline.")
    if raised := raised_limits(session.state, limits):
        session.append([Event("extend", None, None, {**raised, "who": current_user()})])


def raised_limits(state: State, limits: dict[str, Any]) -> dict[str, Any]:
    """Those of `limits` that are higher than they were, as JSON. A lower one is an error."""
    for name in limits:
        if name not in state.limits:
            raise InputError(f"This audit has no {name}, so there is none to raise.")
    old = AuditPlan(**{**dict(state.terms.plan), **state.limits})
    new = AuditPlan(**{**dict(old), **limits})
    for name in limits:
        if getattr(new, name) < getattr(old, name):
            raise InputError(
                f"The {name} is {getattr(old, name)} and can only be raised; give the new total, "
                f"not {getattr(new, name)}."
            )
    raised = {name for name in limits if getattr(new, name) != getattr(old, name)}
    return new.model_dump(mode="json", include=raised)


def current_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"


def _standing(state: State) -> str:
    verdict, labels = state.monitor.verdict, state.terms.plan.labels
    if verdict and verdict.outcome == "confirmed" and len(state.terms.question.answers) > 1:
        return f'confirmed for "{labels[verdict.which]}"'
    return state.outcome.replace("_", " ")
