"""Which checks cover which items, by `where` and `by`."""

from array import array
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audit_flows.audit.frozen.columns import Columns
from audit_flows.labels import label_key
from audit_flows.plans.field_types import cell_text
from audit_flows.plans.plan import Check

Cells = Mapping[str, Any]


def group_key(cell: object) -> str:
    """Cells match regardless of case, outer spaces and type. A blank is a group like any other."""
    return label_key(cell_text(cell))


class Coverage:
    """Takes each check with its group, and gives their places in that list."""

    def __init__(self, checks: Sequence[tuple[Check, str | None]]) -> None:
        self._rules: dict[str, tuple[Check, dict[str | None, int]]] = {}
        for index, (check, group) in enumerate(checks):
            groups = self._rules.setdefault(check.name, (check, {}))[1]
            groups[None if group is None else group_key(group)] = index
        self.columns = selecting_columns(check for check, _ in self._rules.values())
        self._known: dict[tuple[str, ...], tuple[int, ...]] = {}

    def of(self, cells: Cells) -> tuple[int, ...]:
        spelled = tuple([repr(cells[column]) for column in self.columns])
        if spelled not in self._known:
            found = (
                groups.get(check.by and group_key(cells[check.by]))
                for check, groups in self._rules.values()
                if in_subset(check, cells)
            )
            self._known[spelled] = tuple(index for index in found if index is not None)
        return self._known[spelled]


def in_subset(check: Check, cells: Cells) -> bool:
    where = (check.where or {}).items()
    return all(group_key(cells[column]) in _keys(values) for column, values in where)


def selecting_columns(checks: Iterable[Check]) -> list[str]:
    named = (column for check in checks for column in (*(check.where or ()), check.by))
    return list(dict.fromkeys(column for column in named if column is not None))


class ItemKinds(NamedTuple):
    """The items, sorted into kinds that are alike in the columns that select."""

    of_item: NDArray[np.int32]
    cells: list[Cells]
    """For each kind, those of its first item."""

    @classmethod
    def read(cls, columns: Columns, names: Sequence[str]) -> "ItemKinds":
        kinds: dict[str, int] = {}
        cells: list[Cells] = []
        of_item = array("i")
        for row in zip(*map(columns.cells, names), strict=True):
            kind = kinds.setdefault(repr(row), len(kinds))
            if kind == len(cells):
                cells.append(dict(zip(names, row, strict=True)))
            of_item.append(kind)
        return cls(np.array(of_item, dtype=np.int32), cells)

    def groups(self, check: Check) -> dict[str | None, NDArray[np.intp]]:
        """The places of the items in each of a check's groups, by its first spelling."""
        spellings: dict[str | None, tuple[int, str | None]] = {}

        def group_of(cells: Cells) -> int:
            text = None if check.by is None else cell_text(cells[check.by])
            return spellings.setdefault(text and label_key(text), (len(spellings), text))[0]

        of_kind = [group_of(cells) if in_subset(check, cells) else -1 for cells in self.cells]
        of_item = np.array(of_kind)[self.of_item]
        order = np.argsort(of_item, kind="stable")
        _, *members = np.split(order, np.searchsorted(of_item[order], range(len(spellings))))
        return {text: members[place] for place, text in spellings.values()}


@lru_cache(maxsize=4096)
def _keys(values: tuple[str, ...]) -> frozenset[str]:
    return frozenset(map(group_key, values))
