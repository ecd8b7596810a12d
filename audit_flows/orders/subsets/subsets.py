"""Drawing for checks that cover only some items.

The next item is the first in the one draw order that an open check covers. Any other is passed
over. Each check that covers it notes its first such item, and counts nothing later until that item
has been drawn after all. So each check counts an unbroken prefix of its own order.
"""

import warnings
from collections.abc import Container, Iterable, Iterator, Set
from functools import cached_property
from itertools import takewhile
from typing import Any

from audit_flows.checks.coverage import Subset, group_key
from audit_flows.checks.field_types import cell_text
from audit_flows.errors import AuditWarning, InputError
from audit_flows.labels import natural_order
from audit_flows.orders.order import Drawing, DrawProgress, Members, Order, Selected
from audit_flows.orders.subsets.alike_items import AlikeItems
from audit_flows.orders.wrapper import Wrapper
from audit_flows.populations.columns import Columns
from audit_flows.tables.table import listing

_Groups = dict[str | None, Members]


class Subsets(Wrapper):
    """Wraps another order, and passes over the items that no open check covers."""

    def __init__(self, inner: Order, columns: Columns | None = None) -> None:
        super().__init__(inner, columns)
        self.population_parts = (*inner.population_parts, "groups")
        self._covering: list[tuple[int, ...]] = []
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
        for column, values in (subset.where or {}).items():
            each = (cells[column] for cells in self._items.cells)
            known = {group_key(cell): cell_text(cell) for cell in each}
            if unknown := [value for value in values if group_key(value) not in known]:
                problem = (
                    f"no item has {listing(unknown)} in the column {column!r}, which holds "
                    f"{listing(list(known.values()), 12)}."
                )
                if not any_items:
                    raise InputError(f"{whose} covers no items: {problem}")
                warnings.warn(f"{whose} may have a slip: {problem}", AuditWarning, stacklevel=2)
            if "" in known and "" not in values and self._lines_were_summed():
                warnings.warn(
                    f"{whose} leaves out the items whose {column!r} is blank, as it is where an "
                    "item's lines differed in it. To audit those lines, register them unsummed.",
                    AuditWarning,
                    stacklevel=2,
                )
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

    def _lines_were_summed(self) -> bool:
        origin = self.columns.origin
        return bool(origin and "sum_lines" in origin.options)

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
