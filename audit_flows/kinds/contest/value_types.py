"""What the board records of a contest: a card's marks, or a batch's count for each choice."""

import reprlib
from collections.abc import Mapping
from typing import Any

from audit_flows.errors import InputError
from audit_flows.labels import NOT_FOUND
from audit_flows.populations.elections.marks import WORDS, reading_of, reading_words
from audit_flows.populations.elections.reported import CARDS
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
    def __init__(self, choices: tuple[str, ...], seats: int) -> None:
        super().__init__(choices, Bounded(0, _MOST_COUNT))
        self._seats = seats

    def check_fit(self, value: Any, cells: Mapping[str, Any]) -> None:
        cards, most = cells[CARDS], max(value)
        if most > cards:
            votes = f"{most:,.0f} votes for {self.quantities[value.index(most)]!r}"
        elif sum(value) > cards * self._seats:
            each = "one vote" if self._seats == 1 else f"{self._seats} votes"
            votes = f"{sum(value):,.0f} votes, at {each} a card,"
        else:
            return
        raise InputError(
            f"{votes} are more than the batch's {cards:,} cards in the manifest can hold. Count it "
            "again. If the count stands, the manifest is wrong: mend it and start a new audit, or "
            f"record the batch as {NOT_FOUND!r} (MISSING), which counts for the loser."
        )

    def _recorded(self, value: object) -> list[float]:
        counts = super()._recorded(value)
        if not all(map(float.is_integer, counts)):
            raise InputError(f"{reprlib.repr(value)} has a count that is not whole; mend it.")
        return counts
