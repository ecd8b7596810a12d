"""Choosing the next items, and committing them."""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from itertools import islice
from typing import Any

from audit_flows.audit.drawn_items import DrawnItems
from audit_flows.audit.frozen.columns import Columns, column_named
from audit_flows.audit.frozen.frozen_plan import FrozenPlan
from audit_flows.audit.frozen.weights import Weights, drawing_weights
from audit_flows.audit.item import Item
from audit_flows.audit.selection import Selected, Selector
from audit_flows.audit.state import State
from audit_flows.audit.transaction import Transaction
from audit_flows.ledger import Draw, NewEntry, draws_in
from audit_flows.populations.snapshot import Row
from audit_flows.sampling import Sampler, WeightedSampler
from audit_flows.stats.numerics.exact import as_written
from audit_flows.store.ledgers import Ledger
from audit_flows.store.populations import StoredPopulation


class Drawer:
    """Keeps what it has read between batches, so that the ledger is read only to resume."""

    def __init__(self, frozen: FrozenPlan, population: StoredPopulation) -> None:
        self._frozen = frozen
        self._population = population
        self._weights: Weights | None = None
        self._sampler: Sampler | None = None
        self._selector: Selector | None = None
        self._drawn = DrawnItems(population)
        self._last: tuple[tuple[int, int], list[int]] = (0, 0), []

    def draw(self, transaction: Transaction, n: int, past_verdict: bool) -> list[Item]:
        """Up to `n` new items. One that is known to be absent is recorded missing instead."""
        transaction.halt_if_overdue()
        state, ledger = transaction.state, transaction.ledger
        wanted = min(n, state.room)
        following = self._following(ledger, state, past_verdict, wanted) if wanted else ()
        selected = list(islice(following, wanted))
        rows = self._population.rows(ledger.connection, [each.number for each in selected])
        entries = list(self._entries(state, selected, rows, past_verdict))
        draws = list(draws_in(transaction.append(entries)))
        self._last = (state.drawn, state.picks), [draw.number for draw in draws]
        if absent := [row.id for row in rows[: len(draws)] if row.absent]:
            # Even for decided checks, which a correction may reopen.
            lost = self._frozen.values.given(dict.fromkeys(self._frozen.values.kinds))
            transaction.record(dict.fromkeys(absent, lost), {"population": "absent"})
        if len(entries) < len(selected):
            transaction.append([NewEntry("halt", None, None, {"limit": "cost_budget"})])
        wanted_of = _wanted_by_kind(state)
        return [
            state.item(draw, row.fields, wanted_of(draw))
            for draw, row in zip(draws, rows, strict=False)
            if not row.absent
        ]

    def _entries(
        self, state: State, selected: list[Selected], rows: list[Row], past_verdict: bool
    ) -> Iterator[NewEntry]:
        """They stop before the first that would cost too much."""
        plan, summary = self._frozen.plan, self._population.summary
        named = {
            column: column_named(summary.name, summary.columns, column)
            for column in filter(None, [*self._frozen.cell_columns, plan.cost_column])
        }
        cost = Fraction(0)
        for draw, (each, row) in enumerate(zip(selected, rows, strict=True), state.drawn + 1):
            data: dict[str, Any] = {"number": str(each.number), "pick": each.pick}
            if self._weights:
                data["weight"] = int(self._weights.units[each.number - 1])
            if self._frozen.cell_columns:
                data["cells"] = {it: row.fields[named[it]] for it in self._frozen.cell_columns}
            if each.passed:
                data["passed"] = sorted(map(list, each.passed.items()))
            if past_verdict and self._frozen.several:
                data["past_verdict"] = True
            if arm := None if state.finishing else self._frozen.arm(each.number):
                data["arm"] = arm
            if plan.cost_column and not state.finishing:
                data["cost"] = row.fields[named[plan.cost_column]]
                cost += as_written(data["cost"])
                if not state.affords(cost):
                    return
            yield NewEntry("draw", draw, row.id, data)

    def _following(
        self, ledger: Ledger, state: State, past_verdict: bool, wanted: int
    ) -> Iterator[Selected]:
        frozen, columns = self._frozen, Columns.stored(ledger.connection, self._population)
        if frozen.weighted and self._weights is None:
            self._weights = drawing_weights(frozen.plan, columns)
        if frozen.coverage.columns:
            self._selector = self._selector or Selector(frozen, columns, self._weights)
            self._drawn.prepare(ledger, state.drawn, wanted)
            return self._selector.following(state, self._drawn, past_verdict)
        # The counts differ after another process has drawn, or a draw of ours was not committed.
        if self._weights:
            if self._sampler is None or self._sampler.picks != state.picks:
                drawn = (int(entry.data["number"]) for entry in ledger.entries("draw"))
                self._sampler = sampler_for(frozen, self._weights, drawn, state.picks)
            return in_order(self._sampler)
        if self._last[0] == (state.drawn, state.picks):
            self._drawn.add(self._last[1], after=state.drawn - len(self._last[1]))
        self._drawn.prepare(ledger, state.drawn, wanted)
        picked = in_order(sampler_for(frozen, None, picks=state.picks))
        return (each for each in picked if each.number not in self._drawn)


def sampler_for(
    frozen: FrozenPlan, weights: Weights | None, drawn: Iterable[int] = (), picks: int = 0
) -> Sampler:
    if weights is None:
        return Sampler(frozen.seed, frozen.size, drawn, picks)
    return WeightedSampler(frozen.seed, weights.units, drawn, picks)


def in_order(sampler: Sampler) -> Iterator[Selected]:
    return (Selected(number, sampler.picks, {}) for number in sampler)


def _wanted_by_kind(state: State) -> Callable[[Draw], tuple[str, ...]]:
    """New draws that the same checks cover want the same values."""
    known: dict[tuple[int, ...], tuple[str, ...]] = {}

    def wanted(draw: Draw) -> tuple[str, ...]:
        covering = state.frozen.coverage.of(draw.cells)
        return known.get(covering) or known.setdefault(covering, state.wanted(draw))

    return wanted
