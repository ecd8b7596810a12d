"""Holding each entry to the rules of an audit, whether or not its hash is right."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from audit_flows.audit.budgets import raised_budgets
from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.state import State
from audit_flows.errors import AuditError
from audit_flows.ledger import Draw, Entry
from audit_flows.sampling import Sampler
from audit_flows.stats.numerics.exact import as_written
from audit_flows.values import from_recorded, to_recorded
from audit_flows.verify.chain import named
from audit_flows.verify.export_file import VerificationError

_MALFORMED = (AuditError, ArithmeticError, AttributeError, LookupError, TypeError, ValueError)


def frozen_plan_of(first: Entry) -> FrozenPlan:
    try:
        frozen = FrozenPlan.from_data(first.data)
        frozen.method.check(frozen.question)
        _require(bool(frozen.seed) and frozen.drawable > 0, "it has no seed or no items")
        weighted = frozen.plan.weight_column is not None
        _require(weighted == (frozen.total_weight is not None), "its weights do not fit the plan")
        _require(frozen.plan.method in ("auto", frozen.method.name), "its method is not the plan's")
    except _MALFORMED as error:
        raise VerificationError(f"{named(first)} is not a valid plan: {error}") from None
    return frozen


class EntryChecker:
    """`sampler` is None if the draws are weighted and the weights are not to hand."""

    def __init__(self, first: Entry, frozen: FrozenPlan, sampler: Sampler | None) -> None:
        self.state = State(frozen)
        self.state.note([first])
        self.draws: list[Draw] = []
        self.draw_entries: list[int] = []
        self.costs: list[Any] = []
        self._sampler = sampler
        self._items: set[str] = set()
        self._weight = 0

    def take(self, entry: Entry) -> None:
        checks: dict[str, Callable[[Entry], object]] = {
            "draw": self._draw,
            "value": self._value,
            "correction": self._correction,
            "extend": self._extend,
            "halt": self._halt,
            "treatment": self._drawn,
        }
        try:
            _require(entry.kind in checks, "no such entry can come here")
            checks[entry.kind](entry)
            self.state.note([entry])
        except _MALFORMED as error:
            problem = error if isinstance(error, AuditError) else "it is malformed"
            raise VerificationError(
                f"{named(entry)} is wrong: {str(problem).rstrip('.')}."
            ) from None

    def _draw(self, entry: Entry) -> None:
        state, data, number = self.state, entry.data, int(entry.data["number"])
        _require(entry.draw == state.drawn + 1, f"the next draw is {state.drawn + 1}")
        _require(state.room > 0, "the budget was already spent")
        _require(isinstance(entry.item, str) and entry.item not in self._items, "it is a repeat")
        if self._sampler:
            expected = next(self._sampler)
            _require(
                (number, data["pick"]) == (expected, self._sampler.picks),
                f"for draw {entry.draw} the seed gives item number {expected} at pick "
                f"{self._sampler.picks}, not {number} at pick {data['pick']}",
            )
        if (total := state.frozen.total_weight) is not None:
            self._weight += data["weight"]
            _require(type(data["weight"]) is int and data["weight"] > 0, "its weight is not whole")
            _require(self._weight <= total, "the weights drawn exceed the population's")
        if state.frozen.plan.cost_column:
            _require(state.affords(as_written(data["cost"])), "it overspends the cost budget")
            self.costs.append(data["cost"])
        self._items.add(str(entry.item))
        self.draws.append(
            Draw(state.drawn + 1, str(entry.item), number, data.get("weight"), False, None)
        )
        self.draw_entries.append(entry.seq)

    def _drawn(self, entry: Entry) -> Draw:
        _require(0 < (entry.draw or 0) <= len(self.draws), "that draw has not been made")
        draw = self.draws[(entry.draw or 0) - 1]
        _require(draw.item == entry.item, f"draw {draw.draw} is item {draw.item!r}")
        return draw

    def _value(self, entry: Entry) -> None:
        _require(not self._drawn(entry).recorded, "the item already has a value")
        self._set(entry)

    def _correction(self, entry: Entry) -> None:
        draw = self._drawn(entry)
        _require(draw.recorded and draw.value == entry.data["old"], "that was not the old value")
        _require(bool(entry.data["reason"].strip()), "it gives no reason")
        _require(len(entry.data.get("outcomes", "ab")) == 2, "it is malformed")
        self._set(entry)

    def _set(self, entry: Entry) -> None:
        plan, draw = self.state.frozen.plan, self._drawn(entry)
        value = to_recorded(plan, from_recorded(plan, entry.data["value"]))
        _require(value == entry.data["value"], "its value is not in the ledger's form")
        self.draws[draw.draw - 1] = draw._replace(recorded=True, value=value)

    def _extend(self, entry: Entry) -> None:
        budgets = {name: limit for name, limit in entry.data.items() if name != "who"}
        _require(raised_budgets(self.state, budgets) == budgets, "it raises no limit")

    def _halt(self, entry: Entry) -> None:
        limit = entry.data["limit"]
        _require(limit in self.state.budgets and limit != "budget", "the plan has no such limit")
        if limit == "deadline":
            deadline = datetime.fromisoformat(self.state.budgets[limit]).replace(microsecond=0)
            _require(datetime.fromisoformat(entry.at) >= deadline, "the deadline had not passed")


def _require(holds: bool, problem: str) -> None:
    if not holds:
        raise VerificationError(problem)
