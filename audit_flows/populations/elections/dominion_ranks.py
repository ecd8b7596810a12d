"""A ranked contest in Dominion's table: a column for each choice at each rank, as `Ada(2)`."""

from array import array

import numpy as np
from numpy.typing import NDArray

from audit_flows.errors import InputError
from audit_flows.populations.elections.dominion_columns import HIDDEN, MARKED, RANK
from audit_flows.populations.elections.marks import NO_VOTE, OVERVOTE
from audit_flows.populations.elections.parts import Heading
from audit_flows.populations.elections.ranks import MOST_RANKS, trimmed
from audit_flows.populations.elections.records import Records, distinct


class RankedColumns:
    """It is used as `TitledColumns` is."""

    def __init__(self, file: str, title: str, choices: list[str], start: int) -> None:
        self._heading = Heading.parse(title)
        self._choices, self._ranks = _grid(file, self._heading.name, choices)
        self._span = slice(start, start + len(choices))
        self.columns = (start + self._ranks[0]).tolist()
        """Those of the first rank, which are the only ones whose sums say anything."""
        self._patterns: dict[bytes, int] = {}
        """Each distinct row of entries, and its number. A card without the contest has none."""
        self._numbers = array("I")
        self._sums = [0] * len(self._choices)
        self._hidden_cards = 0

    def take(self, states: NDArray[np.uint8]) -> None:
        own = states[:, self._span]
        hidden = (own == HIDDEN).any(axis=1)
        marked = own[:, self._ranks] == MARKED
        # By card and rank: 0 for no mark, 1 for several, or else 2 more than the choice's index.
        count = marked.sum(axis=2)
        entries = np.where(count == 1, marked.argmax(axis=2) + 2, count > 1).astype(np.uintc)
        rows = np.ascontiguousarray(entries).view(f"V{entries.itemsize * len(self._ranks)}")
        given, known = (own.any(axis=1) & ~hidden).tolist(), self._patterns
        self._numbers.extend(
            known.setdefault(row, len(known) + 1) if holds else 0
            for row, holds in zip(rows.ravel().tolist(), given, strict=True)
        )
        self._hidden_cards += int(hidden.sum())

    def add_sums(self, votes: list[int]) -> int:
        self._sums = list(map(sum, zip(self._sums, votes, strict=True)))
        return sum(votes)

    def cards_unlisted(self) -> int:
        return sum(self._sums) - self._hidden_cards

    def finish(self, file: str, start: int, records: Records) -> None:
        part = records.open(file, self._heading, start, listed=True)
        part.offer(self._choices)
        part.summed.update(dict(zip(self._choices, self._sums, strict=True)))
        entries = [NO_VOTE, OVERVOTE, *self._choices]
        codes = [
            part.code(trimmed(map(entries.__getitem__, array("I", it)))) for it in self._patterns
        ]
        part.codes.frombytes(np.array([0, *codes], np.uintc)[np.asarray(self._numbers)].tobytes())
        self._numbers, self._patterns = array("I"), {}
        if summed := sum(self._sums):
            records.notices.append(
                f"{file}: the redacted sums in {self._heading.name!r} give no card's ranking. "
                f"Their {summed:,} first choices are in its votes, but not among its rankings."
            )


def _grid(file: str, name: str, headings: list[str]) -> tuple[list[str], NDArray[np.intp]]:
    """The choices, and by rank and choice the column that holds it."""
    by_rank: dict[int, list[tuple[str, int]]] = {}
    for column, heading in enumerate(headings):
        if not (found := RANK.fullmatch(heading)) or not 0 < int(found[2][:9]) <= MOST_RANKS:
            raise InputError(
                f"{file}: in the ranked contest {name!r}, the heading {heading!r} gives no rank. "
                "Export it again, with headings such as Ada(1) and Ada(2)."
            )
        by_rank.setdefault(int(found[2]), []).append((found[1], column))
    ranks = []
    for rank in range(1, max(by_rank) + 1):
        cells = by_rank.get(rank, [])
        names = distinct(choice for choice, _ in cells)
        ranks.append(dict(zip(names, (column for _, column in cells), strict=True)))
        if not cells or ranks[-1].keys() != ranks[0].keys():
            raise InputError(
                f"{file}: the ranked contest {name!r} lacks a column for some choice at rank "
                f"{rank}, or has one too many. Export it again. If two contests share that title, "
                "change one's in the file."
            )
    return list(ranks[0]), np.array([[it[choice] for choice in ranks[0]] for it in ranks])
