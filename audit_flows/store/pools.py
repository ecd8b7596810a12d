"""What the store's earlier pools mean for a new one: its seed, and its figures."""

import warnings

from audit_flows.checks.field_types import check_count
from audit_flows.errors import AuditWarning, InputError
from audit_flows.populations.origin import Origin
from audit_flows.populations.pool import Pool
from audit_flows.populations.snapshot import Snapshot
from audit_flows.seeds import random_seed, trimmed_seed
from audit_flows.store.database import Store
from audit_flows.store.populations import list_populations


def pool_for(store: Store, name: str, keep: int | None, seed: str | None = None) -> Pool | None:
    """A name keeps its seed, so that registering the same source again is harmless."""
    if keep is None:
        if seed is not None:
            raise InputError("A pool_seed picks a pool; give its number of rows as keep.")
        return None
    check_count("keep", keep)
    known = sorted(list_populations(store), key=lambda it: it.registered_at)
    recorded = {it.name: it.pool_seed for it in known if it.pool_seed}
    if seed is None:
        return Pool(int(keep), recorded.get(name) or random_seed())
    seed = trimmed_seed(seed)
    if name not in recorded and (others := [it for it in recorded if recorded[it] == seed]):
        warnings.warn(
            f"The population {others[-1]!r} has the same pool_seed, so where the ids are the same, "
            "the pools hold much the same rows. If errors found there were then put right, this "
            "pool looks better than its table. Leave out pool_seed to get a fresh one.",
            AuditWarning,
            stacklevel=4,
        )
    return Pool(int(keep), seed)


def refuse_later_totals(name: str, again: Snapshot, first: Origin | None) -> None:
    """Rows outside a database's pool may have changed unseen since it was picked."""
    pool, totals = Pool.named_in(again.spec), again.origin.reconciled.get("totals", {})
    known = first.reconciled.get("totals", {}) if first else {}
    if pool and not pool.whole and not totals.items() <= known.items():
        raise InputError(
            f"The pool of {name!r} was picked earlier, and its table may have changed since. To "
            "reconcile it with these totals, register it under a new name."
        )
