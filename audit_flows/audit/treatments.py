"""A rollout's treatments. Each is in the ledger before it starts, so that none is ever repeated."""

import warnings
from collections.abc import Sequence

from audit_flows.audit.item import Item
from audit_flows.audit.state import State
from audit_flows.audit.transaction import Transaction
from audit_flows.errors import AuditWarning, InputError
from audit_flows.ledger import ENROLLED, TREATED, Draw, NewEntry, by_person


def next_step(state: State, draw: Draw, past_verdict: bool) -> str | None:
    """The item's next step: "begun" to treat it now, "withheld" for a control, or None."""
    if draw.treatment in TREATED:
        return None
    measured = any(value is not None for value in draw.values.values())
    if state.finishing:
        # With no control group, people may treat an item and record only its value.
        left_out = _is_absent(draw) or (measured and not state.frozen.plan.control_share)
        return "begun" if state.outcome == "confirmed" and not left_out else None
    if state.guardrails or (state.decided and not past_verdict):
        return None
    if measured or not state.wanted(draw):
        return None
    if draw.arm == "control":
        return None if draw.treatment else "withheld"
    return "begun"


def can_be_measured(state: State, draw: Draw) -> bool:
    """A rollout's outcome may be asked for only once the item is treated, or kept as a control."""
    return not state.is_rollout or draw.treatment in ENROLLED


def begin(transaction: Transaction, item: Item, past_verdict: bool) -> bool:
    """Whether the item is to be treated now. A verdict or its value may have come in meanwhile."""
    draw = transaction.draws_of([item.id])[item.id]
    if step := next_step(transaction.state, draw, past_verdict):
        transaction.append([NewEntry("treatment", item.draw, item.id, {"step": step})])
    return step == "begun"


def finish(transaction: Transaction, item: Item, function: str | None = None) -> None:
    """The ledger names each `function` that treats, with the first item that it has done."""
    if transaction.draws_of([item.id])[item.id].treatment != "done":
        is_new = function and function not in transaction.state.treatments
        data = {"step": "done"} | ({"function": str(function)} if is_new else {})
        transaction.append([NewEntry("treatment", item.draw, item.id, data)])


def drawn_by_hand(transaction: Transaction, items: list[Item]) -> list[Item]:
    """Hand out a rollout's items. Earlier editions did so only with a control group."""
    frozen = transaction.state.frozen
    if frozen.plan.control_share or not items:
        return hand_out(transaction, items, None)
    hands_out = frozen.edition.guards_meaning
    then = (
        "are yours to treat. They are noted as handed out, and no wave will treat them."
        if hands_out
        else "will be treated by the next wave. If you treat them, record their values before it."
    )
    warnings.warn(
        f"The audit {frozen.plan.name!r} is a rollout, so the items drawn by hand {then}",
        AuditWarning,
        stacklevel=4,
    )
    return hand_out(transaction, items, None) if hands_out else items


def hand_out(transaction: Transaction, items: Sequence[Item], who: str | None) -> list[Item]:
    """Note that people, not a flow, will treat the items that are due. Return those items."""
    state = transaction.state
    draws = transaction.draws_of([item.id for item in items])
    due = [(it, step) for it in items if (step := next_step(state, draws[it.id], True))]
    data = {"begun": {"step": "handed", **by_person(who)}, "withheld": {"step": "withheld"}}
    transaction.append([NewEntry("treatment", it.draw, it.id, data[step]) for it, step in due])
    return [item for item, _ in due]


def settle(transaction: Transaction, item_id: str, treated: bool, who: str | None) -> None:
    draw = transaction.draws_of([item_id])[item_id]
    if draw.treatment != "begun":
        raise InputError(
            f"Item {item_id!r} has no interrupted treatment to settle; `status` lists any that do."
        )
    data = {"step": "done" if treated else "undone", **by_person(who)}
    transaction.append([NewEntry("treatment", draw.draw, item_id, data)])


def _is_absent(draw: Draw) -> bool:
    return "population" in (draw.by or ())
