"""Drawing the round that an estimate gives, with no sizes typed."""

from audit_flows.audit.item import Item
from audit_flows.audit.rounds import require_rounds
from audit_flows.audit.seeds import require_seed
from audit_flows.audit.state import State
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import InputError
from audit_flows.estimating.items_estimate import estimate
from audit_flows.kinds.scenario import Assumptions
from audit_flows.results.items_estimate import ItemsEstimate
from audit_flows.tables.contents import Progress, no_progress

_RUNS = 200


def estimated_round(audit: StoredAudit, progress: Progress = no_progress) -> ItemsEstimate:
    name, location = audit.plan.name, audit.store.location
    return estimate(name, Assumptions(), _RUNS, location, progress, in_rounds=True)


def draw_estimated_round(audit: StoredAudit, progress: Progress = no_progress) -> list[Item]:
    """Pending items are part of the round, so a second call, as after a crash, adds none."""
    require_seed(audit.frozen)
    while True:
        with audit.reading() as transaction:
            before = transaction.state
        require_rounds(before)
        if before.decided or not before.room or before.outcome != "open":
            return []
        try:
            found = estimated_round(audit, progress)
        except InputError as error:
            raise InputError(
                "No round can be estimated from the plan and the values so far. Give the sizes "
                f"yourself; `audit-flows estimate` can work them out from a guess. {error}"
            ) from None
        if found.round_sizes is None:
            raise InputError(f"No round is likely to end the audit; give sizes yourself. {found}")
        drawer = audit.drawer
        with audit.writing() as transaction:
            state = transaction.state
            if (state.drawn, _verdicts(state)) != (before.drawn, _verdicts(before)):
                continue  # someone else drew or recorded meanwhile, so the sizes are out of date
            if found.round_is_plain:  # so that the ledger is one that any release can verify
                return drawer.draw(transaction, found.round_items or 0, past_verdict=False)
            return drawer.draw_sized(transaction, found.round_sizes, past_verdict=False)


def _verdicts(state: State) -> list[bool]:
    return [check.decided for check in state.checks]
