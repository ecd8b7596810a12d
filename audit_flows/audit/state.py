"""An audit's state as a fold over its ledger: entries in, state out, no I/O."""

import json
import math
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from fractions import Fraction
from itertools import islice
from typing import Any, Self

from audit_flows.audit.check_state import CheckState
from audit_flows.audit.disputes import Disputes, note_dispute
from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.inspection import Inspection
from audit_flows.audit.item import Item
from audit_flows.audit.pending import PendingKey, pending_key, pending_keys, waiting
from audit_flows.audit.quotas import within_quotas
from audit_flows.audit.recorders import Gave, note_recorder
from audit_flows.audit.review import Review
from audit_flows.checks.plan_fields import BUDGETS
from audit_flows.figures.result_fields import Outcome
from audit_flows.ledger import TREATED, Draw, Entry, audit_in, by_name, withdrawn_in
from audit_flows.orders.earlier import EarlierAudit
from audit_flows.orders.order import DrawnNumbers, DrawProgress
from audit_flows.plans.validation import items_sampled
from audit_flows.stats.engine.monitor import Trace
from audit_flows.stats.numerics.exact import as_written

_CACHE_LAYOUT = 15  # raise this when the saved state changes shape; older caches are then replayed
_COUNTED_AT_ONCE = 20_000
_PARTS = {"review": Review, "inspection": Inspection}
_PRECEDENCE: list[Outcome] = ["open", "refuted", "budget_spent", "inconclusive", "estimated"]

DrawsFrom = Callable[[int], Iterable[Draw]]
"""Gives every draw from the one with this number on, with its values as they now stand."""


