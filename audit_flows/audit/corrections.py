"""Correcting a recorded value."""

from audit_flows.audit.state import State
from audit_flows.audit.transaction import Transaction
from audit_flows.errors import InputError
from audit_flows.ledger import NewEntry, current_user, draws_in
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

    state = transaction.state
    before = _standing(state)
    state.statistics = {}
    state.count(
        other._replace(value=value) if other.draw == draw.draw else other
        for other in draws_in(transaction.ledger.by_draw())
    )
    data = {"value": value, "old": draw.value, "reason": reason, "who": who or current_user()}
    if _standing(state) != before:
        data["outcomes"] = [before, _standing(state)]
    transaction.append([NewEntry("correction", draw.draw, item, data)])


def _standing(state: State) -> str:
    verdict, labels = state.monitor.verdict, state.frozen.plan.labels
    if verdict and verdict.outcome == "confirmed" and len(state.frozen.question.answers) > 1:
        return f'confirmed for "{labels[verdict.which]}"'
    return state.outcome.replace("_", " ")
