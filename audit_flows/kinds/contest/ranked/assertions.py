"""The two assertions about an instant runoff. Each holds if the cards' scores sum above 0."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

MOST_NAMES_IN_A_LABEL = 3


@dataclass(frozen=True)
class NeverBefore:
    """`winner` is never eliminated before `loser`."""

    winner: int
    loser: int

    def __post_init__(self) -> None:
        if self.winner == self.loser:
            raise ValueError("An assertion needs two different candidates.")

    def score(self, ranking: Sequence[int]) -> int:
        for place, choice in enumerate(ranking):
            if choice == self.winner:
                return int(place == 0)
            if choice == self.loser:
                return -1
        return 0

    def to_json(self) -> dict[str, Any]:
        return {"type": "never_before", "winner": self.winner, "loser": self.loser}

    def sentence(self, names: Sequence[str]) -> str:
        winner, loser = names[self.winner], names[self.loser]
        return f"{winner} has more first choices than {loser} can have while {winner} remains."

    def label(self, names: Sequence[str]) -> str:
        return f"{_name(names[self.winner])} outlasts {_name(names[self.loser])}"


@dataclass(frozen=True)
class NotNext:
    """`winner` has more votes than `loser` when only `remaining` remain, so is not next out."""

    winner: int
    loser: int
    remaining: tuple[int, ...]
    """In rising order, with the winner and the loser."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "remaining", tuple(sorted(set(self.remaining))))
        if self.winner == self.loser:
            raise ValueError("An assertion needs two different candidates.")
        if self.winner not in self.remaining or self.loser not in self.remaining:
            raise ValueError("An assertion's two candidates must be among those who remain.")

    def score(self, ranking: Sequence[int]) -> int:
        for choice in ranking:
            if choice in self.remaining:
                return int(choice == self.winner) - int(choice == self.loser)
        return 0

    def to_json(self) -> dict[str, Any]:
        pair = {"winner": self.winner, "loser": self.loser}
        return {"type": "not_next", **pair, "remaining": list(self.remaining)}

    def sentence(self, names: Sequence[str]) -> str:
        others, out = self._others_and_out(len(names))
        if not others:
            when = "when only they remain"
        elif not out:
            when = "in the first round"
        elif len(others) <= len(out):
            when = f"when only {_listed(['they', *(_name(names[it]) for it in others)])} remain"
        else:
            verb = "is" if len(out) == 1 else "are"
            when = f"when only {_listed([_name(names[it]) for it in out])} {verb} out"
        return f"{names[self.winner]} has more votes than {names[self.loser]} {when}."

    def label(self, names: Sequence[str]) -> str:
        others, out = self._others_and_out(len(names))
        word, listed = ("with", others) if len(others) <= len(out) else ("without", out)
        if not listed:
            when = "first round" if others else "last two"
        elif len(listed) <= MOST_NAMES_IN_A_LABEL:
            when = f"{word} {', '.join(_name(names[it]) for it in listed)}"
        else:
            when = f"{word} #{_ranges(listed)}"
        return f"{_name(names[self.winner])} over {_name(names[self.loser])} ({when})"

    def _others_and_out(self, candidates: int) -> tuple[list[int], list[int]]:
        others = [it for it in self.remaining if it not in (self.winner, self.loser)]
        return others, sorted(set(range(candidates)).difference(self.remaining))


RankedAssertion = NeverBefore | NotNext


def from_json(data: object, candidates: int) -> RankedAssertion:
    """The inverse of `to_json`. Anything that it could not have written raises ValueError."""

    def known(*values: object) -> bool:
        return all(type(it) is int and 0 <= it < candidates for it in values)

    if isinstance(data, dict) and known(data.get("winner"), data.get("loser")):
        remaining = data.get("remaining")
        found: RankedAssertion = NeverBefore(data["winner"], data["loser"])
        if isinstance(remaining, list) and known(*remaining):
            found = NotNext(data["winner"], data["loser"], tuple(remaining))
        if found.to_json() == data:
            return found
    raise ValueError(
        "An assertion must be a never_before with a winner and a loser, or a not_next that also"
        f" lists who remains in rising order, each as a number from 0 to {candidates - 1}."
    )


class RankTable:
    """Many rankings, laid out so that all are counted at once."""

    def __init__(self, rankings: Sequence[Sequence[int]], candidates: int) -> None:
        self.nobody = candidates
        self._shift = candidates.bit_length()
        self._unranked = candidates << self._shift | self.nobody
        lengths = np.fromiter(map(len, rankings), np.intp, len(rankings))
        choices = np.fromiter(chain.from_iterable(rankings), np.intp)
        columns = np.repeat(np.arange(len(rankings)), lengths)
        places = np.arange(len(choices)) - (np.cumsum(lengths) - lengths)[columns]
        # A cell holds the place above the candidate's number, so a column's least names its choice.
        dtype = np.min_scalar_type(self._unranked)
        self._cells = np.full((candidates, len(rankings)), self._unranked, dtype)
        self._cells[choices, columns] = places << self._shift | choices

    def choices(self, remaining: Sequence[int]) -> NDArray[Any]:
        """Whom each ranking counts for, or `nobody`."""
        best: NDArray[Any] = self._cells[remaining[0]].copy()
        for candidate in remaining[1:]:
            np.minimum(best, self._cells[candidate], out=best)
        best &= (1 << self._shift) - 1
        return best

    def prefers(self, one: int, other: int) -> NDArray[np.bool_]:
        """Which rankings have `one` above `other`, or `one` and not `other`."""
        above: NDArray[np.bool_] = self._cells[one] < self._cells[other]
        return above

    def scores(self, assertion: RankedAssertion) -> NDArray[np.int8]:
        if isinstance(assertion, NeverBefore):
            gains = self._cells[assertion.winner] == assertion.winner
            losses = self.prefers(assertion.loser, assertion.winner)
        else:
            choices = self.choices(assertion.remaining)
            gains, losses = choices == assertion.winner, choices == assertion.loser
        scored: NDArray[np.int8] = np.subtract(gains, losses, dtype=np.int8)
        return scored


def scores(
    assertions: Sequence[RankedAssertion], rankings: Sequence[Sequence[int]], candidates: int
) -> NDArray[np.int8]:
    """A row for each assertion and a column for each ranking."""
    table = RankTable(rankings, candidates)
    rows = np.empty((len(assertions), len(rankings)), np.int8)
    for row, assertion in zip(rows, assertions, strict=True):
        row[:] = table.scores(assertion)
    return rows


def _name(name: str) -> str:
    """In quotes if it could be taken for part of a list or a label."""
    unclear = re.search(r'[,"()#]|\b(and|over|outlasts)\b', name)
    return json.dumps(name, ensure_ascii=False) if unclear else name


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _ranges(candidates: list[int]) -> str:
    """Such as 1-4,7, counting from 1."""
    runs = groupby(enumerate(candidates), lambda pair: pair[1] - pair[0])
    numbers = ([candidate + 1 for _, candidate in run] for _, run in runs)
    return ",".join(f"{it[0]}-{it[-1]}" if len(it) > 1 else str(it[0]) for it in numbers)
