"""Audits' ledgers. Entries are appended and read; nothing here changes or deletes one."""

import json
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from difflib import get_close_matches
from itertools import islice
from typing import Any, cast

import sqlalchemy as sa

from audit_flows.canonical import canonical
from audit_flows.errors import InputError
from audit_flows.ledger import Draw, Entry, Kind, NewEntry, draws_in, link, timestamp
from audit_flows.populations.listed import LISTED
from audit_flows.store import schema
from audit_flows.store.database import Store
from audit_flows.store.deletions import deletion_note, unused_id
from audit_flows.store.migrate import can_be_tidied
from audit_flows.store.populations import StoredPopulation
from audit_flows.store.runs import save_run
from audit_flows.tables.table import listing

_AT_ONCE = 2000
_MOST_PARAMETERS = 990  # SQLite before 3.32 takes 999 in one statement
_audits, _ledger = schema.audits.c, schema.ledger.c
_IS_DRAW = sa.text("kind = 'draw'")  # spelled as in the partial index, so that it is used
_DELETED = "This audit has been deleted since it was opened; start another, or restore a backup."
_INSERT = (  # plain SQL, because Core takes twice as long to bind a row as SQLite to write it
    f"INSERT INTO {schema.ledger.name} (audit_id, seq, at, kind, draw, item, data, hash) "
    "VALUES (?, ?, ?, ?, ?, ?, ?, ?)"
)


class Ledger:
    """One audit's ledger, within one transaction."""

    def __init__(self, connection: sa.Connection, audit_id: int) -> None:
        self.connection = connection
        self._id = audit_id

    def cache(self, *, lock: bool = False) -> str | None:
        """The saved state. With `lock`, other writers wait until this transaction ends."""
        query = sa.select(_audits.cache).where(_audits.id == self._id)
        row = self.connection.execute(query.with_for_update() if lock else query).first()
        if row is None:
            raise InputError(_DELETED)
        return cast(str | None, row.cache)

    def save_cache(self, cache: str, summary: str | None) -> None:
        update = schema.audits.update().where(_audits.id == self._id)
        self.connection.execute(update.values(cache=cache, summary=summary))

    def forget_last_run(self) -> None:
        save_run(self.connection, self._id, None)

    def checkpoint(self) -> str | None:
        """What the draw order last saved."""
        saved = schema.checkpoints.c
        state: str | None = self.connection.scalar(
            sa.select(saved.state).where(saved.audit_id == self._id)
        )
        return state

    def save_checkpoint(self, state: str) -> None:
        table = schema.checkpoints
        self.connection.execute(table.delete().where(table.c.audit_id == self._id))
        self.connection.execute(table.insert().values(audit_id=self._id, state=state))

    def archived(self, *, migrated: bool = False) -> bool:
        """A writer knows that the store is `migrated`, and need not ask."""
        query = sa.select(_audits.archived_at).where(_audits.id == self._id)
        return (migrated or can_be_tidied(self.connection)) and bool(self.connection.scalar(query))

    def announced(self) -> str | None:
        query = sa.select(_audits.announced).where(_audits.id == self._id)
        ending: str | None = self.connection.scalar(query)
        return ending

    def save_announced(self, ending: str) -> None:
        self.connection.execute(
            schema.audits.update().where(_audits.id == self._id).values(announced=ending)
        )

    def head(self) -> tuple[int, str]:
        """The last entry's number and hash."""
        query = sa.select(_ledger.seq, _ledger.hash).where(_ledger.audit_id == self._id)
        last = self.connection.execute(query.order_by(_ledger.seq.desc()).limit(1)).first()
        return (last.seq, last.hash) if last else (0, "")

    def holds(self, entry: Entry) -> bool:
        """Whether the entry was committed. By its hash, so was every entry before it."""
        query = sa.select(_ledger.hash).where(_ledger.audit_id == self._id)
        return bool(self.connection.scalar(query.where(_ledger.seq == entry.seq)) == entry.hash)

    def append(
        self, new_entries: Iterable[NewEntry], moment: datetime | None = None
    ) -> list[Entry]:
        (seq, previous), at = self.head(), timestamp(moment)
        entries: list[Entry] = []
        for new in new_entries:
            entries.append(link(previous, seq + len(entries) + 1, at, new))
            previous = entries[-1].hash
        mark = "?" if self.connection.dialect.paramstyle == "qmark" else "%s"
        insert = _INSERT.replace("?", mark)
        for some in _in_parts(entries):
            rows = [(self._id, *entry[:-2], canonical(entry.data), entry.hash) for entry in some]
            self.connection.exec_driver_sql(insert, rows)
        return entries

    def first(self) -> Entry:
        if not (found := list(self._read(self._select().where(_ledger.seq == 1)))):
            raise InputError(_DELETED)
        return found[0]

    def last_worked_at(self) -> str:
        """The last entry's time, but for halts, remarks, and corrections that kept the outcome."""
        idle = ("halt", "note", "title", "sign_off", "inspection")
        query = self._select().where(_ledger.kind.not_in(idle)).order_by(_ledger.seq.desc())
        for entry in self._read(query.limit(_AT_ONCE)):
            if entry.kind != "correction" or "outcomes" in entry.data:
                break
        return entry.at

    def first_of(self, kind: Kind) -> Entry | None:
        query = self._select().where(_ledger.kind == kind).order_by(_ledger.seq).limit(1)
        found = list(self._read(query))
        return found[0] if found else None

    def entries(self, kind: Kind | None = None) -> Iterator[Entry]:
        query = self._select().order_by(_ledger.seq)
        return self._read(query if kind is None else query.where(_ledger.kind == kind))

    def by_draw(self, after: int = 0, kind: Kind | None = None) -> Iterator[Entry]:
        """The entries about later draws than `after`, sorted by draw."""
        query = self._select().where(_ledger.draw > after)
        query = query if kind is None else query.where(_ledger.kind == kind)
        return self._read(query.order_by(_ledger.draw, _ledger.seq))

    def draws_from(self, first: int = 1) -> Iterator[Draw]:
        return draws_in(self.by_draw(after=first - 1))

    def about(self, items: Sequence[str]) -> Iterator[Entry]:
        """The entries about those of these items that were drawn, each item's together."""
        for some in _in_parts([item for item in items if "\0" not in item], _MOST_PARAMETERS):
            query = sa.select(_ledger.draw).where(_ledger.audit_id == self._id, _IS_DRAW)
            draws = self.connection.scalars(query.where(_ledger.item.in_(some))).all()
            entries = self._select().where(_ledger.draw.in_(draws))
            yield from self._read(entries.order_by(_ledger.draw, _ledger.seq))

    def of_draw(self, draw: int) -> list[Entry]:
        return list(self._read(self._select().where(_ledger.draw == draw).order_by(_ledger.seq)))

    def _select(self) -> sa.Select[*tuple[Any, ...]]:
        return sa.select(*(_ledger[name] for name in Entry._fields)).where(
            _ledger.audit_id == self._id
        )

    def _read(self, query: sa.Select[*tuple[Any, ...]]) -> Iterator[Entry]:
        with self.connection.execute(query.execution_options(yield_per=_AT_ONCE)) as rows:
            for seq, at, kind, draw, item, data, digest in rows:
                yield Entry(seq, at, kind, draw, item, json.loads(data), digest)


