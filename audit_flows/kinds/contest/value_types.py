"""What the board records of a contest: a card's marks, or a batch's count for each choice."""

import reprlib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from audit_flows.errors import InputError
from audit_flows.kinds.contest.audited_contest import NO_CONSENSUS
from audit_flows.labels import NOT_FOUND, label_key, name_key
from audit_flows.populations.elections.marks import (
    SOMEONE_ELSE,
    WORDS,
    marks_in,
    reading_of,
    reading_words,
)
from audit_flows.populations.elections.reported import CARDS
from audit_flows.values.value_types import Bounded, Category, Quantities
from audit_flows.values.values import Recorded

_MOST_COUNT = 1e9


def says_no_consensus(value: object) -> bool:
    words = value[0] if isinstance(value, list | tuple) and len(value) == 1 else value
    return isinstance(words, str) and name_key(words.replace("-", " ")) == NO_CONSENSUS


class Marks(Category):
    takes_none = True  # the contest is not on the card

    def __init__(self, choices: tuple[str, ...], seats: int, someone_else: bool) -> None:
        """With `someone_else`, a card that has a vote for someone else keeps its other votes."""
        super().__init__(choices)
        self.most_chosen, self._someone_else = seats, someone_else
        self._undecided = [NO_CONSENSUS] * (NO_CONSENSUS not in map(label_key, choices))

    @property
    def options(self) -> list[str]:
        return [*self.categories, *WORDS, *self._undecided]

    @property
    def sheet_hint(self) -> str:
        most = f"up to {self.most_chosen}, with ; between, of: " if self.most_chosen > 1 else ""
        return most + "; ".join([*self.options, NOT_FOUND])

    def is_unread(self, value: Recorded) -> bool:
        return value in (None, NO_CONSENSUS)

    def cells(self, value: Any) -> list[Any]:
        return [reading_words(value)]

    def chosen(self, value: Recorded) -> list[str]:
        return value if isinstance(value, list) and value else super().chosen(value)

    def _recorded(self, value: object) -> Recorded:
        if self._undecided and says_no_consensus(value):
            return NO_CONSENSUS
        reading = reading_of(value, self.categories)
        if reading == SOMEONE_ELSE and self._someone_else:
            marks = marks_in(value, self.categories)
            listed = [it for it in marks if label_key(it) != SOMEONE_ELSE]
            if listed and len(marks) <= self.most_chosen:
                others = reading_of(listed, self.categories)
                return [*others, SOMEONE_ELSE] if isinstance(others, list) and others else reading
        return reading

    def _words(self, value: Any) -> str:
        return reading_words(value)


class Counts(Quantities):
    def __init__(self, choices: tuple[str, ...], seats: int, someone_else: bool) -> None:
        """With `someone_else`, a last count is of the votes for any choice that has no column."""
        super().__init__(choices + (SOMEONE_ELSE,) * someone_else, Bounded(0, _MOST_COUNT))
        self._choices, self._seats, self._someone_else = choices, seats, someone_else

    @property
    def labels(self) -> tuple[str, ...]:
        """The quantities that must be given."""
        return self._choices

    @property
    def sheet_hint(self) -> str | None:
        hint = f"{SOMEONE_ELSE}: valid votes, such as write-ins, for anyone with no column"
        return hint if self._someone_else else None

    def check_fit(self, value: Any, cells: Mapping[str, Any]) -> None:
        cards, most = cells[CARDS], max(value[: len(self._choices)])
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

    def recorded(self, value: object) -> Recorded:
        """A batch on which the board cannot agree has no count, like one that is not found."""
        return None if says_no_consensus(value) else super().recorded(value)

    def _recorded(self, value: object) -> list[float]:
        counts = super()._recorded(value)
        if not all(map(float.is_integer, counts)):
            raise InputError(f"{reprlib.repr(value)} has a count that is not whole; mend it.")
        return counts

    def _given(self, value: Any) -> Any:
        return dict(zip(self.quantities, value, strict=True)) if isinstance(value, list) else value

    def _in_order(self, value: object) -> list[object]:
        """A count with no entry for someone else has no votes for them."""
        if self._someone_else:
            with suppress(InputError):
                return [*Quantities(self._choices, self._each)._in_order(value), 0]
        return super()._in_order(value)
