"""Reading registered populations."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import chain, islice
from typing import Any

import sqlalchemy as sa

from audit_flows.errors import InputError
from audit_flows.populations.columns import Columns
from audit_flows.populations.combined.parts import parts_of
from audit_flows.populations.currency_column import currency_column
from audit_flows.populations.files import AS_ITEMS, with_full_path
from audit_flows.populations.listed import LISTED
from audit_flows.populations.origin import Origin
from audit_flows.populations.pool import Pool
from audit_flows.populations.snapshot import PAGE_ROWS, Computed, Page, Row, Snapshot
from audit_flows.populations.sources import (
    COMPUTED,
    cell_reader,
    row_reader,
)
from audit_flows.store import schema
from audit_flows.store.database import Store
from audit_flows.store.deletions import deletion_note
from audit_flows.store.migrate import can_be_tidied, stated_revision
from audit_flows.tables.batching import MOST_CHARACTERS
from audit_flows.tables.currencies import is_converted
from audit_flows.tables.table import listing

PAGES_AT_ONCE = 500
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
        query = summaries(connection).add_columns(schema.populations.c.spec)
        query = query.where(schema.populations.c.name == name)
        if (row := connection.execute(query.with_for_update() if lock else query).first()) is None:
            raise InputError(f"The store has no population {name!r} any more; register it again.")
        self.id: int = row.id
        self.summary, self.origin = summary_of(row), origin_of(row)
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
        if self.summary.pool:  # no audit of a pool is in money
            return None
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
        while some := list(islice(pages, PAGES_AT_ONCE)):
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

    def item_fields(self, connection: sa.Connection, row: Row) -> dict[str, Any]:
        """A combined population's files are wherever their own part was last found."""
        origin = self.origin
        if self._combines_files:
            origin = StoredPopulation(connection, row.fields[self.summary.columns[1]]).origin
        return with_full_path(row.fields, origin)

    @cached_property
    def _combines_files(self) -> bool:
        return any(AS_ITEMS in part.options for part in parts_of(self.origin))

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

    def snapshot(self, connection: sa.Connection) -> Snapshot:
        """It can read only while the connection is open, and its pages lack their source rows."""

        def pages() -> Iterator[Page]:
            return (Page(text, "") for _, text in self._all_pages(connection))

        it, origin = self.summary, self.origin or Origin()
        return Snapshot(
            it.kind, it.size, list(it.columns), it.fingerprint, self.spec, pages, it.notices, origin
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
        at_once = min(PAGES_AT_ONCE, 1 + MOST_CHARACTERS // first)
        return iter(connection.execute(query.execution_options(yield_per=at_once)))

    def _pages(self) -> sa.Select[int, str]:
        pages = schema.pages.c
        return sa.select(pages.page, pages.rows).where(pages.population_id == self.id)

    @cached_property
    def _listed(self) -> Callable[[int, Sequence[Any]], Row]:
        return row_reader(self.summary.kind, self.summary.columns, self.spec)


def list_populations(store: Store) -> list[Population]:
    if not store.exists:
        return []
    with store.reading() as connection:
        rows = connection.execute(summaries(connection).order_by(schema.populations.c.name))
        return [summary_of(row) for row in rows]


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


def summaries(connection: sa.Connection) -> sa.Select[*tuple[Any, ...]]:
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


def origin_of(row: sa.Row[Any]) -> Origin | None:
    return None if row.origin is None else Origin(**json.loads(row.origin))


def summary_of(row: sa.Row[Any]) -> Population:
    origin, spec = origin_of(row) or Origin(), json.loads(row.listed_spec)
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
