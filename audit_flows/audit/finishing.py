"""After a confirmed verdict: closing the evidence, so that everyone left can be treated."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from audit_flows.audit.findings.result import items_counted
from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.state import State
from audit_flows.audit.transaction import Transaction
from audit_flows.audit.treatments import next_step
from audit_flows.errors import InputError
from audit_flows.figures.formatting import outcome_words
from audit_flows.ledger import Draw, NewEntry, by_person, draws_in


def begin_finishing(transaction: Transaction, who: str | None) -> None:
    """Write the finish entry once. Raise if a correction has since undone the verdict."""
    data = finish_data(transaction.state)
    if not transaction.state.finishing:
        transaction.append([NewEntry("finish", None, None, data | by_person(who))])


def finish_data(state: State) -> dict[str, Any]:
    """The finish entry's data: what has been counted so far. Nothing later will count."""
    name = state.frozen.plan.name
    require_every_row(state.frozen)
    if not state.is_rollout:
        raise InputError(f"The audit {name!r} has treated nobody, so there is nothing to finish.")
    if state.outcome != "confirmed":
        raise InputError(
            f"The rollout {name!r} is {outcome_words(state.outcome)}. Everyone is treated only "
            "after a confirmed verdict."
        )
    return {"items": items_counted(state), "through": [it.counted_through for it in state.checks]}


def require_every_row(frozen: FrozenPlan) -> None:
    if frozen.pool:
        raise InputError(
            f"The population {frozen.plan.population!r} holds only a pool, so finishing cannot "
            "reach everyone. Treat the rest from the source, or register it without keep."
        )


def untreated(transaction: Transaction) -> Iterator[Draw]:
    """The drawn items that finishing still has to treat, but for any that were interrupted."""
    state = transaction.state
    if state.outcome != "confirmed":
        return
    for draw in draws_in(transaction.ledger.by_draw(after=state.treated_through)):
        if not next_step(state, draw, False):
            state.treated_through += draw.draw == state.treated_through + 1
        elif draw.treatment != "begun":
            yield draw


def handed_out(transaction: Transaction) -> Iterable[Draw]:
    start, entries = transaction.ledger.first_of("finish"), transaction.ledger.entries("treatment")
    since = (it for it in entries if start and it.seq > start.seq and it.data["step"] == "handed")
    return transaction.draws_of([str(entry.item) for entry in since]).values()


def check_not_late(state: State, draw: Draw, new: Mapping[str, Any]) -> None:
    never_seen = any(draw.values[name] is None and name not in draw.withdrawn for name in new)
    if state.finishing and draw.arm and never_seen:
        raise InputError(
            f"Item {draw.item!r} had no outcome when the rollout began to treat everyone. One that "
            "is seen now cannot count, so it stays missing."
        )
