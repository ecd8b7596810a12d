"""An audit's tables of exceptions. Each kind of check says what an exception is."""

from dataclasses import dataclass, field
from typing import NamedTuple

from audit_flows.audit.inspection import readers_of, waiting_readings
from audit_flows.audit.state import State
from audit_flows.audit.transaction import Transaction
from audit_flows.figures.formatting import count
from audit_flows.kinds.report_parts import Listing
from audit_flows.ledger import Draw
from audit_flows.words.words import Row

_MISSING = Listing(
    "Missing items",
    "Each item for which no value could be had. It is not ignored, but counts as the worst case.",
    (),
    lambda draw: (),
)
_MOST_NAMED = 12


class ExceptionRow(NamedTuple):
    draw: Draw
    cells: Row
    """One for each of the table's columns, from the draw's number and the item's id on."""


class ExceptionTable(NamedTuple):
    title: str
    caption: str
    """What is listed, or why nothing can be."""
    heading: Row
    rows: list[ExceptionRow]
    """The first rows, in the order drawn."""
    total: int
    """How many rows there are in all."""
    possible: bool = True
    """False for checks that take no item for an exception, so that "none found" would mislead."""


def exception_tables(transaction: Transaction, most: int) -> list[ExceptionTable]:
    """Every table, even if it is empty, with at most `most` rows. The missing items come last."""
    found = Exceptions(transaction.state, most)
    for draw in transaction.ledger.draws_from():
        found.add(draw)
    return found.tables()


@dataclass(eq=False)
class _Table:
    listing: Listing
    checks: dict[str, None] = field(default_factory=dict)
    """The names of the plan's checks that share it, in order."""
    rows: list[tuple[Draw, str, Row, str]] = field(default_factory=list)
    """Each with its draw, its check's name, the kind's cells and its status."""
    total: int = 0


class Exceptions:
    """Gathers the tables in one pass over the draws. Checks that list the same thing share one."""

    def __init__(self, state: State, most: int) -> None:
        self._state, self._most = state, most
        self._tables: dict[tuple[str, str, Row], _Table] = {}
        self._of_check: list[list[tuple[Listing, _Table]]] = []
        self._missing = _Table(_MISSING)
        for check in state.frozen.checks:
            own = check.kind.listings(check)
            self._of_check.append([(it, self._tables.setdefault(it[:3], _Table(it))) for it in own])
            for _, table in self._of_check[-1]:
                table.checks[check.kind.name] = None

    def add(self, draw: Draw) -> None:
        """A reading that does not count is listed too, or what somebody found would go unsaid."""
        self._add_values(draw, "")
        waiting = waiting_readings(draw)
        for who in dict.fromkeys(it.who for it in draw.readings) if waiting else ():
            read = {k: its[who] for k in waiting if who in (its := readers_of(draw, k))}
            self._add_values(draw._replace(values=read), f"read by {who}, not counted")

    def _add_values(self, draw: Draw, status: str) -> None:
        lost, values = [], draw.values
        found: dict[tuple[_Table, str, Row], list[int]] = {}  # one row for checks of one value
        for index in self._state.frozen.coverage.of(draw.cells) if values else ():
            check = self._state.checks[index].frozen
            if check.kind.value_name not in values:
                continue
            if check.kind.value.is_left_out(values[check.kind.value_name]):
                continue
            if values[check.kind.value_name] is None:
                lost.append(index)
            for listing, table in self._of_check[index]:
                if (cells := listing.row(draw)) is not None:
                    found.setdefault((table, check.kind.value_name, cells), []).append(index)
        for (table, _, cells), checks in found.items():
            self._add_row(table, draw, checks, cells, status)
        if lost:
            self._add_row(self._missing, draw, lost, (), status)

    def tables(self) -> list[ExceptionTable]:
        return [self._finished(it) for it in (*self._tables.values(), self._missing)]

    def _add_row(
        self, table: _Table, draw: Draw, checks: list[int], cells: Row, status: str
    ) -> None:
        table.total += 1
        if len(table.rows) < self._most:
            names = ", ".join(self._state.checks[index].frozen.name for index in checks)
            table.rows.append((draw, names, cells, status or self._status(draw, checks)))

    def _status(self, draw: Draw, checks: list[int]) -> str:
        state = self._state
        remarks = ["key item"] * (draw.pick <= state.frozen.picks_in_full)
        each = [state.checks[index] for index in checks]
        if all(draw.pick > check.counted_through for check in each):
            remarks.append("not counted" if state.finishing else "not counted yet")
        if any(it.frozen.kind.value_name in state.disputes.get(draw.item, ()) for it in each):
            remarks.append("in dispute")
        sources = (draw.reused_from.get(it.frozen.kind.value_name) for it in each)
        remarks += [f"reused from {it}" for it in dict.fromkeys(sources) if it]
        return ", ".join(remarks)

    def _finished(self, table: _Table) -> ExceptionTable:
        listing, kinds = table.listing, self._state.frozen.kinds
        named, marked = len(self._state.checks) > 1, any(status for *_, status in table.rows)
        part = next(iter(self._tables.values())).listing.part if len(kinds) > 1 else "Group"

        def columns(draw: str, item: str, check: str, own: Row, status: str) -> Row:
            return draw, item, *[check] * named, *own, *[status] * marked

        caption, names = listing.caption, list(table.checks)
        if 0 < len(names) < len(kinds):
            more = f" and {count(len(names) - _MOST_NAMED)} more" if names[_MOST_NAMED:] else ""
            caption = f"For {', '.join(names[:_MOST_NAMED])}{more}: {caption}"
        return ExceptionTable(
            listing.title,
            caption,
            columns("Draw", "Item", part, listing.heading, "Status"),
            [
                ExceptionRow(draw, columns(count(draw.draw), draw.item, check, own, status))
                for draw, check, own, status in table.rows
            ],
            table.total,
            possible=bool(listing.heading) or table is self._missing,
        )
