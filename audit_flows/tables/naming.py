"""The columns that name a row, and which others could if those fail."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from audit_flows.tables.cells import id_text
from audit_flows.tables.table import Chunk, Table

_MOST_TRIED = 20
_LONGEST_SUGGESTED = 100


@dataclass(frozen=True)
class Naming:
    table: Table
    key: int | None
    """The column that names a row, if any does."""
    option: str = "--id-column"
    beside: int | None = None
    """A column that the name includes as well, such as a batch's tabulator."""
    amount: int | None = None
    """The one column that must hold a number, such as a batch's count."""

    @property
    def columns(self) -> list[int]:
        return [column for column in (self.beside, self.key) if column is not None]

    def fits(self, rows: Iterable[Sequence[Any]]) -> bool:
        """Whether these rows have names, each its own."""
        names = [tuple(row[column] for column in self.columns) for row in rows]
        return not self.columns or (
            len(set(names)) == len(names) and all("" not in n for n in names)
        )

    def advice(self, chunks: Callable[[], Iterable[Chunk]]) -> str:
        """A sentence on another column that would name every row; nothing if there is none."""
        others = (
            c for c in range(len(self.table.columns)) if c not in (*self.columns, self.amount)
        )
        for column in islice(others, _MOST_TRIED):
            columns = [column] if self.beside is None else [self.beside, column]
            if tell_apart(chunks(), columns):
                return f" Or give {self.option} {self.table.columns[column]!r}."
        return ""


def tell_apart(chunks: Iterable[Chunk], columns: Sequence[int]) -> bool:
    """Whether these columns are filled in every row, and alike in no two."""
    hashes = [np.empty(0, np.int64)]
    for chunk in chunks:
        cells = [list(map(id_text, chunk.columns[column])) for column in columns]
        names = set(zip(*cells, strict=True))
        usable = all(0 < len(cell) <= _LONGEST_SUGGESTED for some in cells for cell in some)
        if not usable or len(names) < len(chunk.rows):
            return False
        hashes.append(np.fromiter(map(hash, names), np.int64))
    every = np.concatenate(hashes)
    return len(np.unique(every)) == len(every)
