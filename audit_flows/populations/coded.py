"""Listed rows whose last columns take few values, so that each cell is kept as one character.

A stored row is its id, its plain cells, and a text of codes. The spec holds each coded column's
values under "coded", and under "present" how many rows come before those that are absent.
"""

from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audit_flows.populations.snapshot import Row

CODED = "cvr"
_FIRST, _SURROGATES, _GAP = ord("0"), 0xD800, 0x800  # JSON would join surrogates in pairs
MOST_VALUES = 0x110000 - _FIRST - _GAP
"""In one column: there are no more characters."""


def code_texts(codes: NDArray[Any]) -> list[str]:
    """A text for each row of codes."""
    points = codes.astype("<u4", order="C") + _FIRST
    points[points >= _SURROGATES] += _GAP
    texts: list[str] = points.view(f"<U{codes.shape[1]}").ravel().tolist()
    return texts


class CodedRows:
    def __init__(self, columns: Sequence[str], spec: dict[str, Any]) -> None:
        self._columns, self._present = columns, spec["present"]
        self._values = [_by_character(values) for values in spec["coded"]]

    def row(self, number: int, stored: Sequence[Any]) -> Row:
        cells = [*stored[1:-1], *map(dict.__getitem__, self._values, stored[-1])]
        return Row(stored[0], dict(zip(self._columns, cells, strict=True)), number > self._present)

    def cell(self, column: str) -> Callable[[Sequence[Any]], Any]:
        """Takes one column's cell from a stored row."""
        index = self._columns.index(column)
        place = index - (len(self._columns) - len(self._values))
        if place < 0:
            return itemgetter(index + 1)
        values = self._values[place]
        return lambda stored: values[stored[-1][place]]


def _by_character(values: list[list[str] | None]) -> dict[str, tuple[str, ...] | None]:
    characters = code_texts(np.arange(len(values)).reshape(-1, 1))
    return {c: it if it is None else tuple(it) for c, it in zip(characters, values, strict=True)}
