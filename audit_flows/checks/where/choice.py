"""The cells that one column's values select.

A cell is chosen if it is spelled like a value, or meets one as a comparison. That needs no other
cell, so `verify` can tell from a draw's entry. `validation` refuses a value that would do both.
"""

from functools import lru_cache

from audit_flows.checks.field_types import cell_text
from audit_flows.checks.where.comparisons import comparison_in
from audit_flows.labels import label_key


def group_key(cell: object) -> str:
    """Cells match regardless of case, outer spaces and type. A blank is a group like any other."""
    return label_key(cell_text(cell))


def label_in(value: str) -> str | None:
    """The label in "= <5", which is how to name one that looks like a comparison."""
    return value[2:] if value.startswith("= ") and not comparison_in(value) else None


class Choice:
    def __init__(self, values: tuple[str, ...], labels_only: bool) -> None:
        read = () if labels_only else values
        self.values = values
        self.comparisons = {it: found for it in read if (found := comparison_in(it))}
        self.named = {it: label for it in read if (label := label_in(it))}
        self.keys = frozenset(map(group_key, [*values, *self.named.values()]))
        self._only_compares = len(self.comparisons) == len(values)

    def holds(self, cell: object) -> bool:
        for comparison in self.comparisons.values():
            if comparison.holds(cell):
                return True
        if self._only_compares and not isinstance(cell, str):  # spelling a number is slow
            return False
        return group_key(cell) in self.keys

    def words(self) -> str:
        compared = self.comparisons
        said = [
            compared[it].words if it in compared else self.named.get(it, it) for it in self.values
        ]
        more = f" or {len(said) - 4:,} others" if len(said) > 5 else ""
        return " or ".join(it or "blank" for it in said[: 4 if more else 5]) + more


@lru_cache(maxsize=4096)
def choice_of(values: tuple[str, ...], labels_only: bool = False) -> Choice:
    return Choice(values, labels_only)
