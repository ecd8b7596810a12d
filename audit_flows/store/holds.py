"""Who holds which of an audit's items at the desk, and which items each person has been shown.

None of this is evidence, so it is kept outside the ledger. Writers hold the audit's lock.
"""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Literal, NamedTuple

import sqlalchemy as sa

from audit_flows.ledger import timestamp
from audit_flows.store import schema

Status = Literal["shown", "later", "entered"]

_holds, _handouts = schema.holds.c, schema.handouts.c


class Hold(NamedTuple):
    draw: int
    person: str
    """The holder's key."""
    on_sheet: bool
    until: str


class Holds:
    """One audit's holds and handouts, within one transaction. A person is given by their key."""

    def __init__(self, connection: sa.Connection, audit_id: int) -> None:
        self._connection, self._id = connection, audit_id

    def current(self) -> list[Hold]:
        """The holds that have not lapsed, in draw order."""
        query = sa.select(*(_holds[name] for name in Hold._fields)).order_by(_holds.draw)
        query = query.where(_holds.audit_id == self._id, _holds.until > timestamp())
        return list(map(Hold._make, self._connection.execute(query)))

    def take(self, holds: Iterable[Hold]) -> None:
        """The database refuses an item whose hold has not lapsed."""
        self._delete(_holds.until <= timestamp())
        if rows := [hold._asdict() | {"audit_id": self._id} for hold in holds]:
            self._connection.execute(schema.holds.insert(), rows)

    def release(self, person: str, *, on_sheet: bool = False, draw: int | None = None) -> None:
        one = [] if draw is None else [_holds.draw == draw]
        self._delete(_holds.person == person, _holds.on_sheet == on_sheet, *one)

    def status(self, person: str, draw: int) -> Status | None:
        query = sa.select(_handouts.status).where(*self._of(person), _handouts.draw == draw)
        found: Status | None = self._connection.scalar(query)
        return found

    def mark(self, person: str, draw: int, status: Status) -> None:
        at = datetime.now(UTC).isoformat(
            timespec="microseconds"
        )  # seconds would not keep the order
        update = schema.handouts.update().where(*self._of(person), _handouts.draw == draw)
        if not self._connection.execute(update.values(status=status, at=at)).rowcount:
            row = {"audit_id": self._id, "person": person, "draw": draw}
            self._connection.execute(schema.handouts.insert().values(status=status, at=at, **row))

    def marked(
        self, person: str, status: Status, most: int | None = None, skip: int = 0
    ) -> list[int]:
        """The person's draws that have this status, the latest to get it first."""
        query = sa.select(_handouts.draw).where(*self._of(person), _handouts.status == status)
        query = query.order_by(_handouts.at.desc()).limit(most).offset(skip or None)
        return list(self._connection.scalars(query))

    def _of(self, person: str) -> list[sa.ColumnElement[bool]]:
        return [_handouts.audit_id == self._id, _handouts.person == person]

    def _delete(self, *which: sa.ColumnElement[bool]) -> None:
        self._connection.execute(schema.holds.delete().where(_holds.audit_id == self._id, *which))


def release_all(connection: sa.Connection, person: str, *, sheets_too: bool = True) -> None:
    """In every audit."""
    own = schema.holds.delete().where(_holds.person == person)
    connection.execute(own if sheets_too else own.where(~_holds.on_sheet))