@dataclass
class State:
    frozen: FrozenPlan
    entries: int = 0
    head: str = ""
    started_when: str = ""
    stopped_when: str = ""
    """The time of the last entry that may have ended the drawing: a draw, a halt or the finish."""
    drawn: int = 0
    reused: int = 0
    """How many of those draws had their values from an earlier audit, and so cost nothing."""
    reached: list[str] = field(default_factory=list)
    """The exceptions known to earlier audits that are among the draws."""
    picks: int = 0
    """How many hashes the sampler has used."""
    to_follow: int = 0
    """How many more items are drawn as one with the latest. It is 0 between transactions."""
    whole_draws: int = 0
    """If items do not come singly: how many draws, where those that come together count once."""
    pending: int = 0
    """How many draws lack a value that some check wants."""
    missing: int = 0
    """How many values are missing."""
    missing_items: int = 0
    """How many items have a missing value."""
    withdrawn: int = 0
    """How many corrections have made a value missing."""
    left_out_items: int = 0
    """How many items have a value that is NOT_APPLICABLE."""
    rescoped: int = 0
    """How many corrections have changed a value to or from NOT_APPLICABLE."""
    has_left_out: bool = False
    """Whether any entry holds NOT_APPLICABLE, even a reading or a value that was corrected."""
    reordered: bool = False
    """Whether an item that had been passed over was drawn after all."""
    spent: str = "0"
    """The cost of the items drawn, as an exact fraction."""
    budgets: dict[str, Any] = field(default_factory=dict)
    """The plan's budget, cost_budget and deadline, with any extensions."""
    halted: str | None = None
    """The budget that has stopped the drawing, unless the count of items has just used it up."""
    peeked: bool = False
    """Whether the next draw's cost or size stopped the drawing. The e-value is then invalid."""
    changed: list[str] | None = None
    """The outcomes before and after the last correction that changed the verdict."""
    treated: int = 0
    treatments: dict[str, bool] = field(default_factory=dict)
    """The functions that have treated items, and whether each did so before any finishing."""
    unsettled: list[str] = field(default_factory=list)
    """Items whose treatment was begun, and is not known to have finished."""
    finished_after: int | None = None
    """Once a rollout treats everyone left: how many items had been counted."""
    treated_through: int = 0
    """While finishing, no draw up to this number is left to treat. It saves rereading them."""
    recorders: list[Gave] = field(default_factory=list)
    """The people, measures and columns that have given values, in the order of their first."""
    disputes: Disputes = field(default_factory=dict)
    disputed_in: dict[str, str] = field(default_factory=dict)
    """For a disputed item, the audit that gave the other answer, if one did."""
    review: Review = field(default_factory=Review)
    inspection: Inspection = field(default_factory=Inspection)
    outlook: list[Any] = field(default_factory=list)
    """A head at which the budget was spent, and what `outlook_of` worked out for it."""
    checks: list[CheckState] = field(default_factory=list)

    def __post_init__(self) -> None:
        outline = "" if len(self.frozen.checks) == 1 else None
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
        saved |= {name: part(**saved[name]) for name, part in _PARTS.items()}
        return cls(frozen, checks=[CheckState(check).load(own) for check, own in each], **saved)

    @classmethod
    def replayed(cls, frozen: FrozenPlan, entries: Iterable[Entry], draws_from: DrawsFrom) -> Self:
        state = cls(frozen)
        state.note(entries)
        state.note_values((draw._replace(values={}), draw) for draw in draws_from(1))
        state.count(draws_from)
        return state

    def cache(self) -> str:
        own = {name: it for name, it in vars(self).items() if name != "frozen"}
        own |= {name: vars(own[name]) for name in _PARTS}
        checks = [check.saved() for check in self.checks]
        return json.dumps(own | {"checks": checks, "layout": _CACHE_LAYOUT})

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
        """A rollout's refuted checks. Any one of them stops the rollout."""
        if not (self.frozen.plan.checks and self.is_rollout):
            return []
        return [check for check in self.checks if check.outcome(can_go_on=True) == "refuted"]

    @property
    def inspected(self) -> int:
        """How many draws were not reused."""
        return self.drawn - self.reused

    @property
    def budget_skips_reused(self) -> bool:
        """A budget that only a sample size implies counts them."""
        return self.frozen.plan.budget is not None

    @property
    def first_pending(self) -> int:
        """No draw before this one is pending."""
        return self._earliest(check for check in self.checks if check.pending)

    @property
    def room(self) -> int:
        """How many more items may be drawn."""
        if self.finishing:  # budgets limit only the draws made for evidence
            return self.frozen.drawable - self.drawn
        left = self.budgets.get("budget", math.inf) - self.drawn + self.reused
        return int(min(max(left, 0), self.room_with_reused))

    @property
    def room_with_reused(self) -> int:
        """How many, if reused items count too. They do towards a sample size, but not a budget."""
        most = self.frozen.available
        if not self.budget_skips_reused:
            most = min(most, self.budgets.get("budget", most))
        return 0 if self.halted else max(int(most - self.drawn), 0)

    @property
    def budget_is_implied(self) -> bool:
        """Whether the budget is only the sample size, which the last draw's items may pass."""
        unchanged = self.budgets.get("budget") == items_sampled(self.frozen.kinds)
        return unchanged and self.frozen.plan.budget is None

    def has_room_for(self, items: int) -> bool:
        return items <= self.room or bool(self.room and self.budget_is_implied)

    @property
    def outcome(self) -> Outcome:
        if self.guardrails:
            return "refuted"
        targeted = (check for check in self.checks if check.frozen.kind.targeted)
        found = [(self.outcome_of(check), check.frozen.question.answers) for check in targeted]
        outcomes, claims = {it for it, _ in found}, {it for it, claim in found if claim}
        if claims == {"confirmed"} and "open" not in outcomes:
            return "confirmed"
        return next(outcome for outcome in _PRECEDENCE if outcome in outcomes)

    def outcome_of(self, check: CheckState) -> Outcome:
        return check.outcome(bool(check.pending or self.room or not check.frozen.kind.targeted))

    def unreached_in(self, audit: EarlierAudit) -> list[str]:
        """The ids of an earlier audit's exceptions that are not drawn here."""
        reached = set(self.reached)
        return [it for own in audit.exceptions if (it := audit.prefix + own) not in reached]

    def item(self, draw: Draw, fields: Mapping[str, Any], wanted: tuple[str, ...]) -> Item:
        arm = "treated" if self.finishing and self.frozen.plan.control_share else draw.arm
        return Item(draw.item, draw.draw, self.frozen.key(draw.draw), fields, wanted, arm, draw.at)

    def wanted(self, draw: Draw) -> tuple[str, ...]:
        """The names of the values that the draw still needs."""
        if self.finishing:
            return ()
        checks = waiting(self.frozen, self.checks, pending_key(self.frozen, draw))
        return tuple({check.frozen.kind.value_name: None for check in checks})

    def lacking(self, cells: Mapping[str, Any], names: Iterable[str], past_verdict: bool) -> bool:
        """Whether a new draw with these cells would need any value besides the named ones."""
        key = self.frozen.coverage.of(cells), frozenset(names), past_verdict
        return bool(waiting(self.frozen, self.checks, key))

    def draw_progress(self, drawn: DrawnNumbers, past_verdict: bool) -> DrawProgress:
        """What the order needs to choose the next items."""
        left = {
            index: check.frozen.drawable - check.drawn
            for index, check in enumerate(self.checks)
            if (check.frozen.kind.targeted if past_verdict else check.undecided)
            and check.drawn < check.frozen.drawable
        }
        left = left if past_verdict or not self.frozen.singly else within_quotas(self.checks, left)
        passed = {index: check.passed for index, check in enumerate(self.checks) if check.passed}
        return DrawProgress(self.picks, drawn, self.frozen.coverage, left, passed)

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
        """Keep count of the entries. Values reach the statistics through `take_values`."""
        new: Counter[PendingKey] = Counter()
        for entry in entries:
            self.entries, self.head, data = entry.seq, entry.hash, entry.data
            self._note_time(entry)
            self.review.note(entry)
            self.inspection.note(entry)
            self.has_left_out |= "value" in data and bool(self._left_out(data["value"]))
            match entry.kind:
                case "draw":
                    self._note_draw(data)
                    covering = self.frozen.coverage.of(data.get("cells", {}))
                    new[covering, frozenset(), "past_verdict" in data] += 1
                    self._note_part(entry, covering)
                case "value":
                    self._note_value(entry)
                case "treatment":
                    self._note_treatment(entry)
                case "correction" | "dispute" | "uphold":
                    self._note_second_look(entry)
                case "start" | "extend":
                    self._set_budgets(data.get("plan", data))
                case "halt":
                    self.halted = data["limit"]
                    self.peeked |= self.halted != "deadline"
                case "finish":
                    self._note_covered(new)
                    self._close(data)
                case "seed":
                    self.frozen = self.frozen.seeded(data["seed"])
        self._note_covered(new)

    def note_values(self, changes: Iterable[tuple[Draw, Draw]]) -> None:
        """Keep count of the values recorded. Each change is a draw before and after it."""
        new: Counter[tuple[tuple[int, ...], tuple[str, ...], int]] = Counter()
        left_out = self.frozen.values.left_out
        for old, draw in changes:
            self.left_out_items += bool(left_out(draw.values)) - bool(left_out(old.values))
            self.missing_items += (None in draw.values.values()) - (None in old.values.values())
            new[self.frozen.coverage.of(draw.cells), tuple(draw.values), len(old.values)] += 1
        for (covering, names, before), draws in new.items():
            added = set(names[before:])
            for check in map(self.checks.__getitem__, covering):
                check.recorded += draws * (check.frozen.kind.value_name in added)

    def take_values(self, changes: Sequence[tuple[Draw, Draw]], draws_from: DrawsFrom) -> None:
        """Update the checks with new values. Each change is a draw before and after its values."""
        self.note_values(changes)
        if self.finishing or not changes:
            return
        keys = pending_keys(self.frozen, (new for _, new in changes))
        keys.subtract(pending_keys(self.frozen, (old for old, _ in changes)))
        self._add_pending(keys)
        changed, decided = {new.draw for _, new in changes}, [it.decided for it in self.checks]
        freed = [
            index
            for index, check in enumerate(self.checks)
            if self.reordered or not check.stuck or check.waits_at in changed
        ]
        deque(self.counting(draws_from, freed), maxlen=0)
        if decided != [it.decided for it in self.checks]:
            self._find_pending(draws_from)

    def count(self, draws_from: DrawsFrom, checks: Iterable[int] | None = None) -> None:
        """Bring these checks, or all, up to the values that the draws hold."""
        every = range(len(self.checks))
        deque(self.counting(draws_from, every if checks is None else checks), maxlen=0)
        if not self.finishing:
            self._find_pending(draws_from)

    def counting(
        self, draws_from: DrawsFrom, checks: Iterable[int]
    ) -> Iterator[tuple[int, Sequence[Draw], Trace]]:
        """Let each of these checks count its next values, up to the first draw it must wait for."""
        live = set(checks)
        draws = draws_from(self._earliest(self.checks[index] for index in live)) if live else ()
        rest = iter(sorted(draws, key=lambda draw: draw.pick) if self.reordered else draws)
        while live and (some := self._next_draws(rest)):
            for index, own in self._by_check(some, live).items():
                check = self.checks[index]
                ready, blocking = check.ready(own)
                if ready:
                    yield index, ready, check.count(ready)
                if blocking:
                    check.waits_at, check.stuck = blocking.draw, True
                    live.remove(index)
        for index in live:
            self.checks[index].waits_at, self.checks[index].stuck = self.drawn + 1, False

    def uncounted(self) -> "State":
        """A copy in which no value has been counted."""
        return replace(self, checks=[check.uncounted() for check in self.checks])

    def _earliest(self, checks: Iterable[CheckState]) -> int:
        """No draw before this one is still to be counted by any of these checks."""
        each = (1 if self.reordered else check.waits_at for check in checks)
        return min(each, default=self.drawn + 1)

    def _next_draws(self, rest: Iterator[Draw]) -> list[Draw]:
        some, all_cover_it = [], not self.frozen.coverage.columns
        for draw in islice(rest, _COUNTED_AT_ONCE):
            some.append(draw)
            if all_cover_it and not draw.values:  # no later draw can count, so stop reading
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

    def _find_pending(self, draws_from: DrawsFrom) -> None:
        """Work out afresh what is pending, since a verdict ends the wait for its check's values."""
        start = self._earliest(check for check in self.checks if check.pending or check.undecided)
        self.pending = 0
        for check in self.checks:
            check.pending = 0
        self._add_pending(
            pending_keys(self.frozen, draws_from(start) if start <= self.drawn else ())
        )

    def _add_pending(self, keys: Counter[PendingKey]) -> None:
        for key, draws in keys.items():
            checks = waiting(self.frozen, self.checks, key)
            self.pending += draws if checks else 0
            for check in checks:
                check.pending += draws

    def _note_time(self, entry: Entry) -> None:
        self.started_when = self.started_when or entry.at
        if entry.kind in ("draw", "halt", "finish") and not self.finishing:
            self.stopped_when = entry.at

    def _note_draw(self, data: dict[str, Any]) -> None:
        self.drawn, self.peeked = self.drawn + 1, False
        self.reused += "reused" in data
        self.reordered |= data["pick"] < self.picks
        self.picks = max(self.picks, data["pick"])
        self.to_follow = self.frozen.to_follow(data["pick"])
        if not (self.frozen.singly or self.to_follow):
            self.whole_draws += 1
            for index in self.frozen.coverage.of(data["cells"]):
                self.checks[index].whole_draws += 1
        if "cost" in data:
            self.spent = str(Fraction(self.spent) + as_written(data["cost"]))
        for index, pick in data.get("passed", ()):
            self.checks[index].passed = pick

    def _note_part(self, entry: Entry, covering: Iterable[int]) -> None:
        if not self.frozen.earlier:
            return
        for index in covering:
            self.checks[index].note_part(int(entry.data["number"]), "reused" in entry.data)
        if entry.item in self.frozen.earlier.exceptions:
            self.reached.append(entry.item)

    def _note_covered(self, new: Counter[PendingKey]) -> None:
        for (covering, _, _), draws in new.items():
            for index in covering:
                self.checks[index].drawn += draws
        if not self.finishing:
            self._add_pending(new)
        new.clear()

    def _note_value(self, entry: Entry) -> None:
        self.missing += _missing(entry.data["value"])
        note_recorder(self.recorders, entry.data.get("by", {}), by_name(entry.data["value"]))
        if not self.finishing:
            self._settle(entry.item)

    def _note_second_look(self, entry: Entry) -> None:
        note_dispute(self.disputes, entry)
        item = entry.item or entry.data["item"]
        if audit := audit_in(entry.data.get("by", {})):
            self.disputed_in[item] = audit
        elif item not in self.disputes:
            self.disputed_in.pop(item, None)
        if entry.kind == "correction":
            data = entry.data
            self.missing += _missing(data["value"]) - _missing(data["old"])
            self.withdrawn += bool(withdrawn_in(data))
            self.rescoped += self._left_out(data["value"]) != self._left_out(data["old"])
            self.changed = data.get("outcomes", self.changed)
            self.treated_through = min(self.treated_through, (entry.draw or 1) - 1)

    def _left_out(self, value: Any) -> list[str]:
        return self.frozen.values.left_out(by_name(value))

    def _note_treatment(self, entry: Entry) -> None:
        step = entry.data["step"]
        self.treated += step in TREATED
        self._settle(entry.item)
        self.unsettled += [str(entry.item)] if step == "begun" else []
        if "function" in entry.data:
            self.treatments.setdefault(entry.data["function"], not self.finishing)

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
        if "budget" not in self.budgets and (implied := items_sampled(self.frozen.kinds)):
            self.budgets["budget"] = self.frozen.picks_in_full + implied
        if self.halted in given:
            self.halted = None


def _missing(value: Any) -> int:
    return list(value.values()).count(None) if isinstance(value, dict) else value is None
