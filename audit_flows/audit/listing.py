"""All of a store's audits: their results, or just their rows in a list."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime

import sqlalchemy as sa

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.loading import state_of
from audit_flows.audit.state import State
from audit_flows.audit.stored_audit import StoredAudit, ends_by_deadline
from audit_flows.audit.summary import Summary
from audit_flows.audit.transaction import Transaction
from audit_flows.errors import AuditError
from audit_flows.results.audit_list import AuditList
from audit_flows.results.result import AuditResult
from audit_flows.store.audits import (
    AuditRow,
    audit_rows,
    offer_summaries,
    rows_by_id,
    starts_and_caches,
)
from audit_flows.store.database import Store
from audit_flows.store.ledgers import Ledger
from audit_flows.store.location import StoreLike


def list_audits(store: StoreLike = None, *, archived: bool = False) -> AuditList:
    """The results of a store's audits, in the order of their names.

    Parameters
    ----------
    store : path, URL or AuditStore, optional
        By default AUDIT_FLOWS_STORE, or else a file in your data folder.
    archived : bool
        Include the archived audits.

    Returns
    -------
    AuditList
        It reads like a list of `AuditResult`. `pandas.DataFrame` takes it as it is, and gives a
        row for each check. For Polars, or any other table, its `to_rows()` gives those rows.

    Examples
    --------
    >>> from audit_flows import Audit, AuditPlan, list_audits, register_population
    >>> _ = register_population("permits", range(500))
    >>> _ = Audit.start(AuditPlan(name="signed", population="permits", claim="mean > 0.5"))
    >>> [(result.name, result.outcome) for result in list_audits()]
    [('signed', 'open')]
    """
    opened = Store(store)
    rows = _rows(opened, archived)
    found = {audit_id: result for audit_id, _, result in _opened(opened, rows)}
    return AuditList(found[row.id] for row in rows if row.id in found)


def summaries(store: Store, *, archived: bool = False) -> list[tuple[AuditRow, Summary]]:
    """Only an audit whose saved summary is out of date is opened."""
    rows, now = _rows(store, archived), datetime.now(UTC)
    found = {row.id: Summary.if_current(row.summary, row.head, now) for row in rows}
    fresh = _summed_up(store, [row for row in rows if found[row.id] is None])
    return [(row, summary) for row in rows if (summary := fresh.get(row.id, found[row.id]))]


def full_summaries(store: Store, ids: Collection[int]) -> list[tuple[AuditRow, Summary | None]]:
    """Of those of these audits that exist, each with its standing. None if it cannot be read."""
    with store.reading() as connection:
        rows, now = rows_by_id(connection, ids), datetime.now(UTC)
    saved = {row.id: Summary.if_current(row.summary, row.head, now) for row in rows}
    found = {audit: summary for audit, summary in saved.items() if summary and summary.standing}
    stale = [row for row in rows if row.id not in found]
    try:
        found |= _summed_up(store, stale)
    except AuditError:  # one that cannot be read must not hide the others
        for row in stale:
            with suppress(AuditError):
                found |= _summed_up(store, [row])
    return [(row, found.get(row.id)) for row in rows]


def _summed_up(store: Store, rows: Sequence[AuditRow]) -> dict[int, Summary]:
    fresh = {audit: Summary.of(state, result) for audit, state, result in _opened(store, rows)}
    if fresh:
        offer_summaries(store, {audit: summary.saved() for audit, summary in fresh.items()})
    return fresh


def _rows(store: Store, archived: bool) -> list[AuditRow]:
    if not store.exists:
        return []
    with store.reading() as connection:
        return [row for row in audit_rows(connection) if archived or not row.archived_at]


def _opened(store: Store, rows: Sequence[AuditRow]) -> Iterator[tuple[int, State, AuditResult]]:
    """Each audit's id, state and result, but for any that has been deleted meanwhile."""
    if not rows:
        return
    names, overdue = {row.id: row.name for row in rows}, []
    with store.reading() as connection:
        for audit_id, transaction in _transactions(connection, list(names)):
            if ends_by_deadline(transaction.state):
                overdue.append(audit_id)
            else:
                yield audit_id, transaction.state, transaction.result()
    for audit_id in overdue:
        audit = StoredAudit(store, names[audit_id])
        audit.result()  # notes the deadline in its ledger
        with audit.reading() as transaction:
            yield audit_id, transaction.state, transaction.result()


def _transactions(connection: sa.Connection, ids: list[int]) -> Iterator[tuple[int, Transaction]]:
    for audit_id, start, cache in starts_and_caches(connection, ids):
        ledger, frozen = Ledger(connection, audit_id), FrozenPlan.from_data(start)
        yield audit_id, Transaction(ledger, state_of(frozen, ledger, cache))
