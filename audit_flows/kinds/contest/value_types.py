"""What the board records of a contest: a card's marks, or a batch's count for each choice."""

import reprlib
from typing import Any

from audit_flows.errors import InputError
from audit_flows.labels import NOT_FOUND
from audit_flows.populations.elections.marks import WORDS, reading_of, reading_words
from audit_flows.values.value_types import Bounded, Category, Quantities
from audit_flows.values.values import Recorded

_MOST_COUNT = 1e9


class Marks(Category):
    takes_none = True  # the contest is not on the card

    def __init__(self, choices: tuple[str, ...], seats: int) -> None:
        super().__init__(choices)
        self.most_chosen = seats

    @property
    def options(self) -> list[str]:
        return [*self.categories, *WORDS]

    @property
    def sheet_hint(self) -> str:
        most = f"up to {self.most_chosen}, with ; between, of: " if self.most_chosen > 1 else ""
        return most + "; ".join([*self.options, NOT_FOUND])

    def cells(self, value: Any) -> list[Any]:
        return [reading_words(value)]

    def _recorded(self, value: object) -> Recorded:
        return reading_of(value, self.categories)

    def _words(self, value: Any) -> str:
        return reading_words(value)


class Counts(Quantities):
    def __init__(self, choices: tuple[str, ...]) -> None:
        super().__init__(choices, Bounded(0, _MOST_COUNT))

    def _recorded(self, value: object) -> list[float]:
        counts = super()._recorded(value)
        if not all(map(float.is_integer, counts)):
            raise InputError(f"{reprlib.repr(value)} has a count that is not whole; mend it.")
        return counts
