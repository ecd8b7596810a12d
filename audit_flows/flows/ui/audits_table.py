"""The table of all a store's audits: one artifact, which is changed in place."""

import json
import re
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from hashlib import sha256
from typing import NamedTuple
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.actions import ArtifactCreate, ArtifactUpdate
from prefect.client.schemas.filters import ArtifactFilter, ArtifactFilterKey

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import AuditBusyError, AuditError, InputError
from audit_flows.flows.ui.desk_links import audit_page, desk_of
from audit_flows.flows.ui.markdown import escaped
from audit_flows.kinds.table import words_of
from audit_flows.results.result import AuditResult
from audit_flows.store.audits import audit_rows
from audit_flows.store.database import Store
from audit_flows.store.heads import ledger_heads
from audit_flows.store.lock import run_lock

_UNREAD = {"Claim": "", "Outcome": "", "Interval": "", "Items": "", "Last run": "none"}
_ABOUT = (
    "All audits, the newest first. A one-sided limit decides a claim, so an interval may still "
    "hold its threshold. If you see a timeline in place of the table, open its top entry."
)
# Prefect's present UI shows a cell as plain text, so only this link can be clicked there.
# It is not coloured as a link, so its words have the address.
_TO_THE_DESK = "[**Open the audits at the desk:** {1}/audits]({0}/audits)\n\n"
_LINKED = re.compile(r"\]\((\S+)/audits\)")
_CATCH_UP_SECONDS = 1.0  # for audits that changed outside Prefect; the next update goes on
_PATIENCE_SECONDS = 10
_NO_AUDIT = 0  # a lock that no audit has, since their ids begin at 1


class AuditsTable(NamedTuple):
    id: UUID
    key: str
    """Link by this. If the artifact expires, the next update makes another with the same key."""
    outcomes: dict[str, str]
    """In words, by the audit's name, the newest audit first."""
    heads: dict[str, str]
    """The ledgers' heads that the rows show, shortened."""

    def is_current(self, store: Store) -> bool:
        return self.heads == _heads(store)


def update_audits_table(
    client: SyncPrefectClient, store: Store, ran: AuditResult | None = None, *, afresh: bool = False
) -> AuditsTable:
    """Note a run's result, and read again only those audits whose ledgers have grown.

    A process that knows of no desk keeps the table's links, unless it begins `afresh`.
    """
    key = f"all-audits-{sha256(store.label.encode()).hexdigest()[:6]}"
    with _one_at_a_time(store):
        wanted = ArtifactFilter(key=ArtifactFilterKey(any_=[key]))
        old = next(iter(client.read_artifacts(artifact_filter=wanted, limit=1)), None)
        rows = {row["Audit"]: row for row in json.loads(str(old.data))} if old else {}
        shown, heads = dict((old and old.metadata_) or {}), _heads(store)
        rows = {name: rows.get(name, {"Audit": name} | _UNREAD) for name in heads}
        if ran and ran.name in rows:  # it may be archived
            rows[ran.name] |= words_of(ran).overview() | {
                "Last run": f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC"
            }
            shown[ran.name] = _short(ran.head)
        deadline = time.monotonic() + _CATCH_UP_SECONDS
        for name, head in heads.items():
            if shown.get(name) != head and time.monotonic() < deadline:
                rows[name] |= _read(store, name)
                shown[name] = head
        shown = {name: shown[name] for name in heads if name in shown}
        linked = None if afresh or not old else _LINKED.search(old.description or "")
        desk = desk_of(store) or (linked[1] if linked else None)
        _link(rows, store, desk)
        about = (_TO_THE_DESK.format(desk, escaped(desk)) if desk else "") + _ABOUT

        # It belongs to no run, so that deleting old runs leaves it.
        data = json.dumps(list(rows.values()))
        if old is None:
            old = client.create_artifact(
                ArtifactCreate(key=key, type="table", description=about, data=data, metadata_=shown)
            )
        elif (data, shown, about) != (old.data, old.metadata_, old.description):
            update = ArtifactUpdate(data=data, metadata_=shown, description=about)
            client.update_artifact(old.id, update)
    return AuditsTable(old.id, key, {name: row["Outcome"] for name, row in rows.items()}, shown)


@contextmanager
def _one_at_a_time(store: Store) -> Iterator[None]:
    """Two runs that end together would otherwise make two tables, or undo each other's row."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    with ExitStack() as held:
        while store.exists:
            try:
                held.enter_context(run_lock(store, _NO_AUDIT, "the table", "an update"))
                break
            except AuditBusyError:
                if time.monotonic() > deadline:
                    raise AuditError("Another process holds the table of audits.") from None
        yield


def _link(rows: dict[str, dict[str, str]], store: Store, desk: str | None) -> None:
    """A bare address reads well as text, and Prefect's older UI makes it a link."""
    pages = {}
    if desk and rows:
        with store.reading() as connection:
            pages = {it.name: audit_page(desk, it.id) for it in audit_rows(connection)}
    for name, row in rows.items():
        row.pop("Desk", None)
        if name in pages:
            row["Desk"] = pages[name]


def _heads(store: Store) -> dict[str, str]:
    return {name: _short(head) for name, head in ledger_heads(store).items()}


def _short(head: str) -> str:
    return head[:12]


def _read(store: Store, name: str) -> dict[str, str]:
    try:
        return words_of(StoredAudit(store, name).result()).overview()
    except InputError:  # one audit that cannot be opened must not hide the rest
        return {"Outcome": "cannot be read"}
