"""Holding each draw to the seed, the budgets and the checks that were open."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any

from audit_flows.audit.draws import in_order, sampler_for
from audit_flows.audit.frozen.contests import card_scores
from audit_flows.audit.frozen.predictions import prediction_in
from audit_flows.audit.selection import Selected, Selector
from audit_flows.audit.state import State
from audit_flows.canonical import canonical
from audit_flows.ledger import Entry
from audit_flows.sampling import Sampler, pick
from audit_flows.stats.numerics.exact import as_written
from audit_flows.verify.export_file import VerificationError, require
from audit_flows.verify.population import PopulationChecker

# Clocks differ, and the first release dated a batch when it had been drawn, not when it was begun.
_CLOCK_SLACK = timedelta(minutes=10)


class DrawChecker:
    def __init__(self, state: State, population: PopulationChecker | None) -> None:
        self._state, self._population = state, population
        self._items: set[str] = set()
        self._numbers: set[int] = set()
        self._weights = [0] * len(state.checks)
        self._following: dict[bool, Iterator[Selected]] = {}
        self._next: Selected | None = None
        frozen = state.frozen
        needs_population = frozen.coverage.columns or frozen.weighted
        self.redraws = bool(population or not needs_population)
        """Whether the draws can be made again from the seed."""

    def keys(self, data: dict[str, Any]) -> list[str]:
        """Those that a draw's entry must have."""
        frozen = self._state.frozen
        used = {
            "weight": frozen.weighted,
            "cost": frozen.plan.cost_column and not self._state.finishing,
            "arm": frozen.plan.control_share and not self._state.finishing,
            "cells": frozen.cell_columns,
            "passed": frozen.coverage.columns and data.get("passed"),
            "past_verdict": frozen.several and data.get("past_verdict") is True,
        }
        return ["number", "pick", *filter(used.get, used)]

    def verdicts_changed(self) -> None:
        self._following = {}

    def candidates(self) -> list[int]:
        """The item that would be drawn next, without and with past_verdict."""
        if self._selector:
            each = (
                self._selector.following(self._state, self._numbers, past) for past in (False, True)
            )
            return [found.number for it in each for found in islice(it, 1)]
        self._next = self._next or next(in_order(self._sampler))
        return [self._next.number]

    def check(self, entry: Entry, latest: datetime) -> None:
        state, data = self._state, entry.data
        number, item = int(data["number"]), str(entry.item)
        require(data["number"] == str(number) and type(data["pick"]) is int, "it is malformed")
        require(not state.frozen.awaits_seed, "the seed had not been set")
        require(entry.draw == state.drawn + 1, f"the next draw is {state.drawn + 1}")
        require(state.room > 0, "the budget was already spent")
        require(state.finishing or not self._too_late(entry, latest), "the deadline had passed")
        require(not state.guardrails, "a refuted check had stopped the rollout")
        require(state.outcome == "confirmed" if state.finishing else True, "it was not confirmed")
        arm = state.frozen.arm(number)
        require(data.get("arm", arm) == arm, f"the seed puts it in the {arm} arm")
        self._check_cells(data.get("cells", {}))
        if self.redraws:
            self._check_against_seed(data)
        else:
            self._check_possible(data)
        require(item not in self._items and number not in self._numbers, "it is a repeat")
        covering = (state.checks[it] for it in state.frozen.coverage.of(data.get("cells", {})))
        require(all(it.drawn < it.frozen.drawable for it in covering), "it is one item too many")
        self._check_amounts(data)
        self._items.add(item)
        self._numbers.add(number)

    @cached_property
    def _sampler(self) -> Sampler:
        return sampler_for(
            self._state.frozen, self._population.weights if self._population else None
        )

    @cached_property
    def _selector(self) -> Selector | None:
        frozen, population = self._state.frozen, self._population
        if not population or not frozen.coverage.columns:
            return None
        return Selector(frozen, population.columns, population.weights)

    def _check_against_seed(self, data: dict[str, Any]) -> None:
        if self._selector:
            past = "past_verdict" in data or not self._state.frozen.several
            if past not in self._following:
                self._following = {past: self._selector.following(self._state, self._numbers, past)}
            expected = next(self._following[past], None)
        else:
            expected, self._next = self._next or next(in_order(self._sampler), None), None
        if expected is None:
            raise VerificationError("no open check had an item left")
        require(
            (int(data["number"]), data["pick"]) == expected[:2],
            f"for draw {self._state.drawn + 1} the seed gives item number {expected.number} at "
            f"pick {expected.pick}, not {data['number']} at pick {data['pick']}",
        )
        passed = canonical(sorted(expected.passed.items()))
        require(canonical(data.get("passed", [])) == passed, "other items were passed over")

    def _check_possible(self, data: dict[str, Any]) -> None:
        state, frozen, number = self._state, self._state.frozen, int(data["number"])
        covering = [state.checks[index] for index in frozen.coverage.of(data.get("cells", {}))]
        require(covering and 0 < number <= frozen.size, "no check covers it")
        in_turn = data["pick"] > state.picks or any(it.passed == data["pick"] for it in covering)
        require(in_turn, "it is out of turn")
        if not frozen.weighted:
            require(
                number == pick(frozen.seed, data["pick"], frozen.size), "the seed gives another"
            )
        for index, first in data.get("passed", ()):
            known = type(index) is int and 0 <= index < len(state.checks)
            require(known and (first is None or type(first) is int), "it is malformed")

    def _too_late(self, entry: Entry, latest: datetime) -> bool:
        if not (text := self._state.budgets.get("deadline")):
            return False
        deadline, exact = datetime.fromisoformat(text), self._state.frozen.edition.strict_entries
        late = exact and datetime.fromisoformat(entry.at) >= deadline
        return late or latest - deadline >= _CLOCK_SLACK

    def _check_cells(self, cells: dict[str, Any]) -> None:
        frozen = self._state.frozen
        require(cells.keys() == set(frozen.cell_columns), "it is malformed")
        for check in (frozen.checks[index] for index in frozen.coverage.of(cells) if cells):
            if check.contest and check.predictions:
                record = card_scores(check.contest, [check.contest.record_in(cells)])
                check.predictions.summary.check(record)
            elif check.contest:
                require(all(type(cells[it]) is int for it in cells), "it is malformed")
            elif check.plan.prediction_column:
                prediction_in(check.plan, cells[check.plan.prediction_column])

    def _check_amounts(self, data: dict[str, Any]) -> None:
        state = self._state
        for index in state.frozen.coverage.of(data.get("cells", {})) if "weight" in data else ():
            check, weight = state.checks[index].frozen, data["weight"]
            require(type(weight) is int and weight > 0, "its weight is not whole")
            self._weights[index] += weight
            weight_left = (check.total_weight or 0) - self._weights[index]
            items_left = check.drawable - state.checks[index].drawn - 1
            require(
                weight_left >= items_left and bool(weight_left) == bool(items_left),
                "the weights drawn do not add up to the population's",
            )
            if column := check.plan.book_column:
                units = as_written(data["cells"][column]) * Fraction(10) ** check.weight_decimals
                require(
                    abs(units - weight) <= check.weight_error, "its weight is not its book amount"
                )
        if "cost" in data:
            require(type(data["cost"]) in (int, float) and data["cost"] >= 0, "it has no true cost")
            require(state.affords(as_written(data["cost"])), "it overspends the cost budget")
