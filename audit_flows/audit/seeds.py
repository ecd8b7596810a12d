"""The seed: made at random, tidied as typed, or set after the plan."""

import re
import secrets

from audit_flows.audit.frozen.frozen_plan import FrozenPlan
from audit_flows.audit.transaction import Transaction
from audit_flows.errors import InputError
from audit_flows.ledger import NewEntry, by_person

_UNSEEN = "\u200b\u200c\u200d\u2060\ufeff"


def random_seed() -> str:
    return f"{secrets.randbelow(10**20):020d}"


def trimmed_seed(seed: object) -> str:
    """Without what pasting leaves at its ends: unseen, it would change every draw."""
    if not isinstance(seed, str):
        raise InputError(f'The seed is text, in which every character counts; give "{seed}".')
    trimmed = re.sub(rf"\A[\s{_UNSEEN}]+|[\s{_UNSEEN}]+\Z", "", seed)
    if not trimmed or not trimmed.isprintable():
        raise InputError(f"The seed is {seed!r}; give one line of characters that can be seen.")
    return trimmed


def set_seed(transaction: Transaction, seed: str, who: str | None) -> None:
    """Once. The same seed again is a no-op, so that a retry is safe."""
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
            f"The audit {frozen.plan.name!r} already has the seed {frozen.seed!r}. It is set only "
            "once: for another, start an audit under a new name."
        )


def require_seed(frozen: FrozenPlan) -> None:
    if frozen.awaits_seed:
        raise InputError(
            f"The audit {frozen.plan.name!r} waits for its seed, so nothing can be drawn. Publish "
            "its head, roll the seed, and give it to `audit-flows seed` or Audit.set_seed."
        )
