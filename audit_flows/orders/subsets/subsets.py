"""Drawing for checks that cover only some items.

The next item is the first in the one draw order that an open check covers. Any other is passed
over. Each check that covers it notes its first such item, and counts nothing later until that item
has been drawn after all. So each check counts an unbroken prefix of its own order.
"""

from collections.abc import Container, Iterable, Iterator, Set
from functools import cached_property
from itertools import takewhile
from typing import Any

from audit_flows.checks.coverage import Subset, compared_columns
from audit_flows.checks.where.validation import validate_where
from audit_flows.errors import InputError
from audit_flows.labels import natural_order
from audit_flows.orders.order import Drawing, DrawProgress, Members, Order, Selected
from audit_flows.orders.subsets.alike_items import AlikeItems
from audit_flows.orders.wrapper import Wrapper
from audit_flows.populations.columns import Columns

_Groups = dict[str | None, Members]


class Subsets(Wrapper):
    """Wraps another order, and passes over the items that no open check covers."""

    def __init__(self, inner: Order, columns: Columns | None = None) -> None:
        super().__init__(inner, columns)
        self.population_parts = (*inner.population_parts, "groups")
        self._covering: list[tuple[int, ...]] = []
        self._validated: set[tuple[str, tuple[str, ...]]] = set()
        self._last: tuple[Subset, tuple[_Groups, _Groups]] | None = None

    @classmethod
    def takes(cls, drawing: Drawing) -> bool:
        return bool(drawing.selecting)

    def groups(self, subset: Subset) -> dict[str | None, Members]:
        if not subset.columns:
            return {None: None}
        return self._parted(subset)[0]

    def weightless_groups(self, subset: Subset) -> dict[str | None, Members]:
        return self._parted(subset)[1] if subset.by else {}

    def sizes(self, subset: Subset) -> dict[str | None, int]:
        return {group: len(members) for group, members in self._items.groups(subset.plain).items()}

    def validate_subset(self, subset: Subset, whose: str, *, any_items: bool) -> None:
        for where in (subset.within or {}, subset.where or {}):
            # Checks share their plan's comparisons, each of which takes a pass over its column.
            new = [it for it in where.items() if not any_items or it not in self._validated]
            validate_where(
                dict(new),
                self.columns,
                whose,
                refuse_unmatched=not any_items,
                labels_only=subset.labels_only,
                cells_of=self._labels_in,
            )
            self._validated.update(it for it in new if it[0] in self._compared)
        if not any_items:
            raise InputError(f"{whose} covers no items that can be drawn; loosen its where.")

    def next_draws(self, progress: DrawProgress) -> Iterator[Selected]:
        reached, drawn, coverage, left, passed = progress
        self._covering = self._covering or [coverage.of(cells) for cells in self._items.cells]
        taken: set[int] = set()
        picks = self.picks(min([reached + 1, *(passed[i] for i in passed if i in left)]))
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

    def entry_data(self, selected: Selected) -> dict[str, Any]:
        own = {"passed": sorted(map(list, selected.passed.items()))} if selected.passed else {}
        return self.inner.entry_data(selected) | own

    def entry_keys(self, data: dict[str, Any]) -> list[str]:
        return [*self.inner.entry_keys(data), *(["passed"] if data.get("passed") else [])]

    @cached_property
    def _items(self) -> AlikeItems:
        return AlikeItems.read(self.columns, self.drawing.subsets)

    @cached_property
    def _compared(self) -> set[str]:
        return compared_columns(self.drawing.subsets)

    def _labels_in(self, column: str) -> Iterable[Any]:
        """The sets of alike items have every label, unless some check compares the column."""
        if column in self._compared:
            return self.columns.cells(column)
        return (cells[column] for cells in self._items.cells)

    def _parted(self, subset: Subset) -> tuple[_Groups, _Groups]:
        """The groups with an item to draw, and the others. The last subset's are remembered."""
        if self._last is None or self._last[0] != subset:
            groups, weights = self._items.groups(subset), self.weights
            parts: tuple[_Groups, _Groups] = {}, {}
            for group in sorted(groups, key=_blank_last):
                members = groups[group]
                drawable = weights.units[members].any() if weights else len(members)
                parts[not drawable][group] = members
            self._last = subset, parts
        return self._last[1]

    def _undrawn(
        self, picks: Iterable[tuple[int, int]], drawn: Container[int], taken: Set[int]
    ) -> Iterator[tuple[int, int, tuple[int, ...]]]:
        set_of, covering_set = self._items.of_item.data, self._covering
        for pick, number in picks:
            covering = covering_set[set_of[number - 1]]
            if covering and number not in taken and number not in drawn:
                yield pick, number, covering

    def _next_passed(
        self, check: int, after: int, reached: int, drawn: Container[int], taken: Set[int]
    ) -> int | None:
        picks = takewhile(lambda made: made[0] <= reached, self.picks(after + 1))
        found = (
            pick for pick, _, covering in self._undrawn(picks, drawn, taken) if check in covering
        )
        return next(found, None)


def _blank_last(group: str | None) -> tuple[bool, list[Any]]:
    return not group, natural_order(group or "")
