"""The adjacent columns of a Dominion export that have one title. They may be several contests."""

import re
from array import array
from itertools import pairwise
from math import ceil

import numpy as np
from numpy.typing import NDArray

from audit_flows.populations.elections.names import is_write_in
from audit_flows.populations.elections.parts import Heading
from audit_flows.populations.elections.records import Records, distinct
from audit_flows.tables.earlier_rules import by_earlier_rules

EMPTY, UNMARKED, MARKED, HIDDEN, OTHER = range(5)
"""The states of a cell."""
RANK = re.compile(r"(.*?)\s*\((\d+)\)")


class TitledColumns:
    def __init__(self, title: str, choices: list[str], start: int) -> None:
        self._heading = Heading.parse(title)
        ranks = map(RANK.fullmatch, choices) if self._heading.ranked else ()
        first = {i: found[1] for i, found in enumerate(ranks) if found and found[2] == "1"}
        kept = first or dict(enumerate(choices))  # earlier rules keep only first choices
        self.columns, self._choices = [start + i for i in kept], list(kept.values())
        self._patterns: dict[bytes, int] = {}
        """Each distinct row of states, and its number."""
        self._numbers = array("I")
        self._sums = [0] * len(kept)
        self._summed_cards = self._hidden_cards = 0

    def take(self, states: NDArray[np.uint8]) -> None:
        own = states[:, self.columns]
        if len(self.columns) < 32:  # two bits a cell make one number, which sorts quickly
            keys = own @ 4 ** np.arange(len(self.columns), dtype=np.int64)
            _, firsts, kinds = np.unique(keys, return_index=True, return_inverse=True)
        else:
            _, firsts, kinds = np.unique(own, return_index=True, return_inverse=True, axis=0)
        known = self._patterns
        numbers = [known.setdefault(bytes(it), len(known)) for it in own[firsts].tolist()]
        self._numbers.frombytes(np.array(numbers, np.uintc)[kinds].tobytes())

    def add_sums(self, votes: list[int]) -> int:
        """Takes a row of redacted cards' sums, and gives the fewest cards that could cast them."""
        self._sums = list(map(sum, zip(self._sums, votes, strict=True)))
        cards = max(ceil(sum(votes) / max(self._heading.seats, 1)), *votes)
        self._summed_cards += cards
        return cards

    def cards_unlisted(self) -> int:
        """How many more cards the sums take than there are records that hide this contest."""
        return self._summed_cards - self._hidden_cards

    def finish(self, file: str, start: int, records: Records) -> None:
        numbers = np.asarray(self._numbers)
        if self._summed_cards:
            hiding = np.array([HIDDEN in it for it in self._patterns], bool)
            self._hidden_cards = int(hiding[numbers].sum())
        for low, high in pairwise([0, *self._breaks(), len(self.columns)]):
            part = records.open(file, self._heading, start, listed=True)
            choices = distinct(self._choices[low:high])
            part.offer(choices)
            part.summed.update(dict(zip(choices, self._sums[low:high], strict=True)))
            codes = [
                part.code(it for it, state in zip(choices, states, strict=True) if state == MARKED)
                if any(states) and HIDDEN not in states
                else 0
                for states in (pattern[low:high] for pattern in self._patterns)
            ]
            part.codes.frombytes(np.array(codes, np.uintc)[numbers].tobytes())
        self._numbers = array("I")

    def _breaks(self) -> list[int]:
        """Where another contest begins: a card has all of a contest's cells, or none of them."""
        if by_earlier_rules() or self._heading.ranked:
            return []
        width, names = len(self.columns), self._choices
        states = np.frombuffer(b"".join(self._patterns), np.uint8).reshape(-1, width)
        breaks: set[int] = set()
        if (states == UNMARKED).any():  # else a spreadsheet has left out the zeros
            filled = states[(states != HIDDEN).all(axis=1)] != EMPTY
            breaks.update((1 + np.flatnonzero((filled[:, 1:] != filled[:, :-1]).any(0))).tolist())
        again = names.index(names[0], 1) if names[0] in names[1:] else 1
        if again > 1 and names == names[:again] * (width // again):  # as Yes, No, Yes, No
            breaks.update(range(again, width, again))
        return [it for it in sorted(breaks) if not is_write_in(names[it])]
