"""Taking rows a batch at a time, in smaller batches where their cells are long."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import IO, Any, TypeVar

Row = TypeVar("Row")
MOST_CHARACTERS = 4_000_000
_STEP = 16
_READ_AHEAD = 256  # more rows than are read to find the header


def batches(
    rows: Iterator[Row], most: int, characters: Callable[[list[Row]], int], at_once: int = _STEP
) -> Iterator[list[Row]]:
    """`characters` is told each few rows as they are read, and says about how long they are."""
    while True:
        batch: list[Row] = []
        size = 0
        while size < MOST_CHARACTERS and (
            step := list(islice(rows, min(at_once, most - len(batch))))
        ):
            batch += step
            size += characters(step)
        if not batch:
            return
        yield batch


def text_length(rows: Iterable[Iterable[Any]]) -> int:
    return sum(map(len, filter(str.__instancecheck__, chain.from_iterable(rows))))


class Meter:
    """Tells rows' length by how far their file has been read, with no work for each cell."""

    def __init__(self) -> None:
        self.file: IO[bytes] | None = None
        self._rows = self._position = 0

    def characters(self, rows: list[Any]) -> int:
        if self.file is None or self.file.closed:
            return text_length(rows)
        before, self._position = self._position, self.file.tell()
        self._rows += len(rows)
        return text_length(rows) if self._rows <= _READ_AHEAD else self._position - before
