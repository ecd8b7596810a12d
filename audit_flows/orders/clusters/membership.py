"""Which items are drawn together."""

from array import array
from collections.abc import Hashable, Iterator, Sequence
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audit_flows.checks.coverage import Subset, group_key, likeness, selecting_columns
from audit_flows.errors import InputError
from audit_flows.orders.weights import Weights
from audit_flows.populations.columns import Columns
from audit_flows.populations.combined.parts import parts_of

NEVER_DRAWN = 0
"""The "cluster" of the items that weigh nothing, or that no check covers."""


class Membership(NamedTuple):
    """A cluster's chance must be in proportion to the weight that each check has of it. So items
    that share a cell, but not their checks and groups, are in separate clusters.
    """

    cluster_of: NDArray[np.intp]
    """Each item's cluster, from 1."""
    cell_of: NDArray[np.intp]
    """For each cluster, the first cluster with the same cell."""
    numbers: NDArray[np.intp]
    """The items' numbers, cluster by cluster."""
    ends: NDArray[np.intp]
    """Where each cluster ends among `numbers`."""
    blank: int
    """How many items have a blank cell. Each is a cluster of its own."""

    @classmethod
    def read(
        cls, columns: Columns, column: str, subsets: Sequence[Subset], weights: Weights | None
    ) -> "Membership":
        clusters: dict[Hashable, int] = {}
        firsts: dict[Hashable, int] = {}
        cluster_of, cell_of, blank = array("q"), array("q", [NEVER_DRAWN]), 0
        drawable = repeat(True) if weights is None else (weights.units > 0).tolist()
        each = zip(
            _cell_keys(columns, column), _coverings(columns, subsets), drawable, strict=False
        )
        for place, (cell, covering, has_weight) in enumerate(each):
            if not (covering and has_weight):
                cluster_of.append(NEVER_DRAWN)
                continue
            key = cell or place
            blank += key == place
            cluster_of.append(clusters.setdefault((key, covering), len(cell_of)))
            if cluster_of[-1] == len(cell_of):
                cell_of.append(firsts.setdefault(key, len(cell_of)))
        of_item = np.array(cluster_of, dtype=np.intp)
        _validate(column, int(np.count_nonzero(of_item)), len(firsts), blank)
        numbers, ends = of_item.argsort(kind="stable") + 1, np.bincount(of_item).cumsum()
        return cls(of_item, np.array(cell_of, dtype=np.intp), numbers, ends, blank)

    @property
    def clusters(self) -> int:
        return len(self.ends) - 1

    @property
    def parted(self) -> int:
        """How many cells are in more than one cluster."""
        return int(np.count_nonzero(np.bincount(self.cell_of) > 1))

    def items_of(self, cluster: int) -> list[int]:
        numbers: list[int] = self.numbers[self.ends[cluster - 1] : self.ends[cluster]].tolist()
        return numbers


def _cell_keys(columns: Columns, column: str) -> Iterator[Hashable]:
    """Two companies' invoices may have one number, so a cell counts only within its part."""
    keys = map(group_key, columns.cells(column))
    if not (parts := parts_of(columns.origin)):
        return keys
    names = chain.from_iterable(repeat(it.name, it.size) for it in parts)
    return (key and (name, key) for name, key in zip(names, keys, strict=True))


def _coverings(columns: Columns, subsets: Sequence[Subset]) -> Iterator[int]:
    """For each item, a number that stands for its checks and groups: 0 if it has none."""
    if not (names := selecting_columns(subsets)):
        yield from repeat(1, columns.size)
        return
    like = likeness(subsets)
    known: dict[Hashable, int] = {}
    numbered: dict[Hashable, int] = {(None,) * len(subsets): 0}
    for row in zip(*map(columns.cells, names), strict=True):
        cells = dict(zip(names, row, strict=True))
        if (key := like(cells)) not in known:
            groups = tuple(
                group_key(cells[it.by] if it.by else "") if it.holds(cells) else None
                for it in subsets
            )
            known[key] = numbered.setdefault(groups, len(numbered))
        yield known[key]


def _validate(column: str, items: int, cells: int, blank: int) -> None:
    if items > 1 and (blank == items or cells == 1):
        found = "is blank for" if blank else "has the same cell for"
        raise InputError(
            f"The cluster_column {column!r} {found} all {items:,} items that can be drawn. Give "
            "the column that says which items belong together, such as an invoice's number."
        )
