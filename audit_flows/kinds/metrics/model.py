"""What a model says of an item, read from its cell, and the items whose labels can matter."""

import math
import reprlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from audit_flows.checks.field_types import cell_text
from audit_flows.errors import InputError
from audit_flows.labels import label_key
from audit_flows.values.value_types import YES_NO_WORDS

YES_NO = ("no", "yes")
LIKELIER = 0.5


@dataclass(frozen=True)
class Model:
    """A class is an index into `classes`."""

    column: str
    categories: tuple[str, ...] | None
    cutoff: float | None

    @property
    def classes(self) -> tuple[str, ...]:
        return self.categories or YES_NO

    def class_of(self, cell: Any) -> int | None:
        """The class that the model gives an item, or None if the cell cannot be read."""
        if self.categories:
            return self._places.get(label_key(cell_text(cell)), self._spelled(cell))
        if (score := score_in(cell)) is None:
            return int(cell) if isinstance(cell, bool) else _word_in(cell)
        if self.cutoff is None:
            return int(score >= LIKELIER) if 0 <= score <= 1 else None
        return int(score >= self.cutoff)

    def says(self, cells: Mapping[str, Any]) -> int:
        if (found := self.class_of(cell := cells[self.column])) is None:
            raise InputError(f"{reprlib.repr(cell)} in {self.column!r} is no label of the model's")
        return found

    def class_named(self, name: str) -> int | None:
        if self.categories:
            return self._places.get(label_key(name))
        return {"0": 0, "1": 1}.get(name.strip(), _word_in(name))

    @cached_property
    def _places(self) -> dict[str, int]:
        return {label_key(label): place for place, label in enumerate(self.classes)}

    def _spelled(self, cell: Any) -> int | None:
        """For a category such as "1.0", which `cell_text` would shorten."""
        return self._places.get(label_key(cell)) if isinstance(cell, float) else None


def score_in(cell: Any) -> float | None:
    """The cell's number, if it has one. A column of mixed cells leaves its numbers as text."""
    if isinstance(cell, int | float | str) and not isinstance(cell, bool):
        with suppress(ValueError, OverflowError):
            return None if math.isnan(number := float(cell)) else number
    return None


def _word_in(cell: Any) -> int | None:
    found = YES_NO_WORDS.get(label_key(cell))
    return None if found is None else int(found)


@dataclass(frozen=True)
class Predicts:
    """The condition that the model gives an item this class."""

    model: Model
    positive: int

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.model.column,)

    def holds(self, cells: Mapping[str, Any]) -> bool:
        return self.model.class_of(cells[self.model.column]) == self.positive

    def words(self, *, met: bool) -> str:
        says = "says" if met else "does not say"
        return f'for which the model {says} "{self.model.classes[self.positive]}"'


@dataclass(frozen=True)
class Differ:
    """The condition that two models give an item different classes."""

    first: Model
    second: Model

    @property
    def columns(self) -> tuple[str, ...]:
        return self.first.column, self.second.column

    def holds(self, cells: Mapping[str, Any]) -> bool:
        first, second = self.first, self.second
        return first.class_of(cells[first.column]) != second.class_of(cells[second.column])

    def words(self, *, met: bool) -> str:
        return f"on which the models {'differ' if met else 'agree'}"
