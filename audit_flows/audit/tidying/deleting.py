"""Deleting an audit, or a population that none uses."""

from audit_flows.audit.other_audits import trace_of
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.audit.tidying.in_use import at_rest, refuse_if_audited, refuse_if_built_on
from audit_flows.ledger import by_person
from audit_flows.store import deletions
from audit_flows.store.audits import audit_rows
from audit_flows.store.database import Store
from audit_flows.store.location import StoreLike
from audit_flows.store.populations import StoredPopulation, find_population
from audit_flows.store.space import give_space_back


def remove_audit(
    audit: StoredAudit, *, who: str | None = None, even_if_open: bool = False, dry_run: bool = False
) -> None:
    """The caller gives the space back."""
    table = audit.population.summary.table_fingerprint  # so that other pools of it count this one
    with at_rest(audit, "delete", even_if_open=even_if_open, dry_run=dry_run) as transaction:
        refuse_if_built_on(transaction)
        if not dry_run:
            transaction.halt_if_overdue()  # so that the mark has its outcome
            deletions.remove(
                transaction.ledger.connection,
                "audit",
                audit.id,
                name=transaction.state.frozen.plan.name,
                fingerprint=table,
                who=by_person(who)["who"],
                data=trace_of(transaction),
            )


def delete_population(
    name: str, *, who: str | None = None, dry_run: bool = False, store: StoreLike = None
) -> None:
    """Remove a population that no audit uses, without asking, and give the space back.

    Parameters
    ----------
    name : str
        It is free for other content afterwards.
    who : str, optional
        For the mark that it leaves; your user name by default.
    dry_run : bool
        Change nothing, but raise if it would be refused.
    store : path, URL or AuditStore, optional
        By default AUDIT_FLOWS_STORE, or else a file in your data folder.

    Examples
    --------
    >>> from audit_flows import delete_population, register_population
    >>> _ = register_population("permits", range(500))
    >>> delete_population("permits")
    >>> register_population("permits", range(600)).size
    600
    """
    remove_population(opened := Store(store), name, who=who, dry_run=dry_run)
    if not dry_run:
        give_space_back(opened)


def remove_population(store: Store, name: str, *, who: str | None, dry_run: bool) -> None:
    """The caller gives the space back."""
    find_population(store, name)
    with store.reading() if dry_run else store.writing() as connection:
        population = StoredPopulation(connection, name, lock=not dry_run)
        refuse_if_audited(name, [row.name for row in audit_rows(connection, population.id)])
        if not dry_run:
            deletions.remove(
                connection,
                "population",
                population.id,
                name=name,
                fingerprint=population.summary.fingerprint,
                who=by_person(who)["who"],
                data={"size": str(population.summary.size)},
            )
