"""Taking rows a batch at a time, in smaller batches where their cells are long."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import Any, TypeVar

Row = TypeVar("Row")
MOST_CHARACTERS = 4_000_000
_STEP = 16


def batches(
    rows: Iterator[Row], most: int, characters: Callable[[list[Row]], int]
) -> Iterator[list[Row]]:
    """`characters` is told each few rows as they are read, and says about how long they are."""
    while True:
        batch: list[Row] = []
        size = 0
        while size < MOST_CHARACTERS and (
            step := list(islice(rows, min(_STEP, most - len(batch))))
        ):
            batch += step
            size += characters(step)
        if not batch:
            return
        yield batch


def text_length(rows: Iterable[Iterable[Any]]) -> int:
    return sum(map(len, filter(str.__instancecheck__, chain.from_iterable(rows))))
