"""Choosing the next items, and committing them."""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from itertools import islice
from typing import Any

from audit_flows.audit.drawn_items import DrawnItems
from audit_flows.audit.earlier.reuse import Known, known_since, reuse
from audit_flows.audit.earlier.to_inspect import (
    Ahead,
    draws_for,
    is_reused,
    known_among,
    reused_ahead,
)
from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.item import Item
from audit_flows.audit.rounds import round_draws, round_entry, sizes_given
from audit_flows.audit.state import State
from audit_flows.audit.transaction import Transaction
from audit_flows.errors import InputError
from audit_flows.ledger import Draw, Entry, NewEntry, draws_in
from audit_flows.orders.order import Order, Selected
from audit_flows.populations.columns import column_named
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
        """Draw up to `n` new items. An item known to be absent is recorded missing instead, and
        one that an earlier audit has measured takes its values from there, and is not counted.
        """
        state = transaction.state
        items: list[Item] = []
        if self._frozen.earlier:  # what is known already may decide the audit
            reuse(transaction, *known_since(transaction))
            self._draw_next(transaction, 0, past_verdict)
            if state.decided and not past_verdict:
                return items
        while True:  # checks with sample sizes take their items in turns
            before = state.inspected
            items += self._draw_next(transaction, n, past_verdict)
            drawn = state.inspected - before
            if not 0 < drawn < n:
                return items
            n -= drawn

    def draw_sized(
        self, transaction: Transaction, given: Mapping[str, int], past_verdict: bool
    ) -> list[Item]:
        """Draw a round with a size for each check, as far as the budgets allow."""
        state = transaction.state
        sizes = sizes_given(state, given, past_verdict)
        transaction.halt_if_overdue()
        if not sizes or not state.room:
            return []
        _check_at_once(min(max(sizes.values()), state.room))
        most = min(sum(sizes.values()), state.room, _MOST_AT_ONCE + 1)
        order = self._resumed(transaction, most)
        selected = list(islice(round_draws(state, order, self._drawn, sizes), most))
        _check_at_once(len(selected))
        transaction.append([round_entry(state, sizes, past_verdict)])
        return self._commit(transaction, order, selected, past_verdict)

    def to_inspect(self, transaction: Transaction, draws: int) -> int:
        """How many of so many further draws no earlier audit has measured. It is at least one."""
        if not self._frozen.earlier or self._frozen.awaits_seed or not transaction.state.room:
            return draws
        ahead = islice(self._reused_ahead(transaction, False), draws)
        return max(sum(not it.reused for it in ahead), 1)

    def _reused_ahead(self, transaction: Transaction, past_verdict: bool) -> Iterator[Ahead]:
        state, connection = transaction.state, transaction.ledger.connection
        following = self._following(transaction, past_verdict, state.room_with_reused)[1]
        draws = islice(following, min(state.room_with_reused, _MOST_AT_ONCE))
        return reused_ahead(connection, state, self._population, draws, past_verdict)

    def _following(
        self, transaction: Transaction, past_verdict: bool, wanted: int
    ) -> tuple[Order, Iterator[Selected]]:
        order = self._resumed(transaction, wanted)
        return order, order.next_draws(transaction.state.draw_progress(self._drawn, past_verdict))

    def _resumed(self, transaction: Transaction, wanted: int) -> Order:
        state, ledger = transaction.state, transaction.ledger
        self._population.require_whole(ledger.connection, "drawing more items")
        if self._last and ledger.holds(self._last[-1]):  # a draw of ours may have been rolled back
            self._drawn.add(self._last)
        self._drawn.prepare(ledger, state.drawn, wanted)
        order = self._order or self._frozen.order(self._population.columns(ledger.connection))
        order.resume_from(ledger.checkpoint)
        return order

    def _draw_next(self, transaction: Transaction, n: int, past_verdict: bool) -> list[Item]:
        transaction.halt_if_overdue()
        state = transaction.state
        wanted = min(n, state.room)
        if self._frozen.earlier and state.room_with_reused and wanted <= _MOST_AT_ONCE:
            wanted = draws_for(self._reused_ahead(transaction, past_verdict), wanted)
        if not wanted:
            return []
        _check_at_once(wanted)
        order, following = self._following(transaction, past_verdict, wanted)
        selected = list(islice(following, wanted))
        selected += islice(following, self._frozen.to_follow(selected[-1].pick) if selected else 0)
        return self._commit(transaction, order, selected, past_verdict)

    def _commit(
        self, transaction: Transaction, order: Order, selected: list[Selected], past_verdict: bool
    ) -> list[Item]:
        state, ledger = transaction.state, transaction.ledger
        # The order reads lazily on this connection, so it can be kept only once it has drawn.
        self._order = order if selected else self._order
        rows = self._population.rows(ledger.connection, [each.number for each in selected])
        known = known_among(ledger.connection, state, selected, rows)
        entries = list(self._entries(state, order, selected, rows, past_verdict, known))
        entries, halt = _within_budgets(state, entries, len(selected))
        self._last = transaction.append(entries)
        if checkpoint := order.checkpoint(state.picks):
            ledger.save_checkpoint(checkpoint)
        draws = list(draws_in(self._last))
        if known and draws:
            reuse(transaction, draws, known)
            draws = list(ledger.draws_from(draws[0].draw))
        if absent := [row.id for row in rows[: len(draws)] if row.absent]:
            # Record every value as missing, since a correction may reopen a decided check.
            lost = self._frozen.values.given(dict.fromkeys(self._frozen.values.types))
            transaction.record(dict.fromkeys(absent, lost), {"population": "absent"})
        if halt:
            transaction.append([NewEntry("halt", None, None, {"limit": halt})])
        wanted_of = _wanted_by_coverage(state)
        return [
            state.item(draw, self._population.item_fields(ledger.connection, row), wanted_of(draw))
            for draw, row in zip(draws, rows, strict=False)
            if not row.absent and (not draw.values or wanted_of(draw))
        ]

    def _entries(
        self,
        state: State,
        order: Order,
        selected: list[Selected],
        rows: list[Row],
        past_verdict: bool,
        known: Mapping[str, Known],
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
            if is_reused(state, row, known, past_verdict):
                data["reused"] = True
            elif plan.cost_column and not state.finishing:
                data["cost"] = row.fields[named[plan.cost_column]]
                cost += as_written(data["cost"])
                if not state.affords(cost):
                    return
            yield NewEntry("draw", draw, row.id, data)


def _check_at_once(items: int) -> None:
    if items > _MOST_AT_ONCE:
        raise InputError(
            f"That would draw more than the limit of {_MOST_AT_ONCE:,} items at once; ask for "
            "fewer at a time. Nothing was drawn."
        )


def _within_budgets(
    state: State, affordable: list[NewEntry], selected: int
) -> tuple[list[NewEntry], str | None]:
    """The entries of the draws that fit whole, and the budget that has stopped the next."""
    entries, halt = affordable, "cost_budget" if len(affordable) < selected else None
    to_inspect = [index for index, it in enumerate(entries) if "reused" not in it.data]
    if not halt and not state.has_room_for(len(to_inspect)):
        entries, halt = entries[: to_inspect[state.room]], "budget"
    while entries and state.frozen.to_follow(entries[-1].data["pick"]):
        entries.pop()
    return entries, halt


def _wanted_by_coverage(state: State) -> Callable[[Draw], tuple[str, ...]]:
    """New draws that the same checks cover want the same values."""
    known: dict[tuple[int, ...], tuple[str, ...]] = {}

    def wanted(draw: Draw) -> tuple[str, ...]:
        if draw.values:
            return state.wanted(draw)
        covering = state.frozen.coverage.of(draw.cells)
        return known.get(covering) or known.setdefault(covering, state.wanted(draw))

    return wanted
