"""Seeing where audits stand."""

import shlex
from typing import Annotated

from typer import Option

from audit_flows.audit import listing
from audit_flows.audit.earlier.found_there import found_since
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.cli.options import AuditName, JsonFlag, RequireConfirmed, StoreOption
from audit_flows.cli.output import complain, print_json, print_result, print_table, say
from audit_flows.cli.pending import notice_waiting_values
from audit_flows.errors import InputError
from audit_flows.figures.formatting import count
from audit_flows.series.members import members_of
from audit_flows.store.database import Store
from audit_flows.store.ledgers import audit_names


def status(
    name: AuditName,
    check: Annotated[str | None, Option(help="Show this check or group in full.")] = None,
    require_confirmed: RequireConfirmed = False,
    store: StoreOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Show where an audit stands."""
    try:
        audit = StoredAudit.open(name, store)
    except InputError:
        _refuse_series(name, Store(store))
        raise
    result = audit.result()
    if check is not None:
        result = result.checks.get(
            audit.frozen.checks[audit.frozen.check_named(check)].name, result
        )
    print_result(result, as_json)
    notice_waiting_values(audit, result, store)
    with audit.reading() as transaction:
        for notice in found_since(transaction):
            complain(f"Notice: {notice}")
    if require_confirmed:
        result.raise_unless_confirmed()


def _refuse_series(name: str, store: Store) -> None:
    kept = [it.name for it in members_of(store, name) if it.deleted is None]
    if kept and name not in audit_names(store):
        raise InputError(
            f"{name!r} is a recurring audit, with an audit for each period. See them all with "
            f"`audit-flows trend {shlex.quote(name)}`, or name one, such as {kept[-1]!r}."
        )


def list_audits(
    archived: Annotated[
        bool, Option("--archived", "--all", help="Include the archived audits.")
    ] = False,
    store: StoreOption = None,
    as_json: JsonFlag = False,
) -> None:
    """List the audits."""
    if as_json:
        results = listing.list_audits(store, archived=archived)
        print_json([result.model_dump(mode="json") for result in results])
        return
    opened = Store(store)
    rows = [
        (
            row.name,
            it.outcome + "; archived" * bool(row.archived_at),
            count(it.observed) + f" ({count(it.reused)} reused)" * bool(it.reused),
            it.population,
            it.claim,
        )
        for row, it in listing.summaries(opened, archived=archived)
    ]
    if rows:
        print_table([("NAME", "OUTCOME", "ITEMS", "POPULATION", "CLAIM"), *rows])
    elif audit_names(opened):
        say("Every audit is archived; list them with --archived.")
    else:
        say("No audits yet; begin one with `audit-flows start`.")
