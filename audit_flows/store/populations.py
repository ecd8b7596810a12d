"""Registered populations."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property, partial
from itertools import chain, islice
from typing import Any

import sqlalchemy as sa

from audit_flows.canonical import canonical
from audit_flows.checks.field_types import check_name
from audit_flows.errors import InputError
from audit_flows.ledger import timestamp
from audit_flows.populations.columns import Columns
from audit_flows.populations.currency_column import currency_column
from audit_flows.populations.expected_figures import Expected, Figure
from audit_flows.populations.files import require_moved
from audit_flows.populations.listed import LISTED
from audit_flows.populations.origin import Origin
from audit_flows.populations.pool import Pool
from audit_flows.populations.pooling import take_pool
from audit_flows.populations.reconcile import reconciled
from audit_flows.populations.snapshot import PAGE_ROWS, Computed, Row, Snapshot
from audit_flows.populations.sources import (
    COMPUTED,
    cell_reader,
    id_texts,
    row_reader,
)
from audit_flows.store import schema
from audit_flows.store.database import Store
from audit_flows.store.deletions import deletion_note, unused_id
from audit_flows.store.location import StoreLike
from audit_flows.store.migrate import can_be_tidied, stated_revision
from audit_flows.store.pools import pool_for, refuse_later_totals
from audit_flows.tables.batching import MOST_CHARACTERS, batches
from audit_flows.tables.contents import Progress, no_progress
from audit_flows.tables.currencies import is_converted
from audit_flows.tables.table import TableFile, listing

_READ_OTHERWISE = (
    " An earlier release registered it. If the source has not changed, that release misread it: "
    "see the manual's steps for upgrading."
)
_POOLED_OTHERWISE = " Another keep or pool_seed also gives other content."
_PAGES_AT_ONCE = 500
_ADDED_IN = {"origin": schema.ORIGINS_FROM, "pruned": schema.TIDYING_FROM}


@dataclass(frozen=True)
class Population:
    """A frozen set of items."""

    name: str
    size: int
    fingerprint: str
    """The SHA-256 of the content, whatever file or format it came from."""
    kind: str
    columns: tuple[str, ...]
    notices: tuple[str, ...]
    """What was assumed or left out when it was read."""
    registered_at: str
    source: str = field(default="", compare=False)
    """The names of its files, or what sort of source it was."""
    totals: dict[str, float] = field(default_factory=dict, compare=False)
    """The sum of each column of amounts."""
    reconciled: dict[str, Any] = field(default_factory=dict, compare=False)
    """The figures from elsewhere that it came to: `items`, `totals` by column, and `official`."""
    pool: int | None = None
    """How many of the `size` rows are held, if it was registered with `keep`."""
    pool_seed: str | None = field(default=None, repr=False)
    """What picked them. Like an audit's seed, it tells which items may be drawn."""
    table_fingerprint: str = field(default="", compare=False, repr=False)
    """The same for every pool of one source, whatever its seed. With no pool, the fingerprint."""
    pruned_at: str | None = field(default=None, compare=False)
    """When its undrawn rows were freed, if they are."""


