"""Keeping a report to a sane size. Whatever is left out is counted, so that the page can say so."""

import sys
from collections import deque
from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any, NamedTuple

_ROW_MARKUP = 100  # characters


class Room(NamedTuple):
    """How much a report lists."""

    exceptions: int = 2000
    """Rows in each table of exceptions."""
    characters: int = 600_000
    """In all the tables of exceptions together, and again in the other notes."""
    rows: int = 200
    """In each table of corrections, disputes and the like."""


FULL = Room(sys.maxsize, sys.maxsize, sys.maxsize)


class Excerpt(NamedTuple):
    """The first and last rows of a list that may be very long."""

    first: list[Any]
    last: list[Any]
    length: int

    @classmethod
    def of(cls, rows: Iterable[Any], most: int) -> "Excerpt":
        numbered = enumerate(rows, 1)
        first = [row for _, row in islice(numbered, most - most // 5)]
        last = deque(numbered, maxlen=most // 5)
        return cls(first, [row for _, row in last], last[-1][0] if last else len(first))

    @classmethod
    def within(cls, rows: Iterable[Any], characters: int, size: Callable[[Any], int]) -> "Excerpt":
        """As many of the first rows as fit whole."""
        first, length = [], 0
        for row in rows:
            length += 1
            characters -= size(row) + _ROW_MARKUP
            if characters >= 0:
                first.append(row)
        return cls(first, [], length)

    @property
    def skipped(self) -> int:
        return self.length - len(self.first) - len(self.last)
