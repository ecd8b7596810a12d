"""A size for each check in the next round, from what each needed in the simulated audits."""

from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audit_flows.audit.rounds import round_draws
from audit_flows.audit.state import State
from audit_flows.estimating.endings import Ending
from audit_flows.estimating.open_checks import OpenCheck, ScenarioBuilder
from audit_flows.ledger import Draw
from audit_flows.orders.order import Order
from audit_flows.populations.columns import Columns
from audit_flows.results.items_estimate import ItemsEstimate

_CHANCE = 0.9
_ANY_SEED = "0"  # until the seed is set, any order shows about how many items the checks share
_Whole = NDArray[np.intp]


class _Round(NamedTuple):
    sizes: list[int]
    items: int
    gains: list[int]
    """How many more values each check can count after it, with those of items drawn before."""


class _Ahead:
    """Each check's next uncounted items, drawn or not, in the audit's own order."""

    def __init__(
        self,
        state: State,
        order: Order,
        supposed: list[OpenCheck],
        draws: Sequence[Draw],
        most: _Whole,
    ) -> None:
        places = {check.frozen.name: index for index, check in enumerate(state.checks)}
        undrawn = state.undrawn(past_verdict=False)
        wanted = zip((places[it.check.frozen.name] for it in supposed), most.tolist(), strict=True)
        sizes = {it: min(size, undrawn[it]) for it, size in wanted if size and it in undrawn}
        new = round_draws(state, order, dict.fromkeys(it.number for it in draws), sizes)
        rows = [(it.pick, it.number - 1, True) for it in new]
        rows += [(it.pick, it.number - 1, False) for it in draws]
        picks, self.items, is_new = np.array(sorted(rows), np.intp).reshape(-1, 3).T
        self._is_new = is_new > 0
        self._own: list[_Whole] = []
        for it, size in zip(supposed, most, strict=True):
            own = picks > it.check.counted_through
            if it.undrawn.listed is not None:
                own &= np.isin(self.items, it.undrawn.listed)
            self._own.append(np.flatnonzero(own)[:size])

    def taken_for(self, gains: _Whole) -> _Whole:
        """The places of the new items that let each check count so many more."""
        wanted = np.unique(np.concatenate([it[:n] for it, n in zip(self._own, gains, strict=True)]))
        return np.compress(self._is_new[wanted], wanted)

    def round_for(self, gains: _Whole, most_items: int | None = None) -> _Round:
        taken, lacking = self.taken_for(gains)[:most_items], self._is_new.copy()
        lacking[taken] = False
        return _Round(
            [int(self._is_new[it[:n]].sum()) for it, n in zip(self._own, gains, strict=True)],
            len(taken),
            [int(np.append(lacking[it], True).argmax()) for it in self._own],
        )


def sized_round(
    state: State,
    known: ScenarioBuilder,
    columns: Columns,
    supposed: list[OpenCheck],
    draws: Sequence[Draw],
    endings: list[Ending],
    plain: ItemsEstimate,
) -> dict[str, Any]:
    """The estimate's fields for a round in which every check gets the same quantile of its needs.

    Sizes fit the runs that they came from better than they fit a new one. So each run is judged
    by the sizes that the other runs give, which comes to judging all by the next rank down.
    """
    names = [it.check.frozen.name for it in supposed]
    alike = not state.frozen.coverage.columns or (len(names) == 1 and not supposed[0].check.passed)
    if alike and state.room >= (n := plain.next_round or 0) and known.costs is None:
        return _fields(dict.fromkeys(names, n), n, plain.next_round_chance or 0)
    needs = np.array([it.needs for it in endings], np.intp)
    ranked = np.sort(needs, axis=0)
    frozen = state.frozen.seeded(_ANY_SEED) if state.frozen.awaits_seed else state.frozen
    ahead = _Ahead(state, frozen.order(columns), supposed, draws, ranked[-1])
    ends = np.isfinite([it.items for it in endings])

    def chance(rank: int, most_items: int | None = None) -> float:
        gains = ahead.round_for(ranked[max(rank - 1, 0)], most_items).gains
        return float(((needs <= gains).all(axis=1) & ends).mean())

    rank = bisect_left(range(len(ranked) - 1), _CHANCE, key=chance)
    fitting = _within_budgets(state, known, ahead.items[ahead.taken_for(ranked[rank])])
    found = ahead.round_for(ranked[rank], fitting)
    return _fields(dict(zip(names, found.sizes, strict=True)), found.items, chance(rank, fitting))


def _within_budgets(state: State, known: ScenarioBuilder, items: _Whole) -> int:
    """How many of these items can be drawn, from the first."""
    if known.costs is None or "cost_budget" not in state.budgets:
        return state.room
    money = state.budgets["cost_budget"] - float(Fraction(state.spent))
    return min(state.room, int((known.costs[items].cumsum() <= money).sum()))


def _fields(sizes: dict[str, int], items: int, chance: float) -> dict[str, Any]:
    sizes = {name: size for name, size in sizes.items() if size}
    return {"round_sizes": sizes, "round_items": items, "round_chance": chance}
