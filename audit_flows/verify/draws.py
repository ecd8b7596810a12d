"""Checking each draw against the seed, the budgets and the checks that were open."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import cached_property
from itertools import islice
from typing import Any

from audit_flows.audit.rounds import round_draws
from audit_flows.audit.state import State
from audit_flows.canonical import canonical
from audit_flows.errors import VerificationError, require
from audit_flows.ledger import Entry
from audit_flows.orders.order import Order, Selected
from audit_flows.stats.engine.question import Question
from audit_flows.stats.engine.ratios.question import RatioQuestion
from audit_flows.stats.numerics.exact import as_written
from audit_flows.verify.key_items import check_key_draw
from audit_flows.verify.population import PopulationChecker
from audit_flows.verify.rounds import RoundChecker
from audit_flows.verify.shapes import require_keys

# Clocks differ, and the first release dated a batch's draws at their end, not at their start.
_CLOCK_SLACK = timedelta(minutes=10)


class DrawChecker:
    def __init__(self, state: State, population: PopulationChecker | None) -> None:
        self._state, self._population = state, population
        self._items: set[str] = set()
        self._numbers: dict[int, None] = {}
        self._weights = [0] * len(state.checks)
        self._arranged = [
            [it.draw_check(check.question) for it in check.arrangements]
            for check in state.frozen.checks
        ]
        self._following: dict[bool, Iterator[Selected]] = {}
        self.round = RoundChecker(state)
        self.redraws = bool(population or not state.frozen.order().population_parts)
        """Whether the draws can be made again from the seed."""

    def keys(self, data: dict[str, Any]) -> list[str]:
        """The keys that a draw's entry must have."""
        frozen = self._state.frozen
        reused = frozen.earlier and data.get("reused") is True
        used = {
            "reused": reused,
            "cost": frozen.plan.cost_column and not self._state.finishing and not reused,
            "arm": frozen.plan.control_share and not self._state.finishing,
            "cells": frozen.cell_columns,
            "past_verdict": not frozen.waits_after_verdict and data.get("past_verdict") is True,
        }
        return ["number", "pick", *self._order.entry_keys(data), *filter(used.get, used)]

    def start_afresh(self) -> None:
        """Call this when what the checks want has changed, as at a verdict or a round."""
        self._following = {}

    def candidates(self) -> list[list[int]]:
        """The items of the draw that would come next, without and with past_verdict."""
        self._following = {}
        each = map(self._next_draws, (False, True))
        to_follow = self._state.frozen.to_follow
        return [
            [first.number, *(it.number for it in islice(following, to_follow(first.pick)))]
            for following in each
            for first in islice(following, 1)
        ]

    def check(self, entry: Entry, latest: datetime) -> None:
        state, data = self._state, entry.data
        number, item = int(data["number"]), str(entry.item)
        require(data["number"] == str(number), "its number is not written in plain digits")
        require(not state.frozen.awaits_seed, "the seed had not been set")
        require(entry.draw == state.drawn + 1, f"the next draw is {state.drawn + 1}")
        room = state.room_with_reused if "reused" in data else state.room
        finishes_cluster = state.to_follow and state.budget_is_implied
        require(room or finishes_cluster, "the budget was already spent")
        require(state.finishing or not self._too_late(entry, latest), "the deadline had passed")
        require(not state.settled_by_totals, "a hand count had settled the audit")
        require(not state.guardrails, "a refuted check had stopped the rollout")
        require(state.outcome == "confirmed" if state.finishing else True, "it was not confirmed")
        require_keys("its list of cells", data.get("cells", {}), state.frozen.cell_columns)
        arm = state.frozen.arm(number, data.get("cells", {}))
        require(data.get("arm", arm) == arm, f"the seed puts it in the {arm} arm")
        if self.redraws:
            self._check_against_seed(data)
        else:
            self._check_possible(data)
        require(item not in self._items and number not in self._numbers, "it is a repeat")
        covering = [state.checks[it] for it in state.frozen.coverage.of(data.get("cells", {}))]
        require(all(it.drawn < it.frozen.drawable for it in covering), "it is one item too many")
        self._check_amounts(data)
        weights = [self._weights[it] for it in state.frozen.coverage.of(data.get("cells", {}))]
        check_key_draw(data, covering, weights, state.drawn)
        for check in covering if "cells" in data or "weight" in data else ():
            check.frozen.kind.verify_draw(check.frozen, data)
        indices = state.frozen.coverage.of(data.get("cells", {}))
        for arranged in (it for index in indices for it in self._arranged[index]):
            arranged(data, indices)
        self._items.add(item)
        self._numbers[number] = None
        if self.round.left:
            self.round.draw(entry)

    def _next_draws(self, past_verdict: bool) -> Iterator[Selected]:
        if self.round.left:
            return round_draws(self._state, self._order, self._numbers, self.round.left)
        return self._order.next_draws(self._state.draw_progress(self._numbers, past_verdict))

    @cached_property
    def _order(self) -> Order:
        """The order is built lazily at the first draw, since the seed may not be known before."""
        return self._state.frozen.order(self._population.columns if self._population else None)

    def _check_against_seed(self, data: dict[str, Any]) -> None:
        past = "past_verdict" in data or self._state.frozen.waits_after_verdict
        # The draws also start afresh once every check has had its quota.
        if not (expected := next(self._following.get(past, iter(())), None)):
            self._following = {past: self._next_draws(past)}
            expected = next(self._following[past], None)
        if expected is None:
            raise VerificationError("no open check had an item left")
        require(
            (int(data["number"]), data["pick"]) == expected[:2],
            f"for draw {self._state.drawn + 1} the seed gives item number {expected.number} at "
            f"pick {expected.pick}, not {data['number']} at pick {data['pick']}",
        )
        passed = canonical(sorted(expected.passed.items()))
        require(canonical(data.get("passed", [])) == passed, "other items were passed over")
        if (focus := self._order.focus) is not None:
            require(data["weight"] == focus[expected.number - 1], "that is not the item's focus")

    def _check_possible(self, data: dict[str, Any]) -> None:
        state, frozen, number = self._state, self._state.frozen, int(data["number"])
        covering = [state.checks[index] for index in frozen.coverage.of(data.get("cells", {}))]
        require(covering and 0 < number <= frozen.size, "no check covers it")
        in_turn = data["pick"] > state.picks or any(it.passed == data["pick"] for it in covering)
        require(in_turn, "it is out of turn")
        require(self._order.number_at(data["pick"]) in (None, number), "the seed gives another")
        for index, first in data.get("passed", ()):
            known = type(index) is int and 0 <= index < len(state.checks)
            require(known, "it passes over the items of a check that the plan does not have")
            require(first is None or type(first) is int, "a pick that it passes over is not whole")

    def _too_late(self, entry: Entry, latest: datetime) -> bool:
        if not (text := self._state.budgets.get("deadline")):
            return False
        deadline, exact = datetime.fromisoformat(text), self._state.frozen.edition.strict_entries
        late = exact and datetime.fromisoformat(entry.at) >= deadline
        return late or latest - deadline >= _CLOCK_SLACK

    def _check_amounts(self, data: dict[str, Any]) -> None:
        state = self._state
        for index in state.frozen.coverage.of(data.get("cells", {})) if "weight" in data else ():
            check, weight = state.checks[index].frozen, data["weight"]
            require(type(weight) is int and weight > 0, "its weight is not whole")
            if not check.weights and not isinstance(check.question, RatioQuestion):
                continue  # its items all have one focus, which it has no use for
            self._weights[index] += weight
            weight_left = _all_weight(check.question) - self._weights[index]
            items_left = check.drawable - state.checks[index].drawn - 1
            require(
                weight_left >= items_left and bool(weight_left) == bool(items_left),
                "the weights drawn do not add up to the population's",
            )
        if "cost" in data:
            require(type(data["cost"]) in (int, float) and data["cost"] >= 0, "it has no true cost")
            require(state.affords(as_written(data["cost"])), "it overspends the cost budget")


def _all_weight(question: Question) -> int:
    """What the "weight" of every draw comes to. With a focus, that is the focus."""
    return (isinstance(question, RatioQuestion) and question.total_focus) or question.weight
