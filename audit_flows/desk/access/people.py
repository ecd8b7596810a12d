"""Giving people links to the desk, and taking them back."""

from collections.abc import Mapping, Sequence

from audit_flows.desk.access.tokens import digest_of, new_token
from audit_flows.errors import InputError
from audit_flows.ledger import timestamp
from audit_flows.series.labels import read_name
from audit_flows.store.database import Store
from audit_flows.store.holds import release_all
from audit_flows.store.people import (
    Person,
    Role,
    find_person,
    forget_tokens_of,
    save_person,
    save_token,
)


def add_person(
    store: Store,
    name: str,
    role: Role,
    audits: Sequence[str] = (),
    cells: Mapping[str, Sequence[str]] | None = None,
) -> str:
    """Give the token of their link. Adding a name again ends its earlier link and cookies."""
    kept = {column: tuple(its) for column, its in (cells or {}).items()}
    person, token = Person(name.strip(), role, tuple(audits), kept, timestamp()), new_token()
    with store.writing() as connection:
        if known := find_person(connection, name):  # the ledger knows them by that spelling
            person = person._replace(name=known.name)
        save_person(connection, person)
        forget_tokens_of(connection, person)
        release_all(connection, person.key)
        save_token(connection, digest_of(token), person, "link", None)
    return token


def add_operator(store: Store, name: str) -> Person:
    """Whoever starts the desk has the store, so is a manager of every audit."""
    with store.writing() as connection:
        known = find_person(connection, name)
        if known and not known.revoked_at and (known.role != "manager" or known.audits):
            raise InputError(
                f"{known.name!r} has a link of their own, with fewer rights than the desk's "
                "operator. Start the desk under another name, with --who."
            )
        if known is None or known.revoked_at:
            known = Person(known.name if known else name.strip(), "manager", added_at=timestamp())
            save_person(connection, known)
        return known


def revoke_person(store: Store, name: str) -> None:
    with store.writing() as connection:
        if (person := find_person(connection, name)) is None:
            raise InputError(f"Nobody is called {name!r}; see `audit-flows people list`.")
        save_person(connection, person._replace(revoked_at=person.revoked_at or timestamp()))
        forget_tokens_of(connection, person)
        release_all(connection, person.key)


def may_use(person: Person, audit: str) -> bool:
    """A recurring audit's name stands for each of its periods."""
    series = (read_name(audit) or [None])[0]
    return not person.audits or audit in person.audits or series in person.audits
