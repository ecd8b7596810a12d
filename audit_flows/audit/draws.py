"""Choosing the next items."""

from fractions import Fraction
from itertools import islice
from typing import Any

from audit_flows.audit.columns import Columns, column_named
from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.item import Item
from audit_flows.audit.state import State
from audit_flows.audit.transaction import Transaction
from audit_flows.audit.weights import Weights, amounts, weights_of
from audit_flows.ledger import NewEntry
from audit_flows.populations.snapshot import Row
from audit_flows.sampling import Sampler, WeightedSampler
from audit_flows.stats.numerics.exact import as_written
from audit_flows.store.ledgers import Ledger
from audit_flows.store.populations import StoredPopulation


class Drawer:
    """Keeps the sampler between batches, so that the ledger is read only to resume."""

    def __init__(self, frozen: FrozenPlan, population: StoredPopulation) -> None:
        self._frozen = frozen
        self._population = population
        self._sampler: Sampler | None = None
        self._weights: Weights | None = None

    def draw(self, transaction: Transaction, n: int) -> list[Item]:
        """Up to `n` new items. One that is known to be absent is recorded missing instead."""
        transaction.halt_if_overdue()
        state = transaction.state
        first, wanted = state.drawn + 1, min(n, state.room)
        draws = self._next_draws(transaction.ledger, state, wanted) if wanted else []
        transaction.append([new for new, _ in draws])
        if absent := [row.id for _, row in draws if row.absent]:
            transaction.record(dict.fromkeys(absent), {"population": "absent"})
        if len(draws) < wanted:
            transaction.append([NewEntry("halt", None, None, {"limit": "cost_budget"})])
        return [
            Item(row.id, draw, self._frozen.key(draw), row.fields)
            for draw, (_, row) in enumerate(draws, first)
            if not row.absent
        ]

    def _next_draws(self, ledger: Ledger, state: State, n: int) -> list[tuple[NewEntry, Row]]:
        """The next `n` draws, or fewer: they stop before the first that would cost too much."""
        sampler = self._sampler_at(ledger, state)
        picked = [(number, sampler.picks) for number in islice(sampler, n)]
        rows = self._population.rows(ledger.connection, [number for number, _ in picked])
        cost_column = self._frozen.plan.cost_column
        cost_column = cost_column and self._column(cost_column)
        cell_columns = {column: self._column(column) for column in self._frozen.cell_columns}
        draws: list[tuple[NewEntry, Row]] = []
        cost = Fraction(0)
        for (number, pick), row in zip(picked, rows, strict=True):
            data: dict[str, Any] = {"number": str(number), "pick": pick}
            if self._weights:
                data["weight"] = int(self._weights.units[number - 1])
            if cell_columns:
                data["cells"] = {column: row.fields[name] for column, name in cell_columns.items()}
            if cost_column:
                data["cost"] = row.fields[cost_column]
                cost += as_written(data["cost"])
                if not state.affords(cost):
                    break
            draws.append((NewEntry("draw", state.drawn + len(draws) + 1, row.id, data), row))
        return draws

    def _column(self, column: str) -> str:
        summary = self._population.summary
        return column_named(summary.name, summary.columns, column)

    def _sampler_at(self, ledger: Ledger, state: State) -> Sampler:
        # The counts differ after another process has drawn, or a draw of ours was not committed.
        if self._sampler is None or self._sampler.picks != state.picks:
            drawn = (int(entry.data["number"]) for entry in ledger.entries("draw"))
            seed, column = self._frozen.seed, self._frozen.plan.weight_column
            if column is None:
                self._sampler = Sampler(seed, self._frozen.size, drawn, state.picks)
            else:
                self._weights = self._weights or weights_of(
                    amounts(Columns.stored(ledger.connection, self._population), column)
                )
                self._sampler = WeightedSampler(seed, self._weights.units, drawn, state.picks)
        return self._sampler
