"""Simulating one audit to its end."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.state import State
from audit_flows.estimating.open_checks import OpenCheck, ScenarioBuilder
from audit_flows.ledger import NewEntry, link
from audit_flows.stats.engine.simulation import simulate

HORIZON = 1_000_000
MOST_WORK = 10_000_000  # items over all runs; long audits get fewer runs
FEWEST_RUNS = 20
_CALL = 300  # what simulating one more check costs, in items


class Ending(NamedTuple):
    """How one simulated audit ended. `items` is infinite if some check had no verdict."""

    items: float
    cost: float = 0.0
    at_once: float | None = None
    """The items needed in a single round, where no early verdict saves any. None if as `items`."""
    taken: int = 0
    """The items that it took, with a verdict or without."""
    claims: frozenset[str | None] = frozenset()
    """The outcomes that its claims had."""
    work: int = 0
    spare: int = 0
    """How many of its last items only complete a draw of several."""
    needs: tuple[int, ...] = ()
    """How many more of its own items each open check counted."""


def unstarted(frozen: FrozenPlan) -> State:
    start = link("", 1, "", NewEntry("start", None, None, frozen.data()))
    return State.replayed(frozen, [start], lambda _: ())


class Simulator:
    """The checks share one order, and an audit takes every item that any check does."""

    def __init__(
        self,
        state: State,
        known: ScenarioBuilder,
        supposed: list[OpenCheck],
        done: Sequence[int] = (),
    ) -> None:
        """`done` has the indices of the items that are taken already."""
        self._known, self._supposed, self._done = known, supposed, np.array(done, np.intp)
        lists = [it.undrawn.listed for it in supposed if it.undrawn.listed is not None]
        self._covered = np.empty(0, np.intp)
        if lists and state.frozen.kinds[0].in_rounds:
            self._covered = np.setdiff1d(np.concatenate(lists), done)

    def ending(self, rngs: Iterator[Generator], most: int = HORIZON) -> Ending:
        """The order takes one of `rngs`, and so does each check, which has `most` more items."""
        known, supposed = self._known, self._supposed
        clocks = known.order.random_times(next(rngs)) if known.listed else None
        trials = [
            simulate(
                it.check.monitor, it.scenario.supply(rng), it.undrawn, clocks, it.missing, most, rng
            )
            for it, rng in zip(supposed, rngs, strict=False)
        ]
        claims, counts, work = set(), [], 0
        for it, (verdict, _) in zip(supposed, trials, strict=True):
            counts.append(verdict.at if verdict else len(it.counted) + min(it.undrawn.size, most))
            work += _CALL + (counts[-1] - len(it.counted)) * it.check.frozen.kind.item_work
            if it.check.frozen.question.answers:
                claims.add(verdict.outcome if verdict else None)
        taken, cost, at_once, spare = max(counts), 0.0, None, 0
        if clocks is not None:
            items = np.unique(np.concatenate([self._done, *(it.items for it in trials)]))
            taken, cost = len(items), 0.0 if known.costs is None else known.costs[items].sum()
            spare = int((clocks[items] == clocks[items].max(initial=0)).sum()) - 1
            if len(self._covered):
                last = max(clocks[it.items].max(initial=0) for it in trials)
                at_once = len(self._done) + int((clocks[self._covered] <= last).sum())
        needs = tuple(n - len(it.counted) for n, it in zip(counts, supposed, strict=True))
        if not all(it.verdict for it in trials):
            return Ending(math.inf, cost, None, taken, frozenset(claims), work, 0, needs)
        return Ending(taken, cost, at_once, taken, frozenset(claims), work, max(spare, 0), needs)