class StoredPopulation:
    """Finds a registered population's items by number."""

    def __init__(self, connection: sa.Connection, name: str, *, lock: bool = False) -> None:
        """With `lock`, nobody else audits, prunes or deletes it until this transaction ends."""
        query = _summaries(connection).add_columns(schema.populations.c.spec)
        query = query.where(schema.populations.c.name == name)
        if (row := connection.execute(query.with_for_update() if lock else query).first()) is None:
            raise InputError(f"The store has no population {name!r} any more; register it again.")
        self.id: int = row.id
        self.summary, self.origin = _summary(row), _origin(row)
        self.spec: dict[str, Any] = json.loads(row.spec)

    @cached_property
    def _computed(self) -> Computed:
        return COMPUTED[self.summary.kind].from_spec(self.spec)

    @property
    def absent(self) -> int:
        """How many items are declared but cannot be had."""
        if self.summary.kind in COMPUTED:
            return self._computed.absent
        return self.summary.size - int(self.spec.get("present", self.summary.size))

    def require_whole(self, connection: sa.Connection, purpose: str) -> None:
        if self._pruned(connection):
            raise InputError(self.pruned_words(purpose))

    def pruned_words(self, purpose: str) -> str:
        return (
            f"The population {self.summary.name!r} was pruned, and {purpose} needs the rows that "
            "were freed. Register the same content under the same name to bring them back, or "
            "start a new audit on a new population."
        )

    def first_rows(self, connection: sa.Connection, most: int) -> list[Row]:
        """Of a pruned population, the first that were kept."""
        if not self._pruned(connection):
            return list(islice(self.scan(connection), most))
        pages = connection.execute(self._pages().order_by(schema.pages.c.page).limit(most))
        kept = [page * PAGE_ROWS + int(it) + 1 for page, text in pages for it in json.loads(text)]
        return self.rows(connection, sorted(kept)[:most])

    def currency_column(self, connection: sa.Connection, amounts: str) -> str | None:
        """It is told from the first rows, so pruning notes it before they go."""
        if pruned := self._pruned(connection):
            return None if is_converted(amounts) else pruned["currency_column"]
        return currency_column(self.columns(connection), amounts)

    def rows(self, connection: sa.Connection, numbers: Sequence[int]) -> list[Row]:
        if self.summary.kind in COMPUTED:
            return [self._computed.row(number) for number in numbers]
        wanted: dict[int, list[int]] = {}
        for number in numbers:
            wanted.setdefault((number - 1) // PAGE_ROWS, []).append(number)
        found: dict[int, Row] = {}
        pages = iter(sorted(wanted))
        while some := list(islice(pages, _PAGES_AT_ONCE)):
            for page, text in connection.execute(
                self._pages().where(schema.pages.c.page.in_(some))
            ):
                rows = json.loads(text)
                for number in wanted[page]:
                    if (cells := _at_place(rows, number)) is not None:
                        found[number] = self._listed(number, cells)
        if not found.keys() >= set(numbers):
            self.require_whole(connection, "this")
        return [found[number] for number in numbers]

    def scan(self, connection: sa.Connection) -> Iterator[Row]:
        """Every item, in order."""
        if self.summary.kind in COMPUTED:
            yield from map(self._computed.row, range(1, self.summary.size + 1))
            return
        for page, text in self._all_pages(connection):
            for number, cells in enumerate(json.loads(text), page * PAGE_ROWS + 1):
                yield self._listed(number, cells)

    def column(self, connection: sa.Connection, name: str) -> Iterator[Any]:
        """Every item's cell in one column, in order: several times quicker than `scan`."""
        if self.summary.kind in COMPUTED:
            return (row.fields[name] for row in self.scan(connection))
        cell = cell_reader(self.summary.kind, self.summary.columns, self.spec, name)
        pages = self._all_pages(connection)
        return chain.from_iterable(map(cell, json.loads(text)) for _, text in pages)

    def columns(self, connection: sa.Connection) -> Columns:
        """It can read only while the connection is open."""

        def place(number: int) -> str:
            [row] = self.rows(connection, [number])
            return f"row {self.source_row(connection, number)} (item {row.id!r})"

        it, read = self.summary, partial(self.column, connection)
        return Columns(
            it.name,
            it.kind,
            it.size,
            it.fingerprint,
            it.columns,
            self.spec,
            read,
            place,
            self.origin,
        )

    def source_row(self, connection: sa.Connection, number: int) -> int:
        """The item's row in the file that it came from."""
        query = self._pages().with_only_columns(schema.pages.c.source_rows)
        rows = connection.scalar(query.where(schema.pages.c.page == (number - 1) // PAGE_ROWS))
        return number if rows is None else int(_at_place(json.loads(rows), number))

    def _pruned(self, connection: sa.Connection) -> Any:
        """As it stands now: another process may have pruned it, or brought the rows back."""
        if self.summary.kind in COMPUTED or not can_be_tidied(connection):
            return None
        table = schema.populations.c
        return json.loads(
            connection.scalar(sa.select(table.pruned).where(table.id == self.id)) or "null"
        )

    def _all_pages(self, connection: sa.Connection) -> Iterator[Any]:
        """Fewer are fetched at a time if the first is long."""
        self.require_whole(connection, "this")
        query = self._pages().order_by(schema.pages.c.page)
        length = sa.func.length(schema.pages.c.rows)
        first = connection.scalar(query.with_only_columns(length).limit(1)) or 1
        at_once = min(_PAGES_AT_ONCE, 1 + MOST_CHARACTERS // first)
        return iter(connection.execute(query.execution_options(yield_per=at_once)))

    def _pages(self) -> sa.Select[int, str]:
        pages = schema.pages.c
        return sa.select(pages.page, pages.rows).where(pages.population_id == self.id)

    @cached_property
    def _listed(self) -> Callable[[int, Sequence[Any]], Row]:
        return row_reader(self.summary.kind, self.summary.columns, self.spec)


def register_population(
    name: str,
    source: object,
    *,
    id_column: str | None = None,
    expect_items: int | str | None = None,
    expect_totals: Mapping[str, Figure] | None = None,
    keep: int | None = None,
    pool_seed: str | None = None,
    store: StoreLike = None,
) -> Population:
    """Take a frozen snapshot of the items to audit.

    Parameters
    ----------
    name : str
        What plans call it. The same content may be registered again under the same name, and
        other content is an error. That also brings back the rows of a pruned population.
    source
        A path, URL or `TableFile`, a folder or glob of Parquet files, a pandas or Polars frame, an
        iterable of ids or of mappings, `range(n)`, or `Files`, a `Manifest`, `CastVoteRecords`,
        `BatchTotals`, `SqlQuery`, `Permutations` or `Combinations`.
    id_column : str, optional
        The column that names each item. By default one named "id", or else numbers from 1.
    expect_items : int, optional
        How many items there should be, by a count from elsewhere. Any other number is refused.
    expect_totals : mapping, optional
        What columns should add up to, as in ``{"amount": 14190.20}``. A difference is refused.
    keep : int, optional
        For a table too large to copy: hold a random pool of this many rows, which is the most that
        an audit can draw. Verdicts are still about the whole table.
    pool_seed : str, optional
        What picks the pool. By default it is made at random, and recorded.
    store : path, URL or AuditStore, optional
        By default AUDIT_FLOWS_STORE, or else a file in your data folder.

    Returns
    -------
    Population
        Its `size`, `fingerprint`, `columns`, the `totals` of its amounts, what it was `reconciled`
        with, and `notices` of what was assumed or left out.

    Examples
    --------
    >>> from audit_flows import register_population
    >>> rows = [{"invoice": "A1", "amount": 700}, {"invoice": "A2", "amount": 250}]
    >>> invoices = register_population("invoices", rows, id_column="invoice")
    >>> invoices.size, invoices.columns
    (2, ('invoice', 'amount'))
    >>> register_population("books", rows, expect_totals={"amount": 950}).reconciled
    {'totals': {'amount': 950}}
    >>> orders = register_population("orders", ({"id": n} for n in range(5000)), keep=300)
    >>> orders.size, orders.pool
    (5000, 300)
    """
    figures = expect_items, expect_totals
    return register(Store(store), name, source, id_column, no_progress, *figures, keep, pool_seed)


def register(
    store: Store,
    name: str,
    source: object,
    id_column: str | None,
    progress: Progress = no_progress,
    expect_items: object = None,
    expect_totals: object = None,
    keep: int | None = None,
    pool_seed: str | None = None,
) -> Population:
    check_name(name)
    decimal = source.decimal if isinstance(source, TableFile) else None
    expected = Expected.given(expect_items, expect_totals, decimal)
    with take_pool(source, id_column, pool_for(store, name, keep, pool_seed), progress) as snapshot:
        return save_population(store, name, reconciled(name, snapshot, expected))


def list_populations(store: Store) -> list[Population]:
    if not store.exists:
        return []
    with store.reading() as connection:
        rows = connection.execute(_summaries(connection).order_by(schema.populations.c.name))
        return [_summary(row) for row in rows]


def find_population(store: Store, name: str) -> Population:
    known = list_populations(store)
    for population in known:
        if population.name == name:
            return population
    others = f"It has {listing([p.name for p in known])}" if known else "It has none yet"
    raise InputError(
        f"The store {store.label} has no population {name!r}"
        f"{deletion_note(store, 'population', name)}. {others}; register one with "
        "`audit-flows population add` or register_population."
    )


def save_population(store: Store, name: str, snapshot: Snapshot) -> Population:
    """Store the snapshot, unless the name already stands for the same content, and has its rows."""
    table = schema.populations
    with store.writing() as connection:
        if not store.path:  # two workers may register the same name at the same moment
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(sa.func.hashtext(name))))
        query = _summaries(connection).where(table.c.name == name)
        if (row := connection.execute(query.with_for_update()).first()) is None:
            if not store.path:
                _check_encoding(connection, snapshot)
            _insert(connection, name, snapshot)
        elif row.fingerprint == snapshot.fingerprint:
            origin = (_origin(row) or snapshot.origin).joined(snapshot.origin)
            require_moved(name, _origin(row), snapshot.origin)
            refuse_later_totals(name, snapshot, _origin(row))
            if (text := canonical(asdict(origin))) != row.origin:
                connection.execute(table.update().where(table.c.id == row.id).values(origin=text))
            if row.pruned:
                connection.execute(schema.pages.delete().filter_by(population_id=row.id))
                _insert_pages(connection, row.id, snapshot)
                connection.execute(table.update().where(table.c.id == row.id).values(pruned=None))
        saved = _summary(connection.execute(query).one())
    if saved.fingerprint != snapshot.fingerprint:
        raise InputError(
            f"The population {name!r} is already registered with other content ({saved.size:,} "
            f"items, fingerprint {saved.fingerprint[:12]}; this has {snapshot.size:,}, "
            f"{snapshot.fingerprint[:12]}). Populations are frozen: use a new name."
            + ("" if saved.source else _READ_OTHERWISE)
            + (_POOLED_OTHERWISE if saved.pool or "pool" in snapshot.spec else "")
        )
    return saved


def _check_encoding(connection: sa.Connection, snapshot: Snapshot) -> None:
    """Fail now if the ledger could not hold an id: once drawn, an item cannot be skipped."""
    if connection.scalar(sa.text("SHOW server_encoding")) not in ("UTF8", "SQL_ASCII"):
        characters = {it for text in id_texts(snapshot) if not text.isascii() for it in text}
        connection.execute(sa.select(sa.literal("".join(sorted(characters)))))


def _insert(connection: sa.Connection, name: str, snapshot: Snapshot) -> None:
    insert = schema.populations.insert().values(
        name=name,
        kind=snapshot.kind,
        size=str(snapshot.size),
        fingerprint=snapshot.fingerprint,
        columns=canonical(snapshot.columns),
        notices=canonical(snapshot.notices),
        registered_at=timestamp(),
        spec=canonical(snapshot.spec),
        origin=canonical(asdict(snapshot.origin)),
        **unused_id(connection, "population"),
    )
    connection.execute(insert)  # not RETURNING, which SQLite has only from 3.35
    table = schema.populations.c
    population_id = connection.scalar(sa.select(table.id).where(table.name == name))
    _insert_pages(connection, population_id, snapshot)


def _insert_pages(connection: sa.Connection, population_id: int | None, snapshot: Snapshot) -> None:
    pages = (
        {"population_id": population_id, "page": number, **page._asdict()}
        for number, page in enumerate(snapshot.pages())
    )
    for some in batches(pages, _PAGES_AT_ONCE, lambda one: len(one[0]["rows"]), at_once=1):
        connection.execute(schema.pages.insert(), some)


def _summaries(connection: sa.Connection) -> sa.Select[Any]:
    """An older store is read as it is, with nulls for the columns that it lacks."""
    revision = stated_revision(connection) or ""
    table = schema.populations.c
    columns = (it for it in table if it.name != "spec")
    listed_spec = sa.case((table.kind == LISTED, table.spec), else_="{}")  # the others' are large
    return sa.select(
        *(
            it if revision >= _ADDED_IN.get(it.name, "") else sa.null().label(it.name)
            for it in columns
        ),
        listed_spec.label("listed_spec"),
    )


def _at_place(page: list[Any] | dict[str, Any], number: int) -> Any:
    """What a page holds for an item. A pruned page is a mapping, and may hold nothing for it."""
    place = (number - 1) % PAGE_ROWS
    return page.get(str(place)) if isinstance(page, dict) else page[place]


def _origin(row: sa.Row[Any]) -> Origin | None:
    return None if row.origin is None else Origin(**json.loads(row.origin))


def _summary(row: sa.Row[Any]) -> Population:
    origin, spec = _origin(row) or Origin(), json.loads(row.listed_spec)
    pool = Pool.named_in(spec)
    return Population(
        name=row.name,
        size=int(row.size),
        fingerprint=row.fingerprint,
        kind=row.kind,
        columns=tuple(json.loads(row.columns)),
        notices=tuple(json.loads(row.notices)),
        registered_at=row.registered_at,
        source=origin.source,
        totals=origin.totals,
        reconciled=origin.reconciled,
        pool=pool.rows if pool else None,
        pool_seed=pool.seed if pool else None,
        table_fingerprint=spec.get("table", row.fingerprint),
        pruned_at=row.pruned and json.loads(row.pruned)["at"],
    )
