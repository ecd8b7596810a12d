"""From a stored ledger to the audit's state."""

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.state import State
from audit_flows.audit.transaction import Transaction
from audit_flows.store.ledgers import Ledger


def transaction_on(ledger: Ledger, *, lock: bool = False) -> Transaction:
    """Another audit, within a transaction that is open already."""
    cache = ledger.cache(lock=lock)
    return Transaction(ledger, state_of(FrozenPlan.from_data(ledger.first().data), ledger, cache))


def state_of(frozen: FrozenPlan, ledger: Ledger, cache: str | None) -> State:
    """The saved state if it is the ledger's, or else a replay."""
    frozen = with_seed(frozen, ledger)
    state = State.from_cache(frozen, cache)
    if state is None or (state.entries, state.head) != ledger.head():
        state = State.replayed(frozen, ledger.entries(), ledger.draws_from)
    return state


def with_seed(frozen: FrozenPlan, ledger: Ledger) -> FrozenPlan:
    entry = ledger.first_of("seed") if frozen.awaits_seed else None
    return frozen.seeded(entry.data["seed"]) if entry else frozen
