"""Choosing the next items, and committing them."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import islice
from typing import Any

from audit_flows.audit.drawn_items import DrawnItems
from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.item import Item
from audit_flows.audit.state import State
from audit_flows.audit.transaction import Transaction
from audit_flows.errors import InputError
from audit_flows.ledger import Draw, Entry, NewEntry, draws_in
from audit_flows.orders.order import Order, Selected
from audit_flows.populations.columns import column_named
from audit_flows.populations.files import with_full_path
from audit_flows.populations.snapshot import Row
from audit_flows.stats.numerics.exact import as_written
from audit_flows.store.populations import StoredPopulation

_MOST_AT_ONCE = 2_000_000


class Drawer:
    """Keeps what it has read between batches, so that the ledger is read only to resume."""

    def __init__(self, frozen: FrozenPlan, population: StoredPopulation) -> None:
        self._frozen = frozen
        self._population = population
        self._order: Order | None = None
        self._drawn = DrawnItems(population)
        self._last: list[Entry] = []

    def draw(self, transaction: Transaction, n: int, past_verdict: bool) -> list[Item]:
        """Draw up to `n` new items. An item known to be absent is recorded missing instead."""
        items: list[Item] = []
        while True:  # checks with sample sizes take their items in rounds
            before = transaction.state.drawn
            items += self._draw_round(transaction, n, past_verdict)
            drawn = transaction.state.drawn - before
            if not 0 < drawn < n:
                return items
            n -= drawn

    def _draw_round(self, transaction: Transaction, n: int, past_verdict: bool) -> list[Item]:
        transaction.halt_if_overdue()
        state, ledger = transaction.state, transaction.ledger
        wanted = min(n, state.room)
        if not wanted:
            return []
        if wanted > _MOST_AT_ONCE:
            raise InputError(
                f"That would draw more than the limit of {_MOST_AT_ONCE:,} items at once; ask for "
                "fewer at a time. Nothing was drawn."
            )
        self._population.require_whole(ledger.connection, "drawing more items")
        if self._last and ledger.holds(self._last[-1]):  # a draw of ours may have been rolled back
            self._drawn.add(self._last)
        self._drawn.prepare(ledger, state.drawn, wanted)
        order = self._order or self._frozen.order(self._population.columns(ledger.connection))
        order.resume_from(ledger.checkpoint)
        following = order.next_draws(state.draw_progress(self._drawn, past_verdict))
        selected = list(islice(following, wanted))
        selected += islice(following, self._frozen.to_follow(selected[-1].pick) if selected else 0)
        # The order reads lazily on this connection, so it can be kept only once it has drawn.
        self._order = order if selected else self._order
        rows = self._population.rows(ledger.connection, [each.number for each in selected])
        entries = list(self._entries(state, order, selected, rows, past_verdict))
        entries, halt = _within_budgets(state, entries, len(selected))
        self._last = transaction.append(entries)
        if checkpoint := order.checkpoint(state.picks):
            ledger.save_checkpoint(checkpoint)
        draws = list(draws_in(self._last))
        if absent := [row.id for row in rows[: len(draws)] if row.absent]:
            # Record every value as missing, since a correction may reopen a decided check.
            lost = self._frozen.values.given(dict.fromkeys(self._frozen.values.types))
            transaction.record(dict.fromkeys(absent, lost), {"population": "absent"})
        if halt:
            transaction.append([NewEntry("halt", None, None, {"limit": halt})])
        wanted_of = _wanted_by_coverage(state)
        return [
            state.item(draw, with_full_path(row.fields, self._population.origin), wanted_of(draw))
            for draw, row in zip(draws, rows, strict=False)
            if not row.absent
        ]

    def _entries(
        self,
        state: State,
        order: Order,
        selected: list[Selected],
        rows: list[Row],
        past_verdict: bool,
    ) -> Iterator[NewEntry]:
        """The draws' entries, up to the first item that would exceed the cost budget."""
        plan, summary = self._frozen.plan, self._population.summary
        named = {
            column: column_named(summary.name, summary.columns, column)
            for column in filter(None, [*self._frozen.cell_columns, plan.cost_column])
        }
        cost = Fraction(0)
        for draw, (each, row) in enumerate(zip(selected, rows, strict=True), state.drawn + 1):
            data: dict[str, Any] = {
                "number": str(each.number),
                "pick": each.pick,
                **order.entry_data(each),
            }
            if cells := {it: row.fields[named[it]] for it in self._frozen.cell_columns}:
                data["cells"] = cells
            if past_verdict and not self._frozen.waits_after_verdict:
                data["past_verdict"] = True
            if arm := None if state.finishing else self._frozen.arm(each.number, cells):
                data["arm"] = arm
            if plan.cost_column and not state.finishing:
                data["cost"] = row.fields[named[plan.cost_column]]
                cost += as_written(data["cost"])
                if not state.affords(cost):
                    return
            yield NewEntry("draw", draw, row.id, data)


def _within_budgets(
    state: State, affordable: list[NewEntry], selected: int
) -> tuple[list[NewEntry], str | None]:
    """The entries of the draws that fit whole, and the budget that has stopped the next."""
    entries, halt = affordable, "cost_budget" if len(affordable) < selected else None
    if not halt and not state.has_room_for(selected):
        entries, halt = entries[: state.room], "budget"
    while entries and state.frozen.to_follow(entries[-1].data["pick"]):
        entries.pop()
    return entries, halt


def _wanted_by_coverage(state: State) -> Callable[[Draw], tuple[str, ...]]:
    """New draws that the same checks cover want the same values."""
    known: dict[tuple[int, ...], tuple[str, ...]] = {}

    def wanted(draw: Draw) -> tuple[str, ...]:
        covering = state.frozen.coverage.of(draw.cells)
        return known.get(covering) or known.setdefault(covering, state.wanted(draw))

    return wanted
