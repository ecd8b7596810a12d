"""An audit's state as a fold over its ledger: entries in, state out, no I/O."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from datetime import datetime
from fractions import Fraction
from itertools import islice, takewhile
from typing import Any, Self

import numpy as np

from audit_flows.audit.agreement import tally_agreement
from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.predictions import predictions_of
from audit_flows.ledger import Draw, Entry
from audit_flows.results.fields import Outcome
from audit_flows.stats.engine.monitor import Monitor, Trace
from audit_flows.stats.numerics.exact import as_written
from audit_flows.stats.numerics.sums import Sums
from audit_flows.values import to_columns

_CACHE_LAYOUT = 3  # raise this when the saved state changes shape; older caches are then replayed
_COUNTED_AT_ONCE = 20_000


@dataclass
class State:
    frozen: FrozenPlan
    entries: int = 0
    head: str = ""
    drawn: int = 0
    picks: int = 0
    """How many hashes the sampler has used."""
    recorded: int = 0
    missing: int = 0
    spent: str = "0"
    """The cost of the items drawn, as an exact fraction."""
    budgets: dict[str, Any] = field(default_factory=dict)
    """The plan's budget, cost_budget and deadline, with any extensions."""
    halted: str | None = None
    """The budget, other than the count of items, that has stopped the drawing."""
    peeked: bool = False
    """Whether drawing stopped at the sight of the next item's cost."""
    changed: list[str] | None = None
    """The outcomes before and after the last correction that changed the verdict."""
    treated: int = 0
    unsettled: list[str] = field(default_factory=list)
    """Items whose treatment was begun, and is not known to have finished."""
    statistics: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def from_cache(cls, frozen: FrozenPlan, cache: str | None) -> Self | None:
        try:
            saved = json.loads(cache or "{}")
        except ValueError:
            return None
        return cls(frozen, **saved) if saved.pop("layout", None) == _CACHE_LAYOUT else None

    @classmethod
    def replayed(cls, frozen: FrozenPlan, entries: Iterable[Entry], draws: Iterable[Draw]) -> Self:
        state = cls(frozen)
        state.note(entries)
        state.count(draws)
        return state

    def cache(self) -> str:
        saved = {f.name: getattr(self, f.name) for f in fields(self) if f.name != "frozen"}
        return json.dumps({**saved, "layout": _CACHE_LAYOUT})

    @property
    def monitor(self) -> Monitor:
        return Monitor(self.frozen.question, self.frozen.method, self.statistics)

    @property
    def pending(self) -> int:
        return self.drawn - self.recorded

    @property
    def room(self) -> int:
        """How many more items may be drawn."""
        most = min(self.frozen.drawable, self.budgets.get("budget", self.frozen.drawable))
        return 0 if self.halted else int(most - self.drawn)

    @property
    def outcome(self) -> Outcome:
        if verdict := self.monitor.verdict:
            return verdict.outcome
        if self.monitor.observed == self.frozen.drawable:
            return "inconclusive"
        return "open" if self.pending or self.room else "budget_spent"

    def overdue(self, now: datetime) -> bool:
        """Whether the deadline has passed without the ledger saying so yet."""
        deadline = self.budgets.get("deadline")
        return bool(deadline and self.room and now >= datetime.fromisoformat(deadline))

    def affords(self, cost: Fraction) -> bool:
        return Fraction(self.spent) + cost <= as_written(self.budgets["cost_budget"])

    def note(self, entries: Iterable[Entry]) -> None:
        """Keep count of the entries. Values reach the statistics through `count`."""
        for entry in entries:
            self.entries, self.head, data = entry.seq, entry.hash, entry.data
            match entry.kind:
                case "draw":
                    self.drawn, self.picks, self.peeked = self.drawn + 1, data["pick"], False
                    if "cost" in data:
                        self.spent = str(Fraction(self.spent) + as_written(data["cost"]))
                case "value":
                    self.recorded += 1
                    self.missing += data["value"] is None
                    self._settle(entry.item)
                case "treatment":
                    self.treated += data["step"] == "done"
                    self._settle(entry.item)
                    self.unsettled += [str(entry.item)] if data["step"] == "begun" else []
                case "correction":
                    self.missing += (data["value"] is None) - (data["old"] is None)
                    self.changed = data.get("outcomes", self.changed)
                case "start" | "extend":
                    self._set_budgets(data.get("plan", data))
                case "halt":
                    self.halted = data["limit"]
                    self.peeked |= self.halted == "cost_budget"
                case "seed":
                    self.frozen = self.frozen.seeded(data["seed"])

    def count(self, draws: Iterable[Draw]) -> None:
        for _ in self.counting(draws):
            pass

    def counting(self, draws: Iterable[Draw]) -> Iterator[tuple[Sequence[Draw], Trace]]:
        """Count the next draws, in order, as far as the first that has no value."""
        unbroken = takewhile(lambda draw: draw.recorded, draws)
        while some := list(islice(unbroken, _COUNTED_AT_ONCE)):
            values = to_columns(self.frozen.plan, [draw.value for draw in some])
            weights = None
            if self.frozen.total_weight is not None:
                weights = np.array([draw.weight for draw in some], dtype=float)
            predictions = None
            if self.frozen.predictions:
                predictions = predictions_of(self.frozen.plan, some)
                agreement = Sums(self.statistics).part("agreement")
                tally_agreement(self.frozen.plan, agreement, some, values, predictions)
            yield some, self.monitor.advance(values, weights, predictions)

    def _settle(self, item: str | None) -> None:
        if item in self.unsettled:
            self.unsettled.remove(item)

    def _set_budgets(self, given: dict[str, Any]) -> None:
        self.budgets |= {k: given[k] for k in ("budget", "cost_budget", "deadline") if k in given}
        if self.halted in given:
            self.halted = None
