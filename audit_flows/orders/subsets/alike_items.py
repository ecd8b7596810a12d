"""The items, partitioned into sets that every check's subset takes alike."""

from array import array
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audit_flows.checks.coverage import Cells, Subset, compared_columns, likeness, selecting_columns
from audit_flows.checks.field_types import cell_text
from audit_flows.labels import label_key
from audit_flows.populations.columns import Columns


class AlikeItems(NamedTuple):
    of_item: NDArray[np.int32]
    """Each item's set."""
    cells: list[Cells]
    """The cells of each set's first item."""

    @classmethod
    def read(cls, columns: Columns, subsets: Sequence[Subset]) -> "AlikeItems":
        names = selecting_columns(subsets)
        by_outcome = compared_columns(subsets) or any(it.condition for it in subsets)
        key = likeness(subsets) if by_outcome else None
        sets: dict[Hashable, int] = {}
        cells: list[Cells] = []
        of_item = array("i")
        for row in zip(*map(columns.cells, names), strict=True):
            like = key(dict(zip(names, row, strict=True))) if key else repr(row)
            place = sets.setdefault(like, len(sets))
            if place == len(cells):
                cells.append(dict(zip(names, row, strict=True)))
            of_item.append(place)
        return cls(np.array(of_item, dtype=np.int32), cells)

    def groups(self, subset: Subset) -> dict[str | None, NDArray[np.intp]]:
        """The indices of each group's items, keyed by the first spelling of the group's name.

        A group in which no item meets the subset's condition is there, and empty.
        """
        spellings: dict[str | None, tuple[int, str | None]] = {}

        def group_of(cells: Cells) -> int:
            text = None if subset.by is None else cell_text(cells[subset.by])
            return spellings.setdefault(text and label_key(text), (len(spellings), text))[0]

        plain, condition = subset.plain, subset.condition
        of_set = [group_of(cells) if plain.holds(cells) else -1 for cells in self.cells]
        if condition:
            each = zip(of_set, self.cells, strict=True)
            of_set = [group if condition.holds(cells) else -1 for group, cells in each]
        of_item = np.array(of_set)[self.of_item]
        order = np.argsort(of_item, kind="stable")
        _, *members = np.split(order, np.searchsorted(of_item[order], range(len(spellings))))
        return {text: members[place] for place, text in spellings.values()}
