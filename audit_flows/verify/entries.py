"""Holding each entry to the rules of an audit, whether or not its hash is right."""

from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Any

from audit_flows.audit.budgets import raised_budgets
from audit_flows.audit.corrections import recount
from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.predictions import prediction_in
from audit_flows.audit.seeds import trimmed_seed
from audit_flows.audit.state import State
from audit_flows.errors import AuditError
from audit_flows.ledger import Draw, Entry, canonical, draws_in
from audit_flows.sampling import Sampler, WeightedSampler
from audit_flows.stats.numerics.exact import as_written
from audit_flows.values import from_recorded, to_recorded
from audit_flows.verify.chain import named
from audit_flows.verify.export_file import MALFORMED, VerificationError, require
from audit_flows.verify.population import PopulationChecker

# Clocks differ, and the first release dated a batch when it had been drawn, not when it was begun.
_CLOCK_SLACK = timedelta(minutes=10)
_RECORDERS = [
    {"who"},
    {"who", "sheet"},
    {"population"},
    *({key, "run"} for key in ("who", "measure", "column", "form")),
    {"measure"},
    {"column"},
]
_STEPS_BEFORE = {
    "begun": (None, "begun", "undone"),
    "done": ("begun", "undone"),
    "undone": ("begun",),
}


class EntryChecker:
    """Folds entries into a state. Given a `population`, it checks the items too."""

    def __init__(
        self, first: Entry, frozen: FrozenPlan, population: PopulationChecker | None
    ) -> None:
        self.state = State(frozen)
        self.draws: list[Draw] = []
        self._population = population
        self._items: set[str] = set()
        self._numbers: set[int] = set()
        self._weight = 0
        self._latest = datetime.min.replace(tzinfo=UTC)
        self._checked(first, lambda entry: self._shape(entry, entry.data.keys()))

    @cached_property
    def sampler(self) -> Sampler | None:
        """None if the draws are weighted and the weights are not to hand."""
        frozen = self.state.frozen
        if frozen.total_weight is None:
            return Sampler(frozen.seed, frozen.size)
        weights = self._population and self._population.weights
        return WeightedSampler(frozen.seed, weights.units) if weights else None

    def take(self, entry: Entry) -> None:
        checks: dict[str, Callable[[Entry], None]] = {
            "seed": self._seed,
            "draw": self._draw,
            "value": self._value,
            "correction": self._correction,
            "extend": self._extend,
            "halt": self._halt,
            "treatment": self._treatment,
        }
        unknown = "no such entry can come here"
        self._checked(entry, checks.get(entry.kind, lambda _: require(False, unknown)))

    def count(self) -> None:
        """Bring the statistics up to the entries taken."""
        self.state.count(self.draws[self.state.monitor.observed :])

    def _checked(self, entry: Entry, check: Callable[[Entry], None]) -> None:
        try:
            moment = datetime.fromisoformat(entry.at)
            require(moment.utcoffset() == timedelta(0), "its time is not in UTC")
            self._latest = max(self._latest, moment)
            check(entry)
            self.state.note([entry])
        except MALFORMED as error:
            problem = error if isinstance(error, AuditError) else "it is malformed"
            raise VerificationError(
                f"{named(entry)} is wrong: {str(problem).rstrip('.')}."
            ) from None

    def _shape(self, entry: Entry, keys: Iterable[str], *, of_item: bool = False) -> None:
        placed = (entry.draw is not None, entry.item is not None) == (of_item, of_item)
        require(placed and entry.data.keys() == set(keys), "it is malformed")
        named_in_words = isinstance(entry.data.get("who", ""), str)
        require(named_in_words or self.state.frozen.edition == 1, "it is malformed")

    def _seed(self, entry: Entry) -> None:
        self._shape(entry, ["seed", "who"])
        require(self.state.frozen.awaits_seed, "the audit already has a seed")
        require(entry.data["seed"] == trimmed_seed(entry.data["seed"]), "it has unseen characters")

    def _draw(self, entry: Entry) -> None:
        state, data, plan = self.state, entry.data, self.state.frozen.plan
        columns = {
            "weight": plan.weight_column,
            "cost": plan.cost_column,
            "cells": state.frozen.cell_columns,
        }
        self._shape(entry, ["number", "pick", *filter(columns.get, columns)], of_item=True)
        number, item = int(data["number"]), str(entry.item)
        require(data["number"] == str(number) and type(data["pick"]) is int, "it is malformed")
        require(not state.frozen.awaits_seed, "the seed had not been set")
        require(entry.draw == state.drawn + 1, f"the next draw is {state.drawn + 1}")
        require(state.room > 0, "the budget was already spent")
        require(not self._too_late(entry), "the deadline had passed")
        if self.sampler:
            expected = next(self.sampler)
            require(
                (number, data["pick"]) == (expected, self.sampler.picks),
                f"for draw {entry.draw} the seed gives item number {expected} at pick "
                f"{self.sampler.picks}, not {number} at pick {data['pick']}",
            )
        require(0 < number <= state.frozen.size and data["pick"] > state.picks, "it is no draw")
        require(item not in self._items and number not in self._numbers, "it is a repeat")
        self._amounts(data)
        self._cells(data.get("cells", {}))
        self._items.add(item)
        self._numbers.add(number)
        self.draws += draws_in([entry])
        if self._population:
            self._population.note_draw(entry)

    def _too_late(self, entry: Entry) -> bool:
        if not (text := self.state.budgets.get("deadline")):
            return False
        deadline, exact = datetime.fromisoformat(text), self.state.frozen.edition > 1
        late = exact and datetime.fromisoformat(entry.at) >= deadline
        return late or self._latest - deadline >= _CLOCK_SLACK

    def _amounts(self, data: dict[str, Any]) -> None:
        state = self.state
        if (total := state.frozen.total_weight) is not None:
            require(type(data["weight"]) is int and data["weight"] > 0, "its weight is not whole")
            self._weight += data["weight"]
            weight_left, items_left = total - self._weight, state.frozen.drawable - state.drawn - 1
            require(
                weight_left >= items_left and bool(weight_left) == bool(items_left),
                "the weights drawn do not add up to the population's",
            )
        if "cost" in data:
            require(type(data["cost"]) in (int, float) and data["cost"] >= 0, "it has no true cost")
            require(state.affords(as_written(data["cost"])), "it overspends the cost budget")

    def _cells(self, cells: dict[str, Any]) -> None:
        frozen = self.state.frozen
        require(cells.keys() == set(frozen.cell_columns), "it is malformed")
        if frozen.plan.prediction_column:
            prediction_in(frozen.plan, cells[frozen.plan.prediction_column])

    def _drawn(self, entry: Entry) -> Draw:
        require(0 < (entry.draw or 0) <= len(self.draws), "that draw has not been made")
        draw = self.draws[(entry.draw or 0) - 1]
        require(draw.item == entry.item, f"draw {draw.draw} is item {draw.item!r}")
        return draw

    def _value(self, entry: Entry) -> None:
        noted = "by" in entry.data or self.state.frozen.edition > 1
        self._shape(entry, ["value", "by"] if noted else ["value"], of_item=True)
        by = entry.data.get("by", {"who": ""})
        named_well = by.keys() in _RECORDERS and all(type(name) is str for name in by.values())
        require(named_well, "it does not say who or what recorded it")
        require(not self._drawn(entry).recorded, "the item already has a value")
        self._set(entry)
        if self._population:
            self._population.note_value(entry)

    def _correction(self, entry: Entry) -> None:
        data, draw = entry.data, self._drawn(entry)
        self._shape(
            entry, {"value", "old", "reason", "who", *(data.keys() & {"outcomes"})}, of_item=True
        )
        was_old = draw.recorded and canonical(draw.value) == canonical(data["old"])
        require(was_old, "that was not the old value")
        require(data["value"] != data["old"], "it changes nothing")
        require(data["reason"].strip(), "it gives no reason")
        self.count()
        self._set(entry)
        outcomes = recount(self.state, self.draws)
        require(
            data.get("outcomes", False) == (outcomes or False),
            "it changed the outcome from {} to {}".format(*outcomes)
            if outcomes
            else "it did not change the outcome",
        )

    def _set(self, entry: Entry) -> None:
        plan, draw, given = self.state.frozen.plan, self._drawn(entry), entry.data["value"]
        value = to_recorded(plan, from_recorded(plan, given))
        require(repr(value) == repr(given), "its value is not in the ledger's form")
        self.draws[draw.draw - 1] = draw._replace(recorded=True, value=value)

    def _treatment(self, entry: Entry) -> None:
        step, draw = entry.data["step"], self._drawn(entry)
        settled = step == "undone" or (step == "done" and "who" in entry.data)
        self._shape(entry, ["step", "who"] if settled else ["step"], of_item=True)
        require(draw.treatment in _STEPS_BEFORE[step], "that step cannot come next")
        require(step != "begun" or not draw.recorded, "the item already has a value")
        self.draws[draw.draw - 1] = draw._replace(treatment=step)

    def _extend(self, entry: Entry) -> None:
        budgets = {name: total for name, total in entry.data.items() if name != "who"}
        self._shape(entry, [*budgets, "who"])
        raised = raised_budgets(self.state, budgets)
        require(raised and canonical(raised) == canonical(budgets), "it raises no limit")

    def _halt(self, entry: Entry) -> None:
        self._shape(entry, ["limit"])
        state, limit = self.state, entry.data["limit"]
        require(limit in state.budgets and limit != "budget", "the plan has no such limit")
        require(state.room > 0, "the drawing had already stopped")
        if limit == "deadline":
            deadline = datetime.fromisoformat(state.budgets[limit]).replace(microsecond=0)
            require(datetime.fromisoformat(entry.at) >= deadline, "the deadline had not passed")
            return
        require(not state.frozen.awaits_seed, "the seed had not been set")
        if self._population:
            self._population.note_cost_halt(entry, state)
