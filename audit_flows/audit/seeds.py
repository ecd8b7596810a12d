"""An audit's seed: setting it after the plan, and noticing one that is shared."""

import warnings

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.transaction import Transaction
from audit_flows.errors import AuditWarning, InputError
from audit_flows.ledger import NewEntry, by_person
from audit_flows.plans.plan import AuditPlan
from audit_flows.seeds import trimmed_seed
from audit_flows.store.database import Store
from audit_flows.store.ledgers import Ledger, audit_names, find_audit


def set_seed(transaction: Transaction, seed: str, who: str | None) -> None:
    """Set the seed, once. Giving the same seed again is a no-op, so that a retry is safe."""
    frozen, seed = transaction.state.frozen, trimmed_seed(seed)
    if frozen.awaits_seed:
        transaction.append([NewEntry("seed", None, None, {"seed": seed, **by_person(who)})])
    elif not frozen.plan.seed_later:
        raise InputError(
            f"The audit {frozen.plan.name!r} got its seed when it started. To roll the seed after "
            "the plan, start another with seed_later."
        )
    elif seed != frozen.seed:
        raise InputError(
            f"The audit {frozen.plan.name!r} already has another seed. It is set only "
            "once: for another, start an audit under a new name."
        )


def warn_of_shared_seed(store: Store, plan: AuditPlan) -> None:
    """Warn if another rollout has this seed. It is no error, as the other may be a rehearsal."""
    if not plan.control_share or plan.seed is None:
        return
    for other in audit_names(store):
        if other != plan.name and _seed_of_coins(store, other) == trimmed_seed(plan.seed):
            warnings.warn(
                f"The rollouts {plan.name!r} and {other!r} have the same seed, so they treat the "
                "same items, and one's effect can be credited to the other. Unless one is a "
                "rehearsal, start again under a new name, with a seed of its own.",
                AuditWarning,
                stacklevel=2,
            )
            return


def _seed_of_coins(store: Store, name: str) -> str | None:
    audit_id = find_audit(store, name)
    with store.reading() as connection:
        ledger = Ledger(connection, audit_id)
        plan = ledger.first().data["plan"]
        if "control_share" not in plan:
            return None
        later = ledger.first_of("seed") if plan.get("seed_later") else None
    seed: str | None = (later.data if later else plan).get("seed")
    return seed


def require_seed(frozen: FrozenPlan) -> None:
    if frozen.awaits_seed:
        raise InputError(
            f"The audit {frozen.plan.name!r} waits for its seed, so nothing can be drawn. Publish "
            "its head, roll the seed, and give it to `audit-flows seed` or Audit.set_seed."
        )