def audit_names(store: Store) -> list[str]:
    if not store.exists:
        return []
    with store.reading() as connection:
        return list(connection.scalars(sa.select(_audits.name).order_by(_audits.name)))


def audits_of(store: Store, fingerprint: str) -> list[str]:
    """The audits of some content or of any pool of it, under any name, in the order started."""
    table = schema.populations.c
    pooled = (table.kind == LISTED) & table.spec.contains(f'"table":"{fingerprint}"')
    same = (table.fingerprint == fingerprint) | pooled
    query = sa.select(_audits.name).join(schema.populations).where(same)
    with store.reading() as connection:
        return list(connection.scalars(query.order_by(_audits.id)))


def find_audit(store: Store, name: str) -> int:
    if store.exists:
        with store.reading() as connection:
            if (audit_id := _id_of(connection, name)) is not None:
                return audit_id
    known, deleted = audit_names(store), deletion_note(store, "audit", name)
    absent = f"The store {store.label} has no audit {name!r}{deleted}."
    if not deleted and (near := get_close_matches(str(name)[:200], known, n=1, cutoff=0.8)):
        others = f" It has {listing(known)}." * (len(known) > 1)
        raise InputError(f"{absent}{others} Did you mean {near[0]!r}?")
    raise InputError(
        f"{absent} {f'It has {listing(known)}' if known else 'It has none yet'}; begin one with "
        "`audit-flows start` or an AuditPlan."
    )


def ledger_named(connection: sa.Connection, name: str) -> Ledger | None:
    audit_id = _id_of(connection, name)
    return None if audit_id is None else Ledger(connection, audit_id)


def built_on(connection: sa.Connection, name: str) -> dict[str, Ledger]:
    """The audits that build on this one, directly or not, by name and in the order started."""
    # The text only narrows the search: a user's own text could hold it too.
    named = _ledger.data.contains(f'"name":{canonical(name)}', autoescape=True)
    query = sa.select(_audits.id, _audits.name, _ledger.data).join_from(
        schema.audits, schema.ledger
    )
    rows = connection.execute(query.where(_ledger.seq == 1, named).order_by(_audits.id))
    return {
        row.name: Ledger(connection, row.id)
        for row in rows.all()
        if any(it["name"] == name for it in json.loads(row.data).get("builds_on", ()))
    }


def audit_name(store: Store, audit_id: int) -> str | None:
    with store.reading() as connection:
        name: str | None = connection.scalar(sa.select(_audits.name).where(_audits.id == audit_id))
        return name


def create_audit(store: Store, name: str, population_id: int, start: NewEntry) -> None:
    """Begin a ledger with `start`, unless the name has one already."""
    with store.writing() as connection:
        if not store.path:  # two workers may start the same audit at the same moment
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(sa.func.hashtext(name))))
        if _id_of(connection, name) is None:
            _hold_population(connection, population_id, start.data["plan"]["population"])
            own_id = unused_id(connection, "audit")
            insert = schema.audits.insert().values(name=name, population_id=population_id, **own_id)
            connection.execute(insert)  # not RETURNING, which SQLite has only from 3.35
            Ledger(connection, cast(int, _id_of(connection, name))).append([start])


def _hold_population(connection: sa.Connection, population_id: int, name: str) -> None:
    """It may have been pruned or deleted while the plan was being frozen."""
    population = StoredPopulation(connection, name, lock=True)
    if population.id != population_id:
        raise InputError(f"The population {name!r} has just been replaced; start the audit again.")
    population.require_whole(connection, "a new audit")


def _id_of(connection: sa.Connection, name: str) -> int | None:
    audit_id: int | None = connection.scalar(sa.select(_audits.id).where(_audits.name == name))
    return audit_id


def _in_parts(things: Iterable[Any], size: int = _AT_ONCE) -> Iterator[list[Any]]:
    rest = iter(things)
    while part := list(islice(rest, size)):
        yield part
