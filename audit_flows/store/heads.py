"""Telling which audits have changed, without opening any."""

from collections.abc import Collection
from operator import attrgetter
from typing import NamedTuple, Self

import sqlalchemy as sa

from audit_flows.store import schema
from audit_flows.store.audits import audit_rows
from audit_flows.store.database import Store


class Stamp(NamedTuple):
    """All that can change of an audit, without its ledger's content."""

    id: int
    entries: int
    archived: bool
    run_status: str | None
    by_measure: bool
    """Whether the last run had a measure."""

    @classmethod
    def read(cls, text: str) -> Self:
        audit, entries, archived, status, by_measure = text.split(":")
        return cls(int(audit), int(entries), bool(archived), status or None, bool(by_measure))


def ledger_heads(store: Store) -> dict[str, str]:
    """The hash of the last entry of each audit that is not archived, by name, the newest first."""
    if not store.exists:
        return {}
    with store.reading() as connection:
        rows = sorted(audit_rows(connection), key=attrgetter("id"), reverse=True)
    return {row.name: row.head for row in rows if not row.archived_at}


def stamp_texts(store: Store, stopped: Collection[int]) -> set[str]:
    """Every audit's stamp, to compare or to `Stamp.read`. `stopped` is from `stopped_runs`.

    The database reads no audit's own row, and sends one text, which is twice as quick as rows.
    """
    audits, ledger, runs = schema.audits.c, schema.ledger.c, schema.runs.c
    entries = sa.select(sa.func.max(ledger.seq)).where(ledger.audit_id == audits.id)
    other = schema.audits.alias().c
    archived = audits.id.in_(sa.select(other.id).where(other.archived_at > ""))
    ids = sa.bindparam("stopped", sorted(stopped), sa.Integer, expanding=True, literal_execute=True)
    status = sa.case(
        ((runs.status == "running") & audits.id.in_(ids), "stopped"), else_=runs.status
    )
    stamp = (
        sa.cast(audits.id, sa.Text)
        + ":"
        + sa.cast(entries.scalar_subquery(), sa.Text)
        + sa.case((archived, ":archived:"), else_="::")
        + sa.func.coalesce(status, "")
        + sa.case((runs.by_measure, ":measure"), else_=":")
    )
    joined = sa.func.group_concat if store.path else sa.func.string_agg
    query = sa.select(joined(stamp, " ")).select_from(schema.audits.outerjoin(schema.runs))
    with store.reading() as connection:
        return set((connection.scalar(query) or "").split())
