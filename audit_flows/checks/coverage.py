"""Which checks cover which items, by `where`, by `by`, and by a kind's own condition."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, Protocol

from audit_flows.checks.field_types import Where, cell_text
from audit_flows.labels import label_key

Cells = Mapping[str, Any]


def group_key(cell: object) -> str:
    """Cells match regardless of case, outer spaces and type. A blank is a group like any other."""
    return label_key(cell_text(cell))


class Condition(Protocol):
    """Which items' values can matter to a check, by a rule of its kind. It must be hashable."""

    @property
    def columns(self) -> Sequence[str]: ...

    def holds(self, cells: Cells) -> bool: ...

    def words(self, *, met: bool) -> str:
        """Which items meet it, or which do not, to follow "the items"."""


class Subset(NamedTuple):
    """The items that a check covers, and the column that parts them into groups."""

    where: Where = None
    by: str | None = None
    condition: Condition | None = None

    @property
    def columns(self) -> list[str]:
        own = self.condition.columns if self.condition else ()
        return [*(self.where or ()), *([] if self.by is None else [self.by]), *own]

    @property
    def plain(self) -> "Subset":
        """What the plan itself chose, without the condition."""
        return Subset(self.where, self.by)

    def holds(self, cells: Cells) -> bool:
        where = (self.where or {}).items()
        chosen = all(group_key(cells[column]) in _keys(values) for column, values in where)
        return chosen and (self.condition is None or self.condition.holds(cells))

    def words(self, group: str | None) -> str | None:
        """What the plan itself chose. The kind says what its condition means for its figure."""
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
        self._likeness = likeness([subset for subset, _ in self._rules.values()])
        self._known: dict[Hashable, tuple[int, ...]] = {}

    def of(self, cells: Cells) -> tuple[int, ...]:
        spelled = self._likeness(cells) if self.columns else ()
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


def likeness(subsets: Sequence[Subset]) -> Callable[[Cells], Hashable]:
    """A key that items share only if each subset takes them alike.

    It holds whether a condition is met, and not its cells, since scores may all differ.
    """
    columns = selecting_columns(subset.plain for subset in subsets)
    conditions = list(dict.fromkeys(it.condition for it in subsets if it.condition))

    def key(cells: Cells) -> Hashable:
        return repr([cells[it] for it in columns]), *[it.holds(cells) for it in conditions]

    return key if conditions else lambda cells: repr([cells[it] for it in columns])


@lru_cache(maxsize=4096)
def _keys(values: tuple[str, ...]) -> frozenset[str]:
    return frozenset(map(group_key, values))
