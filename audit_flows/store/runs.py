"""A note of each audit's last run. It is no evidence, so it is kept outside the ledger."""

from typing import Literal, NamedTuple

import sqlalchemy as sa

from audit_flows.store import schema
from audit_flows.store.database import Store
from audit_flows.store.lock import locked_audits
from audit_flows.store.migrate import has_desk

_runs = schema.runs.c


class RunNote(NamedTuple):
    token: str
    """It tells one run from another."""
    runner: str
    by_measure: bool
    status: Literal["running", "completed", "failed"]
    """A run that was killed is still noted as running. `stopped_runs` tells."""
    at: str
    problem: str = ""


def last_run(connection: sa.Connection, audit_id: int) -> RunNote | None:
    query = sa.select(*(_runs[name] for name in RunNote._fields)).where(_runs.audit_id == audit_id)
    found = connection.execute(query).first() if has_desk(connection) else None
    return RunNote._make(found) if found else None


def stopped_runs(store: Store) -> set[int]:
    """The audits whose last run has noted no end, and no longer holds its lock."""
    if not (running := _running(store)):
        return set()
    if not (unlocked := running.keys() - locked_audits(store, running)):
        return set()
    still = _running(store)  # a run may have ended well in the meantime
    return {audit for audit in unlocked if still.get(audit) == running[audit]}


def save_run(connection: sa.Connection, audit_id: int, note: RunNote | None) -> None:
    """The caller holds the audit's row."""
    connection.execute(schema.runs.delete().where(_runs.audit_id == audit_id))
    if note:
        connection.execute(schema.runs.insert().values(audit_id=audit_id, **note._asdict()))


def _running(store: Store) -> dict[int, str]:
    query = sa.select(_runs.audit_id, _runs.token).where(_runs.status == "running")
    with store.reading() as connection:
        return {row.audit_id: row.token for row in connection.execute(query).all()}
