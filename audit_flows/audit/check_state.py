"""Where one check stands, and counting its next values."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from audit_flows.audit.frozen.contests import batch_taints, card_scores
from audit_flows.audit.frozen.frozen_check import FrozenCheck
from audit_flows.audit.frozen.predictions import as_columns
from audit_flows.audit.tallies.agreement import tally_agreement
from audit_flows.audit.tallies.discrepancies import tally_contest
from audit_flows.audit.tallies.money import tally_money
from audit_flows.ledger import Draw
from audit_flows.plans.fields import value_bounds
from audit_flows.plans.plan import Check
from audit_flows.results.fields import Outcome
from audit_flows.stats.engine.monitor import Monitor, Trace
from audit_flows.stats.numerics.sums import Floats, Sums
from audit_flows.values.values import overstated_shares, to_columns

_PICK = attrgetter("pick")


class Observations(NamedTuple):
    """Values as the engine takes them."""

    values: Floats
    weights: Floats | None = None
    predictions: Floats | None = None


@dataclass
class CheckState:
    frozen: FrozenCheck
    drawn: int = 0
    pending: int = 0
    missing: int = 0
    """Among the values counted."""
    counted_through: int = 0
    """The pick of the last item counted."""
    waits_at: int = 1
    """No draw before this one is still to be counted."""
    passed: int | None = None
    """The pick of its first item that was passed over. Nothing later counts until that is drawn."""
    decided_by: int | None = None
    """The audit's draw that gave its verdict."""
    e_at_verdict: float | None = None
    statistics: dict[str, Any] = field(default_factory=dict)

    @property
    def monitor(self) -> Monitor:
        return Monitor(self.frozen.question, self.frozen.method, self.statistics)

    @property
    def decided(self) -> bool:
        return "verdict" in self.statistics

    @property
    def undecided(self) -> bool:
        """Whether the audit still works for it."""
        return "verdict" not in self.statistics and self.frozen.targeted

    @property
    def wants_items(self) -> bool:
        return self.undecided and self.drawn < self.frozen.drawable

    def outcome(self, can_go_on: bool) -> Outcome:
        """`can_go_on` says whether more of its values can come."""
        if verdict := self.monitor.verdict:
            return verdict.outcome
        if self.monitor.observed == self.frozen.drawable:
            return "inconclusive"
        return "open" if can_go_on else "budget_spent"

    @property
    def full_tally(self) -> dict[str, int] | None:
        """A contest's votes, once the board has read every card that could hold it."""
        known = self.monitor.exact_figures is not None and "contest" in self.statistics
        return self.statistics["contest"]["tally"] if known else None

    def note_draws(self, draws: int, past_verdict: bool) -> None:
        self.drawn += draws
        self.pending += draws * (self.frozen.targeted if past_verdict else self.undecided)

    def uncounted(self) -> "CheckState":
        """As it would stand had no value been counted."""
        return CheckState(self.frozen, self.drawn, self.pending, passed=self.passed)

    def ready(self, own: Sequence[Draw]) -> tuple[Sequence[Draw], Draw | None]:
        """Of its own draws in its own order: those that count next, and the one that must wait."""
        name, start = self.frozen.value, bisect_right(own, self.counted_through, key=_PICK)
        end = len(own) if self.passed is None else bisect_right(own, self.passed, key=_PICK)
        has_value = [name in draw.values for draw in own[start:end]]
        end = max(start, end) if all(has_value) else start + has_value.index(False)
        return own[start:end], own[end] if end < len(own) else None

    def count(self, draws: Sequence[Draw]) -> Trace:
        frozen, monitor, before = self.frozen, self.monitor, self.monitor.observed
        plan, name = frozen.plan, frozen.value
        recorded = [draw.values[name] for draw in draws]
        values, weights, predictions = observations(frozen, draws, recorded)
        exact = None
        if plan.book_column:
            saved = self.statistics.setdefault("money", {})
            amounts = tally_money(saved, to_columns(plan, recorded)[0], _books(plan, draws))
            units = [amount.scaleb(frozen.weight_decimals) for amount in amounts]
            exact = None if frozen.weight_error else units
        if frozen.contest:
            tally_contest(frozen.contest, self.statistics.setdefault("contest", {}), draws)
        elif predictions is not None:
            agreement = Sums(self.statistics).part("agreement")
            tally_agreement(frozen, agreement, draws, values, predictions)
        trace = monitor.advance(values, weights, predictions, exact)
        self.missing += recorded.count(None)
        self.counted_through = draws[-1].pick
        if frozen.contest and frozen.margin_weight and (tally := self.full_tally) is not None:
            monitor.settle(min(frozen.contest.assertions.scores(tally)) > 0)
        if (verdict := monitor.verdict) and verdict.at > before:
            self.decided_by = draws[verdict.at - before - 1].draw
            e_value = float(trace.e_value[verdict.at - before - 1])
            self.e_at_verdict = None if math.isnan(e_value) else e_value
        return trace


def observations(check: FrozenCheck, draws: Sequence[Draw], values: Sequence[Any]) -> Observations:
    plan, weights, predictions = check.plan, None, None
    if check.total_weight is not None:
        weights = np.array([draw.weight for draw in draws], dtype=float)
    if check.margin_weight:
        return Observations(batch_taints(check, draws, values), weights)
    if contest := check.contest:
        if check.predictions:
            predictions = card_scores(contest, [contest.record_in(draw.cells) for draw in draws])
        return Observations(card_scores(contest, values), None, predictions)
    columns = to_columns(plan, values)
    if check.predictions and (column := plan.prediction_column):
        cells = [draw.cells[column] for draw in draws]
        predictions = np.clip(as_columns(plan, cells), *value_bounds(plan))
    if plan.book_column:
        books = _books(plan, draws)
        columns = overstated_shares(columns, books)
        predictions = None if predictions is None else overstated_shares(predictions, books)
    return Observations(columns, weights, predictions)


def _books(plan: Check, draws: Sequence[Draw]) -> Floats:
    return np.array([draw.cells[plan.book_column or ""] for draw in draws], dtype=float)
