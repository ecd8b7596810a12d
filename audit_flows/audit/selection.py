"""Drawing for checks that cover only some items.

The next item is the first in the one draw order that an open check covers. Any other is passed
over, and each check that covers it notes where that began, so that it can count nothing later
until the item has been drawn after all. Each check so counts an unbroken start of its own order.
"""

from collections.abc import Container, Iterable, Iterator, Set
from itertools import takewhile
from typing import NamedTuple

from audit_flows.audit.frozen.columns import Columns
from audit_flows.audit.frozen.coverage import ItemKinds
from audit_flows.audit.frozen.frozen_plan import FrozenPlan
from audit_flows.audit.frozen.weights import Weights
from audit_flows.audit.state import State
from audit_flows.sampling import Picks


class Selected(NamedTuple):
    number: int
    pick: int
    passed: dict[int, int | None]
    """The checks whose first passed-over item this draw has changed, and its pick."""


class Selector:
    def __init__(self, frozen: FrozenPlan, columns: Columns, weights: Weights | None) -> None:
        kinds = ItemKinds.read(columns, frozen.coverage.columns)
        self._kinds = kinds.of_item.data
        self._covering = [frozen.coverage.of(cells) for cells in kinds.cells]
        self._picks = Picks(frozen.seed, frozen.size, None if weights is None else weights.units)

    def following(
        self, state: State, drawn: Container[int], past_verdict: bool
    ) -> Iterator[Selected]:
        """The next draws, as long as no verdict changes. `drawn` has the items drawn so far."""
        left = {
            index: check.frozen.drawable - check.drawn
            for index, check in enumerate(state.checks)
            if (check.frozen.targeted if past_verdict else check.undecided)
            and check.drawn < check.frozen.drawable
        }
        passed = {i: check.passed for i, check in enumerate(state.checks) if check.passed}
        reached = state.picks
        taken: set[int] = set()
        picks = self._picks.since(min([reached + 1, *(passed[i] for i in passed if i in left)]))
        changes: dict[int, int | None] = {}
        for pick, number, covering in self._undrawn(picks, drawn, taken) if left else ():
            if left.keys().isdisjoint(covering):
                first_passed = {index: pick for index in covering if index not in passed}
                passed |= first_passed
                changes |= first_passed
                continue
            taken.add(number)
            for index in covering:
                if passed.get(index) == pick:
                    del passed[index]
                    later = changes[index] = self._next_passed(index, pick, reached, drawn, taken)
                    passed |= {index: later} if later else {}
                if (still := left.pop(index, 1) - 1) > 0:
                    left[index] = still
            yield Selected(number, pick, changes)
            if not left:
                return
            changes = {}

    def _undrawn(
        self, picks: Iterable[tuple[int, int]], drawn: Container[int], taken: Set[int]
    ) -> Iterator[tuple[int, int, tuple[int, ...]]]:
        kinds, covering_kind = self._kinds, self._covering
        for pick, number in picks:
            covering = covering_kind[kinds[number - 1]]
            if covering and number not in taken and number not in drawn:
                yield pick, number, covering

    def _next_passed(
        self, check: int, after: int, reached: int, drawn: Container[int], taken: Set[int]
    ) -> int | None:
        picks = takewhile(lambda made: made[0] <= reached, self._picks.since(after + 1))
        found = (
            pick for pick, _, covering in self._undrawn(picks, drawn, taken) if check in covering
        )
        return next(found, None)
