"""Freezing a plan, and telling a resumed plan from a changed one."""

import secrets

from audit_flows.audit.amounts import amounts, weights_of
from audit_flows.audit.terms import Terms
from audit_flows.errors import InputError
from audit_flows.ledger import Event
from audit_flows.plan import AuditPlan, check_thresholds, resolve_method
from audit_flows.store.database import Store
from audit_flows.store.ledgers import audit_names, create_audit
from audit_flows.store.populations import StoredPopulation, find_population

_LIMITS = ("budget", "cost_budget", "deadline")


def start_unless_started(store: Store, plan: AuditPlan) -> None:
    if plan.name not in audit_names(store):
        terms, population = freeze(store, plan)
        create_audit(store, plan.name, population.id, Event("start", None, None, terms.data()))


def freeze(store: Store, plan: AuditPlan) -> tuple[Terms, StoredPopulation]:
    """Check the plan against its population and settle all that it leaves open. Writes nothing."""
    summary = find_population(store, plan.population)
    if plan.seed is None:
        plan = plan.model_copy(update={"seed": f"{secrets.randbelow(10**20):020d}"})
    plan = AuditPlan(**dict(plan))  # a copy made with model_copy has skipped validation
    with store.reading() as connection:
        population = StoredPopulation(connection, plan.population)
        terms = Terms(plan, resolve_method(plan, summary.size), summary.size, summary.fingerprint)
        if plan.weight_column is not None:
            terms = terms.weighted(weights_of(amounts(connection, population, plan.weight_column)))
        if plan.cost_column is not None:
            sum(amounts(connection, population, plan.cost_column))
    if terms.claim and terms.claim.on_total:
        check_thresholds(plan, terms.claim, terms.scale)
    terms.method.check(terms.question)
    return terms, population


def check_same(given: AuditPlan, frozen: AuditPlan, limits: dict[str, object]) -> None:
    """A plan with no seed matches any seed, and a limit matches as first set or as extended."""
    new, old = given.model_dump(mode="json"), frozen.model_dump(mode="json")
    new["seed"] = new["seed"] or old["seed"]
    changed = [key for key in new if new[key] not in (old[key], limits.get(key, old[key]))]
    if changed:
        differences = "; ".join(f"{key} was {old[key]!r}, now {new[key]!r}" for key in changed)
        extend = ", or raise a limit with `extend`" if set(changed) & set(_LIMITS) else ""
        raise InputError(
            f"The audit {frozen.name!r} was started with another plan: {differences}. Plans are "
            f"frozen: use a new name{extend}."
        )
