"""A period's audit, and its revisions: one for each content that the source has had."""

from itertools import count

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.flows.current_run import warn
from audit_flows.flows.deployments.forms import plan_from_form
from audit_flows.plans.plan import AuditPlan
from audit_flows.populations.sources import take_snapshot
from audit_flows.store.database import Store
from audit_flows.store.ledgers import audit_names
from audit_flows.store.populations import list_populations, save_population


def period_plan(
    template: AuditPlan,
    label: str,
    source: object,
    id_column: str | None,
    store: Store,
    *,
    in_steps: bool,
) -> tuple[AuditPlan, str | None]:
    """The plan for what the source holds now, with its population registered, and any doubt.

    An audit that is done `in_steps` keeps its snapshot while it is open, or with a live table it
    would never end.
    """
    known = {it.name: it.fingerprint for it in list_populations(store)}
    with take_snapshot(source, id_column) as snapshot:
        earlier: list[AuditPlan] = []
        for revision in count(1):
            plan = _dated(template, label + f"-r{revision}" * (revision > 1))
            if known.get(plan.population, snapshot.fingerprint) == snapshot.fingerprint:
                break
            earlier.append(plan)
        if earlier and in_steps and plan.population not in known and _is_open(earlier[-1], store):
            doubt = (
                f"The source has changed, but {earlier[-1].name!r} is open, so it goes on with the "
                "data that it began with. The first run after it ends audits the new data."
            )
            warn(doubt)
            return earlier[-1], doubt
        if plan.population not in known:
            save_population(store, plan.population, snapshot)
            if earlier:
                warn(
                    f"The source has changed since {earlier[-1].name!r}, so the new data is "
                    f"audited as {plan.name!r}."
                )
        elif plan.name not in audit_names(store) or _is_open(plan, store):
            save_population(store, plan.population, snapshot)  # it may have been pruned
    return plan, None


def _dated(template: AuditPlan, label: str) -> AuditPlan:
    return plan_from_form(
        template,
        name=f"{template.name}-{label}",
        population=f"{template.population}-{label}",
        seed=template.seed and f"{template.seed}-{label}",
    )


def _is_open(plan: AuditPlan, store: Store) -> bool:
    return (
        plan.name in audit_names(store) and StoredAudit(store, plan.name).result().outcome == "open"
    )
