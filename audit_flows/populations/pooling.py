"""Taking the snapshot of a pool: picked by the source's database, or else as the rows go by."""

import heapq
import json
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from hashlib import sha256
from itertools import chain
from typing import Any

from audit_flows.canonical import canonical
from audit_flows.errors import InputError
from audit_flows.populations.listed import LISTED, listed_snapshot
from audit_flows.populations.origin import Origin
from audit_flows.populations.pool import Pool
from audit_flows.populations.snapshot import PAGE_ROWS, Page, Snapshot
from audit_flows.populations.source_names import sort_of
from audit_flows.populations.sources import column_of, take_snapshot
from audit_flows.tables.contents import Progress, no_progress
from audit_flows.tables.queries import SqlQuery
from audit_flows.tables.ranked_queries import can_rank, ranked_query
from audit_flows.tables.table import Table, TableFile, column_key

_Held = tuple[bytes, int, list[Any]]
"""A row's rank, its place in the source, and its cells."""


def take_pool(
    source: object, id_column: str | None, pool: Pool | None, progress: Progress = no_progress
) -> AbstractContextManager[Snapshot]:
    """With no `pool`, or no more rows than it holds, the snapshot is of the whole source."""
    if pool is None:
        return take_snapshot(source, id_column, progress)
    if isinstance(source, SqlQuery) and can_rank(source) and not pool.whole:
        return _picked_by_database(source, id_column, pool, progress)
    return _streamed(source, id_column, pool, progress)


@contextmanager
def _streamed(
    source: object, id_column: str | None, pool: Pool, progress: Progress
) -> Iterator[Snapshot]:
    with take_snapshot(source, id_column, progress) as whole:
        if whole.kind != LISTED:
            raise InputError(
                "Only a table's rows can be pooled. Ranges, manifests and election files are "
                "stored whole, and take little room; leave out keep."
            )
        if whole.size <= pool.rows:
            said = (
                f"All {whole.size:,} rows are held, as keep is {pool.rows:,}. With more rows than "
                "that, plans with weights, predictions, where or by would be refused."
            )
            yield replace(whole, notices=[*whole.notices, said])
        else:
            held = _lowest(whole, pool, progress)
            pool = pool._replace(whole=pool.whole is not False)
            whole = replace(whole, addends=partial(column_of, whole))
            yield _of_pool(whole, held, pool, whole.fingerprint)


@contextmanager
def _picked_by_database(
    query: SqlQuery, id_column: str | None, pool: Pool, progress: Progress
) -> Iterator[Snapshot]:
    progress("Counting in the database", 0, None)
    with ranked_query(query, id_column) as ranked:
        if ranked.size > pool.rows:
            progress("Picking in the database", 0, None)
            table = ranked.lowest(pool.rows, pool.prefix)
            with _checked(table, id_column, pool, progress) as picked:
                whole = replace(
                    picked,
                    size=ranked.size,
                    origin=Origin(sort_of(query)),  # its totals were only the pool's
                    notices=ranked.notices,
                    addends=lambda column: ranked.addends(picked.columns.index(column)),
                )
                # Hashing every cell would double the database's work.
                likeness = canonical([query.sql.split(), picked.columns, ranked.size])
                held = _lowest(picked, pool, no_progress)
                table_key = sha256(likeness.encode()).hexdigest()
                yield _of_pool(whole, held, pool._replace(whole=False), table_key)
            return
    with _streamed(query, id_column, pool, progress) as snapshot:
        yield snapshot


@contextmanager
def _checked(
    table: Table, id_column: str | None, pool: Pool, progress: Progress
) -> Iterator[Snapshot]:
    """Trying fresh seeds until a pool is not refused would favour the rows with no faults."""
    with ExitStack() as stack:
        try:
            picked = stack.enter_context(listed_snapshot(table, id_column, TableFile(""), progress))
        except InputError as error:
            raise InputError(
                f"{error} That row is counted within the pool. Mend every such row of the table, "
                f"then give pool_seed {pool.seed!r}, so that the pool is not chosen by its faults."
            ) from None
        yield picked


def _lowest(snapshot: Snapshot, pool: Pool, progress: Progress) -> list[_Held]:
    """The pool's rows, by rank. With no column of ids, each gains its number as a last cell."""
    key = snapshot.spec["id_column"]

    def ranked(done: int, page: Page) -> Iterator[_Held]:
        if not done % 256:
            progress("Picking", done * PAGE_ROWS, snapshot.size)
        rows = zip(json.loads(page.source_rows), json.loads(page.rows), strict=True)
        for number, (place, cells) in enumerate(rows, done * PAGE_ROWS + 1):
            cells = [*cells, str(number)] if key is None else cells
            yield pool.rank(cells[-1 if key is None else key]), place, cells

    every = chain.from_iterable(ranked(*it) for it in enumerate(snapshot.pages()))
    return heapq.nsmallest(pool.rows, every, key=lambda it: it[0])


def _of_pool(whole: Snapshot, held: Sequence[_Held], pool: Pool, table: str) -> Snapshot:
    """`table` is the same for every pool of one source, whatever its seed."""
    spec = whole.spec | {"pool": pool._asdict()}
    columns = list(map(column_key, whole.columns))
    identity = {"id_column": spec["id_column"], "pool": spec["pool"], "size": whole.size}
    identity |= {"table": table} if pool.whole else {}
    digest = sha256(canonical([LISTED, columns, identity]).encode())
    pages = []
    for start in range(0, len(held), PAGE_ROWS):
        _, places, rows = zip(*held[start : start + PAGE_ROWS], strict=True)
        pages.append(Page(canonical(rows), str(list(places))))
        digest.update(f"{pages[-1].rows[1:-1]},".encode())
    return replace(
        whole, fingerprint=digest.hexdigest(), spec=spec | {"table": table}, pages=lambda: pages
    )
