"""An audit's state as a fold over its ledger: entries in, state out, no I/O."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from fractions import Fraction
from itertools import islice
from typing import Any, Self

from audit_flows.audit.check_state import CheckState
from audit_flows.audit.frozen.frozen_plan import FrozenPlan
from audit_flows.audit.item import Item
from audit_flows.audit.pending import Incomplete, waiting
from audit_flows.ledger import TREATED, Draw, Entry
from audit_flows.plans.plan import BUDGETS, SOLE_VALUE
from audit_flows.results.fields import Outcome
from audit_flows.stats.engine.monitor import Trace
from audit_flows.stats.numerics.exact import as_written

_CACHE_LAYOUT = 6  # raise this when the saved state changes shape; older caches are then replayed
_COUNTED_AT_ONCE = 20_000
_PRECEDENCE: list[Outcome] = ["open", "refuted", "budget_spent", "inconclusive", "estimated"]


_Kind = tuple[tuple[int, ...], bool]
"""Draws that are covered by these checks, and were drawn past a verdict."""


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
    finished_after: int | None = None
    """Once a rollout treats everyone left: how many items had been counted."""
    treated_through: int = 0
    """While finishing: a draw up to which none is left to treat. It only saves reading."""
    checks: list[CheckState] = field(default_factory=list)

    def __post_init__(self) -> None:
        outline = None if self.frozen.several else ""
        self.checks = self.checks or [CheckState(it, outline=outline) for it in self.frozen.checks]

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
        if self.finishing or self.guardrails:
            return True
        return not any(check.undecided for check in self.checks)

    @property
    def finishing(self) -> bool:
        return self.finished_after is not None

    @property
    def is_rollout(self) -> bool:
        return bool(self.frozen.plan.control_share or self.treated or self.unsettled)

    @property
    def guardrails(self) -> list[CheckState]:
        """A rollout's refuted checks. One is enough to stop it."""
        if not (self.frozen.plan.checks and self.is_rollout):
            return []
        return [check for check in self.checks if check.outcome(can_go_on=True) == "refuted"]

    @property
    def observed(self) -> int:
        if not self.frozen.several:
            return self.checks[0].monitor.observed
        return self.drawn - self.pending if self.finished_after is None else self.finished_after

    @property
    def room(self) -> int:
        """How many more items may be drawn."""
        if self.finishing:  # budgets are for the evidence
            return self.frozen.drawable - self.drawn
        most = min(self.frozen.drawable, self.budgets.get("budget", self.frozen.drawable))
        return 0 if self.halted else int(most - self.drawn)

    @property
    def outcome(self) -> Outcome:
        if self.guardrails:
            return "refuted"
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

    def item(self, draw: Draw, fields: Mapping[str, Any], wanted: tuple[str, ...]) -> Item:
        arm = "treated" if self.finishing and self.frozen.plan.control_share else draw.arm
        return Item(draw.item, draw.draw, self.frozen.key(draw.draw), fields, wanted, arm, draw.at)

    def wanted(self, draw: Draw) -> tuple[str, ...]:
        """The names of the values that the draw still needs."""
        if self.finishing:
            return ()
        if not self.frozen.several:  # even after the verdict, as a rollout collects its outcomes
            return () if draw.values else (SOLE_VALUE,)
        covering = self.frozen.coverage.of(draw.cells)
        checks = waiting(self.checks, covering, draw.values, draw.past_verdict)
        return tuple({check.frozen.value: None for check in checks})

    def overdue(self, now: datetime) -> bool:
        """Whether the deadline has passed without the ledger saying so yet."""
        deadline = self.budgets.get("deadline")
        return bool(
            deadline
            and self.room
            and not self.finishing
            and now >= datetime.fromisoformat(deadline)
        )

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
                    self._note_value(entry)
                case "treatment":
                    self.treated += data["step"] in TREATED
                    self._settle(entry.item)
                    self.unsettled += [str(entry.item)] if data["step"] == "begun" else []
                case "correction":
                    self.missing += _missing(data["value"]) - _missing(data["old"])
                    self.changed = data.get("outcomes", self.changed)
                    self.treated_through = min(self.treated_through, (entry.draw or 1) - 1)
                case "start" | "extend":
                    self._set_budgets(data.get("plan", data))
                case "halt":
                    self.halted = data["limit"]
                    self.peeked |= self.halted == "cost_budget"
                case "finish":
                    self._note_covered(alike)
                    self._close(data)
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
        incomplete = Incomplete(self.frozen)
        while (live or self.frozen.several) and (some := self._next_draws(rest)):
            for index, own in self._by_check(some, live).items():
                check = self.checks[index]
                ready, stuck = check.ready(own)
                if ready:
                    yield index, ready, check.count(ready)
                if stuck:
                    check.waits_at = stuck.draw
                    live.remove(index)
            incomplete.note(some if self.frozen.several else ())
        for index in live:
            self.checks[index].waits_at = self.drawn + 1
        self._count_pending(incomplete)

    def count_from(self, changed: int) -> int | None:
        """Where counting must resume once draws from this one on have new values, if anywhere."""
        if self.finishing:
            return None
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

    def _count_pending(self, incomplete: Incomplete) -> None:
        """A verdict ends the wait for that check's values, so this follows the counting."""
        if not self.frozen.several:
            self.first_pending = self.checks[0].waits_at
        elif not self.finishing:
            pending = incomplete.pending(self.checks)
            self.pending, self.first_pending = len(pending), min(pending, default=self.drawn + 1)

    def _note_draw(self, data: dict[str, Any]) -> None:
        self.drawn, self.peeked = self.drawn + 1, False
        self.pending += not self.finishing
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
        alike.clear()

    def _note_value(self, entry: Entry) -> None:
        self.missing += _missing(entry.data["value"])
        if not self.finishing:
            self.pending -= not self.frozen.several  # else `count` works it out
            self._settle(entry.item)

    def _close(self, data: dict[str, Any]) -> None:
        """From here on the controls are treated too, so nothing more may count."""
        self.finished_after, self.pending, self.halted = data["items"], 0, None
        for check, pick in zip(self.checks, data["through"], strict=True):
            check.closed_at, check.pending = pick, 0

    def _settle(self, item: str | None) -> None:
        if item in self.unsettled:
            self.unsettled.remove(item)

    def _set_budgets(self, given: dict[str, Any]) -> None:
        self.budgets |= {k: given[k] for k in BUDGETS if k in given}
        if self.halted in given:
            self.halted = None


def _missing(value: Any) -> int:
    return list(value.values()).count(None) if isinstance(value, dict) else value is None
