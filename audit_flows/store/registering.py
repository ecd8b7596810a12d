"""Registering a population."""

from collections.abc import Mapping
from dataclasses import replace

import sqlalchemy as sa

from audit_flows.canonical import canonical
from audit_flows.checks.field_types import check_name
from audit_flows.errors import InputError
from audit_flows.ledger import timestamp
from audit_flows.populations.expected_figures import Expected, Figure
from audit_flows.populations.files import require_moved
from audit_flows.populations.reconcile import reconciled
from audit_flows.populations.snapshot import Snapshot
from audit_flows.populations.sources import (
    id_texts,
)
from audit_flows.store import schema
from audit_flows.store.database import Store
from audit_flows.store.deletions import unused_id
from audit_flows.store.earlier_records import first_choices_notice, read_as_stored
from audit_flows.store.location import StoreLike
from audit_flows.store.pools import pool_for, refuse_later_totals
from audit_flows.store.populations import (
    PAGES_AT_ONCE,
    Population,
    origin_of,
    summaries,
    summary_of,
)
from audit_flows.tables.batching import batches
from audit_flows.tables.contents import Progress, no_progress
from audit_flows.tables.table import TableFile

_READ_OTHERWISE = (
    " An earlier release registered it. If the source has not changed, that release misread it: "
    "see the manual's steps for upgrading."
)
_POOLED_OTHERWISE = " Another keep or pool_seed also gives other content."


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
    if not isinstance(name, str):
        raise InputError(
            "A population's name is text, and comes before its source, as in "
            'register_population("permits", range(500)).'
        )
    check_name(name)
    decimal = source.decimal if isinstance(source, TableFile) else None
    expected = Expected.given(expect_items, expect_totals, decimal)
    pool = pool_for(store, name, keep, pool_seed)
    with read_as_stored(store, name, source, id_column, pool, progress) as snapshot:
        saved = save_population(store, name, reconciled(name, snapshot, expected))
    return replace(saved, notices=(*saved.notices, *first_choices_notice(snapshot)))


def save_population(store: Store, name: str, snapshot: Snapshot) -> Population:
    """Store the snapshot, unless the name already stands for the same content, and has its rows."""
    table = schema.populations
    with store.writing() as connection:
        if not store.path:  # two workers may register the same name at the same moment
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(sa.func.hashtext(name))))
        query = summaries(connection).where(table.c.name == name)
        if (row := connection.execute(query.with_for_update()).first()) is None:
            if not store.path:
                _check_encoding(connection, snapshot)
            _insert(connection, name, snapshot)
        elif row.fingerprint == snapshot.fingerprint:
            origin = (origin_of(row) or snapshot.origin).joined(snapshot.origin)
            require_moved(name, origin_of(row), snapshot.origin)
            refuse_later_totals(name, snapshot, origin_of(row))
            if (text := canonical(origin.stored())) != row.origin:
                connection.execute(table.update().where(table.c.id == row.id).values(origin=text))
            if "official" in snapshot.origin.reconciled:  # the notices say how those compared
                notices = canonical(snapshot.notices)
                connection.execute(table.update().filter_by(id=row.id).values(notices=notices))
            if row.pruned:
                connection.execute(schema.pages.delete().filter_by(population_id=row.id))
                _insert_pages(connection, row.id, snapshot)
                connection.execute(table.update().where(table.c.id == row.id).values(pruned=None))
        saved = summary_of(connection.execute(query).one())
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
        origin=canonical(snapshot.origin.stored()),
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
    for some in batches(pages, PAGES_AT_ONCE, lambda one: len(one[0]["rows"]), at_once=1):
        connection.execute(schema.pages.insert(), some)
