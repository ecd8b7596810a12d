"""Which checks cover which items, by `where`, by `by`, and by a kind's own condition."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from audit_flows.checks.field_types import Where
from audit_flows.checks.where.choice import Choice, choice_of
from audit_flows.checks.where.choice import group_key as group_key

Cells = Mapping[str, Any]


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
    within: Where = None
    """The plan's own comparisons or labels, for columns that `where` has too. Both must hold."""
    labels_only: bool = False
    """Whether a value like ">= 65" is only a label, as it is in audits of earlier editions."""

    @property
    def columns(self) -> list[str]:
        own = self.condition.columns if self.condition else ()
        return [*(self.where or ()), *([] if self.by is None else [self.by]), *own]

    @property
    def plain(self) -> "Subset":
        """What the plan itself chose, without the condition."""
        return self._replace(condition=None)

    @property
    def choices(self) -> list[tuple[str, Choice]]:
        each = *(self.within or {}).items(), *(self.where or {}).items()
        return [(column, choice_of(values, self.labels_only)) for column, values in each]

    def holds(self, cells: Cells) -> bool:
        chosen = all(choice.holds(cells[column]) for column, choice in self.choices)
        return chosen and (self.condition is None or self.condition.holds(cells))

    def words(self, group: str | None) -> str | None:
        """What the plan itself chose. The kind says what its condition means for its figure."""
        said: dict[str, list[str]] = {column: [] for column in self.where or ()}
        for column, choice in self.choices:
            said[column].append(choice.words())
        if self.by and group is not None:
            said[self.by] = [group or "blank"]
        return " and ".join(f"{column} is {it}" for column in said for it in said[column]) or None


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


def compared_columns(subsets: Iterable[Subset]) -> set[str]:
    return {column for it in subsets for column, choice in it.choices if choice.comparisons}


def likeness(subsets: Sequence[Subset]) -> Callable[[Cells], Hashable]:
    """A key that items share only if each subset takes them alike.

    It holds whether a comparison or a condition is met, and not its cells, which may all differ.
    """
    choices = dict.fromkeys(it for subset in subsets for it in subset.choices)
    by_outcome = compared_columns(subsets) - {subset.by for subset in subsets}
    columns = [it for it in selecting_columns(it.plain for it in subsets) if it not in by_outcome]
    asked = [(column, choice.holds) for column, choice in choices if column in by_outcome]
    conditions = list(dict.fromkeys(it.condition for it in subsets if it.condition))

    def key(cells: Cells) -> Hashable:
        return (
            repr([cells[it] for it in columns]),
            *[holds(cells[column]) for column, holds in asked],
            *[it.holds(cells) for it in conditions],
        )

    return key if conditions or asked else lambda cells: repr([cells[it] for it in columns])
