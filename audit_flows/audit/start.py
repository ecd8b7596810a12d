"""Freezing a plan, and telling a resumed plan from a changed one."""

import warnings
from collections.abc import Sequence
from itertools import islice

import sqlalchemy as sa

from audit_flows.audit.earlier.gathering import earlier_states, frozen_on
from audit_flows.audit.earlier.overlooked import overlooked
from audit_flows.audit.earlier.together.whole import whole_population
from audit_flows.audit.findings.later_notes import unused_notes
from audit_flows.audit.findings.notes import dropped_note, lost_order_notes
from audit_flows.audit.freezing import frozen_for
from audit_flows.audit.frozen_plan import FrozenPlan, value_rules
from audit_flows.audit.key_items.said_back import key_item_notes
from audit_flows.audit.seeds import warn_of_shared_seed
from audit_flows.audit.state import State
from audit_flows.checks.plan_fields import BUDGETS
from audit_flows.checks.where.validation import validate_where
from audit_flows.errors import AuditWarning, InputError
from audit_flows.kinds.table import checks_of
from audit_flows.ledger import NewEntry
from audit_flows.plans.plan import AuditPlan
from audit_flows.plans.validation import validate_new
from audit_flows.seeds import random_seed, trimmed_seed
from audit_flows.store.database import Store
from audit_flows.store.deletions import marks
from audit_flows.store.ledgers import Ledger, audit_names, audits_of, create_audit, find_audit
from audit_flows.store.populations import Population, StoredPopulation, find_population
from audit_flows.store.unsaved import UnsavedPopulation
from audit_flows.tables.table import listing
from audit_flows.values.rules import ValueRules
from audit_flows.words.words import alpha_warning

_MOST_WARNINGS = 5


def start_unless_started(store: Store, plan: AuditPlan) -> bool:
    """Whether it is new."""
    if plan.name in audit_names(store):
        return False
    _refuse_deleted_rollout(store, plan.name)
    frozen, population = freeze(store, plan)
    for warning in [*_warnings(frozen), *_shared_pool(store, frozen)]:
        warnings.warn(warning, AuditWarning, stacklevel=4)
    warn_of_shared_seed(store, plan)
    if isinstance(population, UnsavedPopulation):
        population = population.saved(store)
    create_audit(store, plan.name, population.id, NewEntry("start", None, None, frozen.data()))
    return True


def _refuse_deleted_rollout(store: Store, name: str) -> None:
    """A schedule that outlives its rollout would otherwise begin it again."""
    for mark in marks(store, "audit", name=name):
        if mark.data["treated"]:
            raise InputError(
                f"The rollout {name!r} was {mark.words()}, with its record of who was treated, so "
                "starting it again could treat them twice. Stop its schedule, or use a new name."
            )


def _warnings(frozen: FrozenPlan) -> list[str]:
    """What may not be as the user meant. The result's notes go on saying it."""
    readings = dict.fromkeys(it for check in frozen.checks for it in check.readings)
    dropped = dropped_note(frozen.dropped) if frozen.dropped else None
    floor = frozen.said_back.floor_note
    found = [alpha_warning(frozen.alpha), dropped, floor, *islice(readings, _MOST_WARNINGS)]
    found += [*lost_order_notes(frozen), *unused_notes(frozen)]
    return [*filter(None, found), *key_item_notes(frozen.plan, frozen.checks, frozen.drawable)]


def _shared_pool(store: Store, frozen: FrozenPlan) -> list[str]:
    built_on = {audit.name for audit in frozen.earlier}
    sharing = audits_of(store, frozen.fingerprint) if frozen.pool else []
    if not (others := [name for name in sharing if name not in built_on]):
        return []
    return [
        f"This audit shares its pool with {listing(others, 3)}. If it was planned in the light of "
        "values found there, its risk does not hold: register the source again under a new name, "
        "which picks a fresh pool."
    ]


