"""Choosing the next items."""

from fractions import Fraction
from itertools import islice
from typing import Any

from audit_flows.audit.amounts import Weights, amounts, column_named, weights_of
from audit_flows.audit.state import State
from audit_flows.audit.terms import Terms
from audit_flows.ledger import Event
from audit_flows.populations.snapshot import Row
from audit_flows.sampling import Sampler, WeightedSampler
from audit_flows.stats.exact import as_written
from audit_flows.store.ledgers import Ledger
from audit_flows.store.populations import StoredPopulation


class Drawer:
    """Keeps the sampler between batches, so that the ledger is read only to resume."""

    def __init__(self, terms: Terms, population: StoredPopulation) -> None:
        self._terms = terms
        self._population = population
        self._sampler: Sampler | None = None
        self._weights: Weights | None = None

    def next_draws(self, ledger: Ledger, state: State, n: int) -> list[tuple[Event, Row]]:
        """The next `n` draws, or fewer: they stop before the first that would cost too much."""
        sampler = self._sampler_at(ledger, state)
        picked = [(number, sampler.picks) for number in islice(sampler, n)]
        rows = self._population.rows(ledger.connection, [number for number, _ in picked])
        cost_column = self._terms.plan.cost_column
        cost_column = cost_column and column_named(self._population.summary, cost_column)
        draws: list[tuple[Event, Row]] = []
        cost = Fraction(0)
        for (number, pick), row in zip(picked, rows, strict=True):
            data: dict[str, Any] = {"number": str(number), "pick": pick}
            if self._weights:
                data["weight"] = int(self._weights.units[number - 1])
            if cost_column:
                data["cost"] = row.fields[cost_column]
                cost += as_written(data["cost"])
                if not state.affords(cost):
                    break
            draws.append((Event("draw", state.drawn + len(draws) + 1, row.id, data), row))
        return draws

    def _sampler_at(self, ledger: Ledger, state: State) -> Sampler:
        # The counts differ after another process has drawn, or a draw of ours was not committed.
        if self._sampler is None or self._sampler.picks != state.picks:
            drawn = (int(entry.data["number"]) for entry in ledger.entries("draw"))
            seed, column = self._terms.seed, self._terms.plan.weight_column
            if column is None:
                self._sampler = Sampler(seed, self._terms.size, drawn, state.picks)
            else:
                self._weights = self._weights or weights_of(
                    amounts(ledger.connection, self._population, column)
                )
                self._sampler = WeightedSampler(seed, self._weights.units, drawn, state.picks)
        return self._sampler
