"""The people who may use the desk, and the digests of their tokens."""

import json
from typing import Any, Literal, NamedTuple

import sqlalchemy as sa

from audit_flows.labels import name_key
from audit_flows.ledger import timestamp
from audit_flows.store import schema
from audit_flows.store.database import Store
from audit_flows.store.migrate import has_desk

Role = Literal["inspector", "manager"]
Purpose = Literal["link", "cookie"]

_people, _tokens = schema.people.c, schema.tokens.c


class Person(NamedTuple):
    name: str
    role: Role
    audits: tuple[str, ...] = ()
    """The audits, or recurring audits, that they may use. None stands for all."""
    cells: dict[str, tuple[str, ...]] = {}  # noqa: RUF012 - never changed
    """They are given only items that have one of these cells in each of these columns."""
    added_at: str = ""
    revoked_at: str | None = None

    @property
    def key(self) -> str:
        return name_key(self.name)


def list_people(store: Store) -> list[Person]:
    if not store.exists:
        return []
    with store.reading() as connection:
        query = sa.select(schema.people).order_by(_people.key)
        return list(map(_person, connection.execute(query))) if has_desk(connection) else []


def find_person(connection: sa.Connection, name: str) -> Person | None:
    query = sa.select(schema.people).where(_people.key == name_key(name))
    return next(map(_person, connection.execute(query).all()), None)


def save_person(connection: sa.Connection, person: Person) -> None:
    row = person._asdict() | {
        "audits": json.dumps(person.audits),
        "cells": json.dumps(person.cells),
    }
    update = schema.people.update().where(_people.key == person.key).values(row)
    if not connection.execute(update).rowcount:
        connection.execute(schema.people.insert().values(key=person.key, **row))


def save_token(
    connection: sa.Connection, digest: str, person: Person, purpose: Purpose, expires_at: str | None
) -> None:
    connection.execute(schema.tokens.delete().where(_tokens.expires_at < timestamp()))
    row = {"digest": digest, "person": person.key, "purpose": purpose, "expires_at": expires_at}
    connection.execute(schema.tokens.insert().values(row))


def person_with(connection: sa.Connection, digest: str, purpose: Purpose) -> Person | None:
    """The token's owner, unless it has expired or they have been revoked."""
    query = sa.select(schema.people).join(schema.tokens)
    query = query.where(_tokens.digest == digest, _tokens.purpose == purpose)
    lasting = _tokens.expires_at.is_(None) | (_tokens.expires_at > timestamp())
    found = connection.execute(query.where(lasting, _people.revoked_at.is_(None))).first()
    return _person(found) if found else None


def forget_token(connection: sa.Connection, digest: str) -> None:
    connection.execute(schema.tokens.delete().where(_tokens.digest == digest))


def forget_tokens_of(connection: sa.Connection, person: Person) -> None:
    connection.execute(schema.tokens.delete().where(_tokens.person == person.key))


def _person(row: sa.Row[*tuple[Any, ...]]) -> Person:
    cells = {column: tuple(its) for column, its in json.loads(row.cells).items()}
    audits = tuple(json.loads(row.audits))
    return Person(row.name, row.role, audits, cells, row.added_at, row.revoked_at)