def freeze(store: Store, plan: AuditPlan) -> tuple[FrozenPlan, StoredPopulation]:
    """Check the plan against its population and settle all that it leaves open. Writes nothing."""
    if plan.population:
        find_population(store, plan.population)
    if plan.seed_later and plan.seed is not None:
        raise InputError("A new audit takes a seed or seed_later, not both; leave one out.")
    if not plan.seed_later:
        seed = random_seed() if plan.seed is None else trimmed_seed(plan.seed)
        plan = plan.model_copy(update={"seed": seed})
    plan = AuditPlan(**dict(plan))  # a copy made with model_copy has skipped validation
    validate_new(plan)
    earlier = earlier_states(store, plan)
    with store.reading() as connection:
        population = _population(connection, plan, earlier)
        plan = plan.model_copy(update={"population": population.summary.name})
        population.require_whole(connection, "a new audit")
        columns = population.columns(connection)
        if earlier:
            frozen = frozen_on(connection, plan, population, earlier)
            for notice in overlooked(connection, frozen, earlier):
                warnings.warn(notice, AuditWarning, stacklevel=5)
        else:
            frozen = frozen_for(plan, columns)
        validate_where(plan.key_items, columns, "key_items")
    for kind in frozen.kinds:  # some exist only once the population is known
        kind.validate_new()
    return frozen, population


def _population(
    connection: sa.Connection, plan: AuditPlan, earlier: Sequence[State]
) -> StoredPopulation:
    if plan.population:
        return StoredPopulation(connection, plan.population)
    population, doubts = whole_population(connection, plan, earlier)
    for doubt in doubts:
        warnings.warn(doubt, AuditWarning, stacklevel=6)
    return population


def population_for(store: Store, plan: AuditPlan) -> Population:
    """A plan's population, whether or not it names one, and its audit has been started."""
    if plan.population:
        return find_population(store, plan.population)
    if plan.name in audit_names(store):
        return find_population(store, _as_started(store, plan.name).plan.population)
    earlier = earlier_states(store, plan)
    with store.reading() as connection:
        return whole_population(connection, plan, earlier)[0].summary


def _as_started(store: Store, name: str) -> FrozenPlan:
    with store.reading() as connection:
        return FrozenPlan.from_data(Ledger(connection, find_audit(store, name)).first().data)


def rules_for(store: Store, plan: AuditPlan) -> ValueRules:
    """The rules for a plan's values, whether or not its audit has been started."""
    if plan.name in audit_names(store):  # it keeps the rules of its edition
        return _as_started(store, plan.name).values
    if not (kinds := checks_of(plan)):  # some kinds need the population to make their checks
        earlier = [] if plan.population else earlier_states(store, plan)
        with store.reading() as connection:
            kinds = checks_of(plan, _population(connection, plan, earlier).columns(connection))
    return value_rules(plan, kinds)


def check_same(given: AuditPlan, frozen: AuditPlan, budgets: dict[str, object]) -> None:
    """Refuse a changed plan. An absent seed or population matches any, as does an old budget."""
    new, old = given.model_dump(mode="json"), frozen.model_dump(mode="json")
    if new["seed"] in (None, old["seed"]) or old["seed"] in (None, trimmed_seed(new["seed"])):
        new["seed"] = old["seed"]
    new["population"] = new["population"] or old["population"]
    changed = [key for key in new if new[key] not in (old[key], budgets.get(key, old[key]))]
    if changed:
        # Whoever can fill in a form must not learn the seed by mistyping it.
        was = {key: "another" if key == "seed" else repr(old[key]) for key in changed}
        differences = "; ".join(f"{key} was {was[key]}, now {new[key]!r}" for key in changed)
        extend = ", or raise a limit with `extend`" if set(changed) & set(BUDGETS) else ""
        raise InputError(
            f"The audit {frozen.name!r} was started with another plan: {differences}. Plans are "
            f"frozen: use a new name{extend}."
        )
