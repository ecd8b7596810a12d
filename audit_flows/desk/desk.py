"""One running desk: its store, what its operator chose, and what it keeps in memory."""

from dataclasses import dataclass, field
from datetime import timedelta
from functools import lru_cache
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.desk.access.people import add_operator
from audit_flows.desk.access.tokens import digest_of, link_for, new_token
from audit_flows.errors import StoreError
from audit_flows.store.database import Store
from audit_flows.store.people import Person

HOLD_MINUTES = 30
_AUDITS_KEPT_OPEN = 32


class Pictures(NamedTuple):
    column: str
    """The column that has the path of each item's picture, within the folder."""
    folder: Path


@dataclass
class Desk:
    store: Store
    url: str
    """Where people reach it, with no path."""
    pictures: Pictures | None = None
    hold: timedelta = timedelta(minutes=HOLD_MINUTES)
    operators: dict[str, Person] = field(default_factory=dict)
    """Operators by their links' digests. Only memory has them, so they end with the desk."""
    messages: dict[str, list[str]] = field(default_factory=dict)
    """What the next page is to say, by the digest of the browser's cookie."""

    def __post_init__(self) -> None:
        # An open audit remembers where its draw order stands.
        self.audit = lru_cache(_AUDITS_KEPT_OPEN)(self._open)

    @property
    def cookie_name(self) -> str:
        """Browsers send a host's cookies to all its ports, where other stores may have desks."""
        return f"audit-flows-{sha256(self.store.label.encode()).hexdigest()[:8]}"

    def operator_link(self, name: str) -> str:
        token = new_token()
        self.operators[digest_of(token)] = add_operator(self.store, name)
        return link_for(self.url, token)

    def require_store(self) -> None:
        """SQLite would make an empty file in place of one that has gone."""
        if self.store.path and not self.store.path.exists():
            raise StoreError(f"The store {self.store.label} is not there; put it back.")

    def _open(self, audit_id: int, name: str) -> StoredAudit:
        """The id tells an audit from a deleted one of the same name."""
        return StoredAudit(self.store, name)
