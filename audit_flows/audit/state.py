"""An audit's state as a fold over its ledger: entries in, state out, no I/O."""

import json
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from fractions import Fraction
from itertools import islice
from typing import Any, Self

from audit_flows.audit.check_state import CheckState
from audit_flows.audit.frozen.frozen_plan import FrozenPlan
from audit_flows.ledger import Draw, Entry
from audit_flows.plans.plan import SOLE_VALUE
from audit_flows.results.fields import Outcome
from audit_flows.stats.engine.monitor import Trace
from audit_flows.stats.numerics.exact import as_written

_CACHE_LAYOUT = 4  # raise this when the saved state changes shape; older caches are then replayed
_COUNTED_AT_ONCE = 20_000
_PRECEDENCE: list[Outcome] = ["open", "refuted", "budget_spent", "inconclusive", "estimated"]


_Kind = tuple[tuple[int, ...], bool]
"""Draws that are covered by these checks, and were drawn past a verdict."""
_Lack = tuple[tuple[int, ...], frozenset[str], bool]
"""Draws that are covered by these checks, have these values, and were drawn past a verdict."""


@dataclass
class State:
    frozen: FrozenPlan
    entries: int = 0
    head: str = ""
    drawn: int = 0
    picks: int = 0
    """How many hashes the sampler has used."""
    pending: int = 0
    """How many draws lack a value that some check wants."""
    first_pending: int = 1
    """No draw before this one is pending."""
    missing: int = 0
    reordered: bool = False
    """Whether an item that had been passed over was drawn after all."""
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
    checks: list[CheckState] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.checks = self.checks or [CheckState(check) for check in self.frozen.checks]

    @classmethod
    def from_cache(cls, frozen: FrozenPlan, cache: str | None) -> Self | None:
        try:
            saved = json.loads(cache or "{}")
        except ValueError:
            return None
        if saved.pop("layout", None) != _CACHE_LAYOUT:
            return None
        each = zip(frozen.checks, saved.pop("checks"), strict=True)
        return cls(frozen, checks=[CheckState(check, **own) for check, own in each], **saved)

    @classmethod
    def replayed(cls, frozen: FrozenPlan, entries: Iterable[Entry], draws: Iterable[Draw]) -> Self:
        state = cls(frozen)
        state.note(entries)
        state.count(draws)
        return state

    def cache(self) -> str:
        def saved(state: State | CheckState) -> dict[str, Any]:
            return {name: it for name, it in vars(state).items() if name != "frozen"}

        checks = list(map(saved, self.checks))
        return json.dumps(saved(self) | {"checks": checks, "layout": _CACHE_LAYOUT})

    @property
    def decided(self) -> bool:
        return not any(check.undecided for check in self.checks)

    @property
    def room(self) -> int:
        """How many more items may be drawn."""
        most = min(self.frozen.drawable, self.budgets.get("budget", self.frozen.drawable))
        return 0 if self.halted else int(most - self.drawn)

    @property
    def outcome(self) -> Outcome:
        targeted = (check for check in self.checks if check.frozen.targeted)
        found = [(self.outcome_of(check), check.frozen.question.answers) for check in targeted]
        outcomes, claims = {it for it, _ in found}, {it for it, claim in found if claim}
        if claims == {"confirmed"} and "open" not in outcomes:
            return "confirmed"
        return next(outcome for outcome in _PRECEDENCE if outcome in outcomes)

    def pending_for(self, check: CheckState) -> int:
        return check.pending if self.frozen.several else self.pending

    def outcome_of(self, check: CheckState) -> Outcome:
        return check.outcome(
            bool(self.pending_for(check) or self.room or not check.frozen.targeted)
        )

    def wanted(self, draw: Draw) -> tuple[str, ...]:
        """The names of the values that the draw still needs."""
        if not self.frozen.several:  # even after the verdict, as a rollout collects its outcomes
            return () if draw.values else (SOLE_VALUE,)
        waiting = self._waiting(self.frozen.coverage.of(draw.cells), draw.values, draw.past_verdict)
        return tuple({check.frozen.value: None for check in waiting})

    def overdue(self, now: datetime) -> bool:
        """Whether the deadline has passed without the ledger saying so yet."""
        deadline = self.budgets.get("deadline")
        return bool(deadline and self.room and now >= datetime.fromisoformat(deadline))

    def affords(self, cost: Fraction) -> bool:
        return Fraction(self.spent) + cost <= as_written(self.budgets["cost_budget"])

    def note(self, entries: Iterable[Entry]) -> None:
        """Keep count of the entries. Values reach the statistics through `count`."""
        alike: Counter[_Kind] = Counter()
        for entry in entries:
            self.entries, self.head, data = entry.seq, entry.hash, entry.data
            match entry.kind:
                case "draw":
                    self._note_draw(data)
                    covering = self.frozen.coverage.of(data.get("cells", {}))
                    alike[covering, "past_verdict" in data] += 1
                case "value":
                    self.pending -= not self.frozen.several  # else `count` works it out
                    self.missing += _missing(data["value"])
                    self._settle(entry.item)
                case "treatment":
                    self.treated += data["step"] == "done"
                    self._settle(entry.item)
                    self.unsettled += [str(entry.item)] if data["step"] == "begun" else []
                case "correction":
                    self.missing += _missing(data["value"]) - _missing(data["old"])
                    self.changed = data.get("outcomes", self.changed)
                case "start" | "extend":
                    self._set_budgets(data.get("plan", data))
                case "halt":
                    self.halted = data["limit"]
                    self.peeked |= self.halted == "cost_budget"
                case "seed":
                    self.frozen = self.frozen.seeded(data["seed"])
        self._note_covered(alike)

    def count(self, draws: Iterable[Draw], start: int = 1) -> None:
        for _ in self.counting(draws, start):
            pass

    def counting(
        self, draws: Iterable[Draw], start: int = 1
    ) -> Iterator[tuple[int, Sequence[Draw], Trace]]:
        """Let each check count its next values, as far as the first that it must wait for.

        `draws` are all those from `start` on, which is no later than `count_from` says.
        """
        rest = iter(sorted(draws, key=lambda draw: draw.pick) if self.reordered else draws)
        live = {index for index, check in enumerate(self.checks) if check.waits_at >= start}
        incomplete: dict[_Lack, list[int]] = {}
        while (live or self.frozen.several) and (some := self._next_draws(rest)):
            for index, own in self._by_check(some, live).items():
                check = self.checks[index]
                ready, waiting = check.ready(own)
                if ready:
                    yield index, ready, check.count(ready)
                if waiting:
                    check.waits_at = waiting.draw
                    live.remove(index)
            self._note_incomplete(some, incomplete)
        for index in live:
            self.checks[index].waits_at = self.drawn + 1
        self._count_pending(incomplete)

    def count_from(self, changed: int) -> int | None:
        """Where counting must resume once draws from this one on have new values, if anywhere."""
        if self.frozen.several:
            return 1 if self.reordered else min(changed, self.first_pending)
        return changed if changed == self.checks[0].waits_at else None

    def uncounted(self) -> "State":
        """A copy in which no value has been counted."""
        return replace(self, checks=[check.uncounted() for check in self.checks])

    def _next_draws(self, rest: Iterator[Draw]) -> list[Draw]:
        if self.frozen.several:
            return list(islice(rest, _COUNTED_AT_ONCE))
        some = []
        for draw in islice(rest, _COUNTED_AT_ONCE):
            some.append(draw)
            if not draw.values:  # nothing after it can count, so need not be read
                break
        return some

    def _by_check(self, draws: list[Draw], live: set[int]) -> dict[int, list[Draw]]:
        coverage = self.frozen.coverage
        if not coverage.columns:
            return dict.fromkeys(sorted(live), draws)
        own: dict[int, list[Draw]] = {}
        for draw in draws:
            for index in live.intersection(coverage.of(draw.cells)):
                own.setdefault(index, []).append(draw)
        return own

    def _note_incomplete(self, draws: list[Draw], incomplete: dict[_Lack, list[int]]) -> None:
        names, coverage = len(self.frozen.values.kinds), self.frozen.coverage
        for draw in draws if self.frozen.several else ():
            if len(draw.values) < names:
                lack = coverage.of(draw.cells), frozenset(draw.values), draw.past_verdict
                incomplete.setdefault(lack, []).append(draw.draw)

    def _count_pending(self, incomplete: dict[_Lack, list[int]]) -> None:
        """A verdict ends the wait for that check's values, so this follows the counting."""
        if not self.frozen.several:
            self.first_pending = self.checks[0].waits_at
            return
        self.pending, self.first_pending = 0, self.drawn + 1
        for check in self.checks:
            check.pending = 0
        for lack, numbers in incomplete.items():
            if waiting := self._waiting(*lack):
                self.pending += len(numbers)
                self.first_pending = min(self.first_pending, *numbers)
            for check in waiting:
                check.pending += len(numbers)

    def _waiting(
        self, covering: tuple[int, ...], has: Collection[str], past_verdict: bool
    ) -> list[CheckState]:
        checks = (self.checks[i] for i in covering if self.frozen.checks[i].targeted)
        return [c for c in checks if c.frozen.value not in has and (past_verdict or not c.decided)]

    def _note_draw(self, data: dict[str, Any]) -> None:
        self.drawn, self.pending, self.peeked = self.drawn + 1, self.pending + 1, False
        self.reordered |= data["pick"] < self.picks
        self.picks = max(self.picks, data["pick"])
        if "cost" in data:
            self.spent = str(Fraction(self.spent) + as_written(data["cost"]))
        for index, pick in data.get("passed", ()):
            self.checks[index].passed = pick

    def _note_covered(self, alike: Counter[_Kind]) -> None:
        for (covering, past_verdict), draws in alike.items():
            for index in covering:
                self.checks[index].note_draws(draws, past_verdict)

    def _settle(self, item: str | None) -> None:
        if item in self.unsettled:
            self.unsettled.remove(item)

    def _set_budgets(self, given: dict[str, Any]) -> None:
        self.budgets |= {k: given[k] for k in ("budget", "cost_budget", "deadline") if k in given}
        if self.halted in given:
            self.halted = None


def _missing(value: Any) -> int:
    return list(value.values()).count(None) if isinstance(value, dict) else value is None
