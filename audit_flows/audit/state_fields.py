"""What is known of an audit after some entries, and what follows from that alone."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction
from typing import Any

from audit_flows.audit.check_state import CheckState
from audit_flows.audit.disputes import Disputes
from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.inspection import Inspection
from audit_flows.audit.item import Item
from audit_flows.audit.pending import pending_key, waiting
from audit_flows.audit.quotas import within_quotas
from audit_flows.audit.recorders import Gave
from audit_flows.audit.review import Review
from audit_flows.figures.result_fields import Outcome
from audit_flows.ledger import Draw
from audit_flows.orders.earlier import EarlierAudit
from audit_flows.orders.order import DrawnNumbers, DrawProgress
from audit_flows.plans.validation import items_sampled
from audit_flows.stats.numerics.exact import as_written

_PRECEDENCE: list[Outcome] = ["open", "refuted", "budget_spent", "inconclusive", "estimated"]


@dataclass
class StateFields:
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
    rounds: int = 0
    """How many rounds were drawn with a size for each check."""
    spent: str = "0"
    """The cost of the items drawn, as an exact fraction."""
    budgets: dict[str, Any] = field(default_factory=dict)
    """The plan's budget, cost_budget and deadline, with any extensions."""
    halted: str | None = None
    """The budget that has stopped the drawing, unless the count of items has just used it up."""
    peeked: bool = False
    """Whether something about later items may have stopped a count. The e-value is then invalid.

    That is the next draw's cost or size or, once a round has had sizes, which checks cover it.
    """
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

    @property
    def decided(self) -> bool:
        if self.finishing or self.guardrails:
            return True
        return not any(check.undecided for check in self.checks)

    @property
    def settled_by_totals(self) -> bool:
        """Whether entered counts leave nothing to draw for, even past the verdict."""
        return all(it.settled_by_totals for it in self.checks if it.frozen.kind.targeted)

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
        return self.earliest(check for check in self.checks if check.pending)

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
        return check.outcome(self.can_go_on(check))

    def can_go_on(self, check: CheckState) -> bool:
        return bool(check.pending or self.room or not check.frozen.kind.targeted)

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

    def undrawn(self, past_verdict: bool) -> dict[int, int]:
        """The checks that want items, by their places, and how many each has not drawn."""
        return {
            index: check.frozen.drawable - check.drawn
            for index, check in enumerate(self.checks)
            if (check.frozen.kind.targeted if past_verdict else check.undecided)
            and check.drawn < check.frozen.drawable
            and not check.settled_by_totals
        }

    @property
    def why_no_sizes(self) -> str | None:
        """Why this audit's checks cannot be given sizes of their own, if they cannot."""
        frozen = self.frozen
        reasons = {
            "it has no contests, checks or groups": not frozen.several,
            "a rollout's waves treat all its checks' items alike": self.is_rollout
            or self.finishing,
            "its items come in whole clusters": not frozen.singly,
            "its key items come first for every check": frozen.picks_in_full,
            "the audits that it builds on decide how far its draws run": frozen.earlier,
            "a sample_size sets its checks' shares already": any(
                check.sample_size for check in frozen.checks
            ),
        }
        return next((reason for reason, applies in reasons.items() if applies), None)

    @property
    def gains_by_sizes(self) -> bool:
        """Whether sizes can save items: several checks want some, and not all the same ones."""
        several = len(self.undrawn(past_verdict=False)) > 1
        return several and bool(self.frozen.coverage.columns) and not self.why_no_sizes

    def draw_progress(self, drawn: DrawnNumbers, past_verdict: bool) -> DrawProgress:
        """What the order needs to choose the next items."""
        left = self.undrawn(past_verdict)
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

    def earliest(self, checks: Iterable[CheckState]) -> int:
        """No draw before this one is still to be counted by any of these checks."""
        each = (1 if self.reordered else check.waits_at for check in checks)
        return min(each, default=self.drawn + 1)
