"""Freeing the rows of a population that no audit has drawn.

A pruned page holds a JSON object from a row's place in the page to its cells, where a whole page
holds an array. A page with no drawn row is gone.
"""

import json
from collections.abc import Collection, Iterator
from itertools import groupby

import sqlalchemy as sa

from audit_flows.canonical import canonical
from audit_flows.ledger import timestamp
from audit_flows.populations.snapshot import PAGE_ROWS
from audit_flows.store import schema
from audit_flows.store.migrate import can_be_tidied
from audit_flows.store.populations import StoredPopulation
from audit_flows.store.space import note_freed

_PAGES_AT_ONCE = 500
_pages, _populations = schema.pages.c, schema.populations.c


def whole_populations(connection: sa.Connection) -> dict[int, str]:
    """The names, by id, of the populations that have rows in the store and are not pruned."""
    has_rows = sa.exists().where(_pages.population_id == _populations.id)
    query = sa.select(_populations.id, _populations.name).where(has_rows)
    query = query.where(_populations.pruned.is_(None)) if can_be_tidied(connection) else query
    return {row.id: row.name for row in connection.execute(query.order_by(_populations.name))}


def rows_held(connection: sa.Connection, population: StoredPopulation) -> int:
    """How many rows the pages of a whole population hold, which may be fewer than its size."""
    query = sa.select(_pages.page, _pages.rows).where(_pages.population_id == population.id)
    last = connection.execute(query.order_by(_pages.page.desc()).limit(1)).one()
    return int(last.page) * PAGE_ROWS + len(json.loads(last.rows))


def keep_only(
    connection: sa.Connection, population: StoredPopulation, numbers: Collection[int]
) -> None:
    pruned = {"at": timestamp(), "currency_column": population.currency_column(connection, "")}
    kept = list(_kept_pages(connection, population.id, numbers))
    # Writing the pages anew packs them together, where changing each in place would leave gaps.
    connection.execute(schema.pages.delete().where(_pages.population_id == population.id))
    if kept:
        connection.execute(schema.pages.insert(), kept)
    update = schema.populations.update().where(_populations.id == population.id)
    connection.execute(update.values(pruned=canonical(pruned)))
    audits = sa.select(schema.audits.c.id).where(schema.audits.c.population_id == population.id)
    connection.execute(schema.checkpoints.delete().where(schema.checkpoints.c.audit_id.in_(audits)))
    note_freed(connection, schema.pages, schema.checkpoints)


def _kept_pages(
    connection: sa.Connection, population_id: int, numbers: Collection[int]
) -> Iterator[dict[str, object]]:
    each = groupby((divmod(number - 1, PAGE_ROWS) for number in sorted(numbers)), lambda it: it[0])
    places = {page: [place for _, place in own] for page, own in each}
    query, pages = schema.pages.select().where(_pages.population_id == population_id), list(places)
    for first in range(0, len(pages), _PAGES_AT_ONCE):
        some = query.where(_pages.page.in_(pages[first : first + _PAGES_AT_ONCE]))
        for row in connection.execute(some.order_by(_pages.page)).mappings():
            whole = {name: json.loads(row[name]) for name in ("rows", "source_rows")}
            yield dict(row) | {
                name: canonical({str(place): cells[place] for place in places[row["page"]]})
                for name, cells in whole.items()
            }
