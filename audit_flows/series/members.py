"""Which of a store's audits belong to a series. Only their names say so."""

from typing import NamedTuple

from audit_flows.series.labels import Label, read_name
from audit_flows.store.database import Store
from audit_flows.store.deletions import marks
from audit_flows.store.ledgers import audit_names


class Member(NamedTuple):
    label: Label
    revision: int
    name: str
    deleted: str | None
    """If it has been deleted, the outcome that it had."""


def members_of(store: Store, series: str) -> list[Member]:
    """In the order of their periods and revisions."""
    found = []
    for name, deleted in _every_audit(store).items():
        if name.startswith(series) and (parts := read_name(name)) and parts[0] == series:
            found.append(Member(parts[1], parts[2], name, deleted))
    return sorted(found)


def series_names(store: Store) -> list[str]:
    return sorted({parts[0] for parts in map(read_name, _every_audit(store)) if parts})


def _every_audit(store: Store) -> dict[str, str | None]:
    """The name of every audit that was ever started, with its outcome if it has been deleted."""
    deleted = {mark.name: mark.data["row"][1] for mark in marks(store, "audit")}
    return deleted | dict.fromkeys(audit_names(store))
