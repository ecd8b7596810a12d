"""Building a period's audit on the one before it, for a table that only grows."""

from audit_flows.audit.earlier.rows import RowsDifferError, stored_places_in
from audit_flows.audit.recorders import functions_among, unlike_function
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import InputError
from audit_flows.flows.current_run import warn
from audit_flows.ledger import Recorder, recorder_words
from audit_flows.plans.plan import AuditPlan
from audit_flows.populations.snapshot import Snapshot
from audit_flows.series.labels import read_name, series_of
from audit_flows.series.members import members_of
from audit_flows.store.database import Store

_AFRESH = "run it once without build_on_last: later periods then build on that one"


def check_can_build(template: AuditPlan, keep: int) -> None:
    """Refuse in the first period what would otherwise fail only in the second."""
    if keep:
        raise InputError(
            "build_on_last needs every row, to see that none has changed, and keep holds only a "
            "pool. Leave one of them out."
        )
    if template.control_share is not None or template.contests:
        raise InputError("No audit can build on a rollout or an election; leave build_on_last out.")


def on_last_period(store: Store, plan: AuditPlan, snapshot: Snapshot, by: Recorder) -> AuditPlan:
    """The last audit is taken however it ended: choosing by its outcome would raise the risk.

    `by` is what will give this period's values.
    """
    if not (last := _audit_before(store, plan.name)):
        return plan
    name = last.plan.name
    if last.plan.version != plan.version:
        warn(f"The version has changed since {name!r}, so {plan.name!r} reuses none of its values.")
        return plan
    # The old values alone might give the verdict, and a new measure never be called.
    if by and (other := unlike_function(last.frozen, _functions_behind(last), by)):
        warn(
            f"The values of {name!r} come from {recorder_words(other)}, and this run has "
            f"{recorder_words(by)}. So {plan.name!r} reuses none of them."
        )
        return plan
    if last.population.summary.pool:
        raise InputError(
            f"{name!r} held only a pool, so it cannot be built on. To begin afresh, {_AFRESH}."
        )
    try:
        with store.reading() as connection:
            stored_places_in(connection, snapshot, last.population, "", name)
    except RowsDifferError as error:
        raise InputError(
            f"The table has not only grown since {name!r}, so nothing was registered. Put its rows "
            f"back as they were, or {_AFRESH}. {error.found}"
        ) from None
    return plan.model_copy(update={"builds_on": (name,)})


def _functions_behind(audit: StoredAudit) -> list[Recorder]:
    """What gave the series' values. A period that has none still passes on those before it."""
    series = series_of(audit.plan.name)
    while True:
        with audit.reading() as transaction:
            functions = functions_among(transaction.state.recorders)
        own = [it for it in functions if series_of(it.get("audit", audit.plan.name)) == series]
        before = [it for it in audit.plan.builds_on or () if series_of(it) == series]
        if own or not before:
            return own
        audit = StoredAudit(audit.store, before[0])


def _audit_before(store: Store, name: str) -> StoredAudit | None:
    """An earlier revision of this period, or else the latest audit of an earlier one."""
    parts = read_name(name)
    assert parts is not None
    series, label, revision = parts
    members = (it for it in members_of(store, series) if not it.deleted)
    before = [it.name for it in members if (it.label, it.revision) < (label, revision)]
    return StoredAudit(store, before[-1]) if before else None
