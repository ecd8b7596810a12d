"""Which checks cover which items, by `where` and `by`."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from audit_flows.checks.field_types import Where, cell_text
from audit_flows.labels import label_key

Cells = Mapping[str, Any]


def group_key(cell: object) -> str:
    """Cells match regardless of case, outer spaces and type. A blank is a group like any other."""
    return label_key(cell_text(cell))


class Subset(NamedTuple):
    """The items that a check covers, and the column that parts them into groups."""

    where: Where = None
    by: str | None = None

    @property
    def columns(self) -> list[str]:
        return [*(self.where or ()), *([] if self.by is None else [self.by])]

    def holds(self, cells: Cells) -> bool:
        where = (self.where or {}).items()
        return all(group_key(cells[column]) in _keys(values) for column, values in where)

    def words(self, group: str | None) -> str | None:
        where = dict(self.where or {})
        if self.by and group is not None:
            where[self.by] = (group,)

        def listed(values: tuple[str, ...]) -> str:
            more = f" or {len(values) - 4:,} others" if len(values) > 5 else ""
            return " or ".join(value or "blank" for value in values[: 4 if more else 5]) + more

        return " and ".join(f"{column} is {listed(its)}" for column, its in where.items()) or None


class Coverage:
    """Finds the checks that cover an item, as indices into a list of (name, subset, group)."""

    def __init__(self, checks: Sequence[tuple[str, Subset, str | None]]) -> None:
        self._rules: dict[str, tuple[Subset, dict[str | None, int]]] = {}
        for index, (name, subset, group) in enumerate(checks):
            groups = self._rules.setdefault(name, (subset, {}))[1]
            groups[None if group is None else group_key(group)] = index
        self.columns = selecting_columns(subset for subset, _ in self._rules.values())
        self._known: dict[tuple[str, ...], tuple[int, ...]] = {}

    def of(self, cells: Cells) -> tuple[int, ...]:
        spelled = tuple([repr(cells[column]) for column in self.columns]) if self.columns else ()
        if spelled not in self._known:
            found = (
                groups.get(subset.by and group_key(cells[subset.by]))
                for subset, groups in self._rules.values()
                if subset.holds(cells)
            )
            self._known[spelled] = tuple(index for index in found if index is not None)
        return self._known[spelled]


def selecting_columns(subsets: Iterable[Subset]) -> list[str]:
    return list(dict.fromkeys(column for subset in subsets for column in subset.columns))


@lru_cache(maxsize=4096)
def _keys(values: tuple[str, ...]) -> frozenset[str]:
    return frozenset(map(group_key, values))
