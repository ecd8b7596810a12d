"""Looking along the order for the items that no earlier audit has measured."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

import sqlalchemy as sa

from audit_flows.audit.earlier.reuse import Known, known_of
from audit_flows.audit.state import State
from audit_flows.orders.order import Selected
from audit_flows.populations.columns import column_named
from audit_flows.populations.snapshot import Row
from audit_flows.store.populations import StoredPopulation

_FIRST_LOOK, _LONGEST_LOOK = 16, 2000


def known_among(
    connection: sa.Connection, state: State, selected: Sequence[Selected], rows: Sequence[Row]
) -> dict[str, Known]:
    if not state.frozen.earlier:
        return {}
    numbers = {row.id: it.number for it, row in zip(selected, rows, strict=True)}
    return known_of(connection, state.frozen, numbers)


def is_reused(state: State, row: Row, known: Mapping[str, Known], past_verdict: bool) -> bool:
    """Whether earlier audits have every value that is wanted of this item."""
    if row.id not in known:
        return False
    names = list(row.fields)
    cells = {it: row.fields[column_named("", names, it)] for it in state.frozen.coverage.columns}
    return not state.lacking(cells, known[row.id].values, past_verdict)


def reused_ahead(
    connection: sa.Connection,
    state: State,
    population: StoredPopulation,
    order: Iterator[Selected],
    past_verdict: bool,
) -> Iterator[bool]:
    """For each of the next draws, whether it would be reused."""
    size = _FIRST_LOOK
    while selected := list(islice(order, size)):
        rows = population.rows(connection, [it.number for it in selected])
        known = known_among(connection, state, selected, rows)
        yield from (is_reused(state, row, known, past_verdict) for row in rows)
        size = min(4 * size, _LONGEST_LOOK)


def draws_for(reused: Iterator[bool], n: int) -> int:
    """How many draws give `n` items to inspect, with the reused ones among and just after them."""
    draws = 0
    for free in reused:
        if (n := n - (not free)) < 0:
            break
        draws += 1
    return draws
