"""Correcting a recorded value."""

from collections.abc import Iterable

from audit_flows.audit.state import State
from audit_flows.audit.transaction import Transaction
from audit_flows.errors import InputError
from audit_flows.ledger import Draw, NewEntry, by_person, draws_in
from audit_flows.values import Recorded


def correct(
    transaction: Transaction, item: str, value: Recorded, reason: str, who: str | None
) -> None:
    if not isinstance(reason, str) or not reason.strip():
        raise InputError("A correction needs a reason; say why the value changes.")
    draw = transaction.draws_of([item])[item]
    if not draw.recorded:
        raise InputError(f"Item {item!r} has no value to correct yet; use `record`.")
    if draw.value == value:
        return
    corrected = (
        other._replace(value=value) if other.draw == draw.draw else other
        for other in draws_in(transaction.ledger.by_draw())
    )
    data = {"value": value, "old": draw.value, "reason": reason, **by_person(who)}
    if outcomes := recount(transaction.state, corrected):
        data["outcomes"] = outcomes
    transaction.append([NewEntry("correction", draw.draw, item, data)])


def recount(state: State, draws: Iterable[Draw]) -> list[str] | None:
    """Count these draws afresh. Gives the outcomes before and after, if they differ."""
    before = _standing(state)
    state.statistics = {}
    state.count(draws)
    return None if _standing(state) == before else [before, _standing(state)]


def _standing(state: State) -> str:
    verdict, labels = state.monitor.verdict, state.frozen.plan.labels
    if verdict and verdict.outcome == "confirmed" and len(state.frozen.question.answers) > 1:
        return f'confirmed for "{labels[verdict.which]}"'
    return state.outcome.replace("_", " ")
