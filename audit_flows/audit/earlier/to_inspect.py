"""Looking along the order for the items that no earlier audit has measured."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import sqlalchemy as sa

from audit_flows.audit.earlier.reuse import Known, known_of
from audit_flows.audit.state import State
from audit_flows.orders.order import Selected
from audit_flows.populations.columns import column_named
from audit_flows.populations.snapshot import Row
from audit_flows.store.populations import StoredPopulation

_FIRST_LOOK, _LONGEST_LOOK = 16, 2000


class Ahead(NamedTuple):
    """One of the items that would be drawn next."""

    reused: bool
    last: bool
    """False if further items are drawn as one with it."""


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
) -> Iterator[Ahead]:
    size = _FIRST_LOOK
    while selected := list(islice(order, size)):
        rows = population.rows(connection, [it.number for it in selected])
        known = known_among(connection, state, selected, rows)
        for it, row in zip(selected, rows, strict=True):
            reused = is_reused(state, row, known, past_verdict)
            yield Ahead(reused, last=not state.frozen.to_follow(it.pick))
        size = min(4 * size, _LONGEST_LOOK)


def draws_for(ahead: Iterator[Ahead], n: int) -> int:
    """How many draws give `n` items to inspect, with the reused ones among and just after them."""
    draws = enough = 0
    for draws, it in enumerate(ahead, 1):
        if (n := n - (not it.reused)) < 0:
            return enough
        if it.last or not it.reused:  # a cluster is not begun for its reused items alone
            enough = draws
    return draws
