"""Giving people links to the desk, and taking them back."""

import unicodedata
from collections.abc import Mapping, Sequence

from audit_flows.desk.access.tokens import digest_of, new_token
from audit_flows.errors import InputError
from audit_flows.labels import name_key
from audit_flows.ledger import timestamp
from audit_flows.series.labels import read_name
from audit_flows.store.database import Store
from audit_flows.store.holds import release_all
from audit_flows.store.people import (
    Person,
    Role,
    find_person,
    forget_tokens_of,
    list_people,
    save_person,
    save_token,
)
from audit_flows.store.settings import EVENTS_SINCE, save_setting

_LONGEST_NAME = 80
_UNPRINTED = ("Cc", "Cf", "Cs", "Zl", "Zp")
_JOINERS = "\u200c\u200d"  # some scripts spell names with these


def person_name(typed: str) -> str:
    """The name as the ledger will have it."""
    name = typed.strip()
    if not name_key(name).strip(_JOINERS):
        raise InputError("The name is blank; give one for the ledger, such as 'Board 1'.")
    if len(name) > _LONGEST_NAME:
        raise InputError(f"The name has {len(name):,} characters; keep it to {_LONGEST_NAME}.")
    if any(unicodedata.category(it) in _UNPRINTED and it not in _JOINERS for it in name):
        raise InputError(f"The name {name!r} has a control or invisible character; type it again.")
    return name


def add_person(
    store: Store,
    name: str,
    role: Role,
    audits: Sequence[str] = (),
    cells: Mapping[str, Sequence[str]] | None = None,
) -> str:
    """Give the token of their link. Adding a name again ends its earlier link and cookies."""
    kept = {column: tuple(its) for column, its in (cells or {}).items()}
    person, token = Person(person_name(name), role, tuple(audits), kept, timestamp()), new_token()
    with store.writing() as connection:
        if known := find_person(connection, name):  # the ledger knows them by that spelling
            person = person._replace(name=known.name)
        save_person(connection, person)
        forget_tokens_of(connection, person)
        release_all(connection, person.key)
        save_token(connection, digest_of(token), person, "link", None)
        save_setting(connection, EVENTS_SINCE, timestamp(), replace=False)
    return token


def add_operator(store: Store, name: str) -> Person:
    """Whoever starts the desk has the store, so is a manager of every audit."""
    name = person_name(name)
    with store.writing() as connection:
        # It comes first, so that two desks that start together take turns.
        save_setting(connection, EVENTS_SINCE, timestamp(), replace=False)
        known = find_person(connection, name)
        if known and not known.revoked_at and (known.role != "manager" or known.audits):
            raise InputError(
                f"{known.name!r} has a link of their own, with fewer rights than the desk's "
                "operator. Start the desk under another name, with --who."
            )
        if known is None or known.revoked_at:
            known = Person(known.name if known else name, "manager", added_at=timestamp())
            save_person(connection, known)
        return known


def person_called(store: Store, name: str) -> Person | None:
    """Looking creates no store."""
    return next((it for it in list_people(store) if it.key == name_key(name)), None)


def revoke_person(store: Store, name: str) -> Person:
    """Gives them as they were before."""
    if (person := person_called(store, name)) is None:
        raise InputError(f"Nobody is called {name!r}; see `audit-flows people list`.")
    with store.writing() as connection:
        save_person(connection, person._replace(revoked_at=person.revoked_at or timestamp()))
        forget_tokens_of(connection, person)
        release_all(connection, person.key)
    return person


def may_use(person: Person, audit: str) -> bool:
    """A recurring audit's name stands for each of its periods."""
    series = (read_name(audit) or [None])[0]
    return not person.audits or audit in person.audits or series in person.audits
