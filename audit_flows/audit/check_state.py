"""Where one check stands, and counting its next values."""

import json
import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any, Self

import numpy as np

from audit_flows.audit.chart_points import with_new_points
from audit_flows.audit.key_items.tally import key_tallies
from audit_flows.audit.part_tally import part_tallies
from audit_flows.figures.result_fields import Outcome
from audit_flows.kinds.kind import FrozenCheck, Tally
from audit_flows.ledger import Draw
from audit_flows.orders.earlier_parts import part_holding
from audit_flows.stats.engine.monitor import Monitor, Trace
from audit_flows.stats.numerics.sums import Floats

_PICK = attrgetter("pick")
_OF_DRAWING = (
    *("drawn", "pending", "recorded", "passed", "closed_at", "whole_draws", "part_draws"),
    *("entered", "counts_entered"),
)
_CHECKPOINTS, _CHECKPOINT_ITEMS = 3, 2000


@dataclass
class CheckState:
    frozen: FrozenCheck
    drawn: int = 0
    whole_draws: int = 0
    """If items do not come singly: how many draws, where those that come together count once."""
    part_draws: list[list[int]] = field(default_factory=list)
    """With `builds_on`: how many of each part's items are drawn, and how many of those reused."""
    pending: int = 0
    recorded: int = 0
    """How many of its draws have a value, whether or not that is counted yet."""
    missing: int = 0
    """How many of the values counted are missing."""
    not_applicable: int = 0
    """How many of them are NOT_APPLICABLE."""
    counted_through: int = 0
    """The pick of the last item counted."""
    waits_at: int = 1
    """No draw before this one is still to be counted."""
    stuck: bool = False
    """Whether the draw at `waits_at` belongs to this check, and cannot be counted yet."""
    passed: int | None = None
    """The pick of the check's first passed-over item. Nothing later counts until it is drawn."""
    closed_at: int | None = None
    """Once the rollout is finishing: the pick of the last item that may ever count."""
    decided_by: int | None = None
    """The number of the draw that gave the check its verdict."""
    counted_when: str = ""
    decided_when: str = ""
    """The latest time at which a counted value was given; and a value up to the verdict."""
    e_at_verdict: float | None = None
    entered: dict[str, Any] | None = None
    """The count that stands: its `totals`, `who`, `at`, `reason`, `holds` and `rechecked`."""
    counts_entered: int = 0
    statistics: dict[str, Any] = field(default_factory=dict)
    """The monitor's state."""
    tallies: list[Tally] = field(default_factory=list)
    outline: str | None = None
    """The encoded points for the chart. They are kept only if the audit has a single check."""
    checkpoints: list[tuple[int, int, str]] = field(default_factory=list)
    """Recent states for a correction to resume from, as (items counted, last pick, JSON)."""

    def __post_init__(self) -> None:
        check = self.frozen
        self.part_draws = self.part_draws or [[0, 0] for _ in check.parts]
        if not self.tallies:
            self.tallies = [*check.kind.tallies(check), *key_tallies(check), *part_tallies(check)]
        if not self.statistics and self.frozen.foregone is not None:
            self.monitor.settle_beforehand(self.frozen.foregone)
            self.e_at_verdict = float(self.monitor.latest.e_value[0])

    def saved(self) -> dict[str, Any]:
        """The check's state in a form that JSON can hold."""
        own = {name: it for name, it in vars(self).items() if name != "frozen"}
        return own | {"tallies": [tally.saved() for tally in self.tallies]}

    def load(self, saved: dict[str, Any]) -> Self:
        """Restore some or all of the fields that `saved` returned."""
        for tally, its in zip(self.tallies, saved.pop("tallies"), strict=True):
            vars(tally).update(its)
        vars(self).update(saved)
        return self

    @property
    def monitor(self) -> Monitor:
        return self.frozen.monitor(self.statistics)

    @property
    def settled_by_totals(self) -> bool:
        return self.entered is not None and self.entered["holds"] is not None

    @property
    def decided(self) -> bool:
        return "verdict" in self.statistics or self.settled_by_totals

    @property
    def undecided(self) -> bool:
        """Whether the check is targeted and has no verdict yet."""
        return not self.decided and self.frozen.kind.targeted

    @property
    def wants_items(self) -> bool:
        return self.undecided and self.drawn < self.frozen.drawable

    def note_part(self, number: int, reused: bool) -> None:
        counts = self.part_draws[part_holding(self.frozen.parts, number)]
        counts[0] += 1
        counts[1] += reused

    def note_count(self, data: dict[str, Any], at: str) -> None:
        """Take a `hand_count` entry. One with no totals withdraws the count."""
        totals, before, self.entered = data["totals"], self.entered, None
        self.counts_entered += 1
        if totals is not None:
            rule = self.frozen.kind.totals_rule(self.frozen)
            assert not isinstance(rule, str)
            self.entered = {
                "totals": totals,
                "who": data["who"],
                "at": at,
                "reason": data.get("reason", ""),
                "holds": rule.holds(totals),
                "rechecked": bool(before and before["totals"] == totals),
            }

    def outcome(self, can_go_on: bool) -> Outcome:
        """`can_go_on` says whether the check can still get more values."""
        if self.entered and self.settled_by_totals:
            return "confirmed" if self.entered["holds"] else "refuted"
        return self.sample_outcome(can_go_on)

    def sample_outcome(self, can_go_on: bool) -> Outcome:
        if verdict := self.monitor.verdict:
            return verdict.outcome
        if self.monitor.observed == self.frozen.drawable or self.closed_at is not None:
            return "inconclusive"
        return "open" if can_go_on else "budget_spent"

    def uncounted(self) -> "CheckState":
        """The check's state with the same draws, but with no value counted."""
        drawing = {name: getattr(self, name) for name in _OF_DRAWING}
        return CheckState(self.frozen, **drawing, outline=self.outline and "")

    def before(self, pick: int) -> "CheckState":
        """The check's state at its last checkpoint before this pick, or else at the start."""
        earlier = [it for it in self.checkpoints if it[1] < pick]
        if not earlier:
            return self.uncounted()
        return self.uncounted().load(json.loads(earlier[-1][2]) | {"checkpoints": earlier})

    def ready(self, own: Sequence[Draw]) -> tuple[Sequence[Draw], Draw | None]:
        """Return the check's draws that can be counted now, and the first draw that must wait."""
        name = self.frozen.kind.value_name
        start = bisect_right(own, self.counted_through, key=_PICK)
        stops = [pick for pick in (self.passed, self.closed_at) if pick is not None]
        end = bisect_right(own, min(stops), key=_PICK) if stops else len(own)
        has_value = [name in draw.values for draw in own[start:end]]
        end = max(start, end) if all(has_value) else start + has_value.index(False)
        return own[start:end], own[end] if end < len(own) else None

    def count(self, draws: Sequence[Draw]) -> Trace:
        frozen, monitor, before = self.frozen, self.monitor, self.monitor.observed
        if before >= _CHECKPOINT_ITEMS + (self.checkpoints[-1][0] if self.checkpoints else 0):
            self._add_checkpoint(draws[0])
        seen = frozen.observe(draws)
        missing = [draw.values[frozen.kind.value_name] is None for draw in draws]
        _check_series(frozen, seen.values, missing)
        trace = monitor.advance(*seen)
        for tally in self.tallies:
            tally.add(frozen, draws, seen, monitor)
        self.missing += sum(missing)
        left_out = frozen.kind.value.left_out([it.values[frozen.kind.value_name] for it in draws])
        self.not_applicable += 0 if left_out is None else int(left_out.sum())
        self.counted_through = draws[-1].pick
        name = frozen.kind.value_name
        times = [self.counted_when, *(draw.given_at.get(name, "") for draw in draws)]
        self.counted_when = max(times)
        if (verdict := monitor.verdict) and verdict.at > before:
            self.decided_when = max(times[: verdict.at - before + 1])
            self.decided_by = draws[verdict.at - before - 1].draw
            e_value = float(trace.e_value[verdict.at - before - 1])
            self.e_at_verdict = None if math.isnan(e_value) else e_value
        if self.outline is not None:
            self.outline = with_new_points(self.outline, monitor, trace)
        return trace

    def _add_checkpoint(self, following: Draw) -> None:
        left_out = ("checkpoints", *_OF_DRAWING)
        saved = {name: it for name, it in self.saved().items() if name not in left_out}
        text = json.dumps(saved | {"waits_at": following.draw, "stuck": False})
        latest = self.monitor.observed, self.counted_through, text
        self.checkpoints = [*self.checkpoints, latest][-_CHECKPOINTS:]


def _check_series(check: FrozenCheck, values: Floats, missing: list[bool]) -> None:
    """A mistake here in a kind of check would silently void the guarantee."""
    (low, high), own = check.question.possible, values[: check.question.columns]
    if ((own < low) | (own > high)).any():
        raise ValueError(f"The series of {check.name!r} lies outside its figure's bounds.")
    if any(missing) and not np.isnan(own[:, missing]).all():
        raise ValueError(f"The series of {check.name!r} has a number for a missing value.")
