"""Cast-vote records as they are read, whatever their format: a small code for each contest."""

import re
from array import array
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from audit_flows.errors import InputError
from audit_flows.labels import label_key
from audit_flows.tables.table import column_key

PLAIN_TABLE = (
    "Give Dominion's CSV or JSON export, or convert the file to a plain table: a row for each "
    "card; a column 'id', or 'tabulator', 'batch' and 'position'; and a column for each contest, "
    "with the choices marked separated by ';', 'no vote' for none, and nothing if it is not on "
    "the card."
)
_SEATS = re.compile(r"\s*[(\uff08]\s*Vote For\s*[=:]?\s*(\d{1,4})\s*[)\uff09]$", re.I)
_RANKS = re.compile(r"\s*\(Number of positions=(\d{1,4}), Number of ranks=(\d{1,4})\)$", re.I)


class Heading(NamedTuple):
    name: str
    seats: int = 1
    ranked: bool = False

    @classmethod
    def parse(cls, text: str) -> "Heading":
        text = " ".join(text.split())
        if found := _RANKS.search(text):
            return cls(text[: found.start()], int(found[1]), int(found[2]) > 1)
        if found := _SEATS.search(text):
            return cls(text[: found.start()], int(found[1]))
        return cls(text)


class ContestCodes:
    """What the records mark in one contest. Code 0 says that a record does not give it."""

    def __init__(self, heading: Heading) -> None:
        self.heading = heading
        self.choices: dict[str, int] = {}
        self._spellings: dict[str, str] = {}
        self.codes: dict[frozenset[str], int] = {}
        self.runs: list[tuple[int, array[int]]] = []
        """For each file, the number of its first record, and its records' codes."""
        self.summed: Counter[str] = Counter()
        """Votes that are given only as sums."""

    def offer(self, choices: Iterable[str]) -> None:
        for choice in choices:
            self.choices.setdefault(self.spelling(choice), len(self.choices))

    def spelling(self, choice: str) -> str:
        """The first one met. A board's readings match in any case, so the tally must too."""
        return self._spellings.setdefault(label_key(choice), choice)

    def code(self, marked: Iterable[str]) -> int:
        return self.codes.setdefault(frozenset(map(self.spelling, marked)), len(self.codes) + 1)


class Group(NamedTuple):
    """The batch that a record names."""

    file: str
    county: str
    tabulator: str
    batch: str


@dataclass
class Records:
    contests: dict[str, ContestCodes] = field(default_factory=dict)
    groups: dict[Group, int] = field(default_factory=dict)
    details: dict[tuple[tuple[str, str], ...], int] = field(default_factory=dict)
    """Each distinct set of other cells, such as a precinct and ballot type, with their headings."""
    group: "array[int]" = field(default_factory=lambda: array("I"))
    position: "array[int]" = field(default_factory=lambda: array("q"))
    detail: "array[int]" = field(default_factory=lambda: array("I"))
    row: "array[int]" = field(default_factory=lambda: array("I"))
    ids: dict[int, str] = field(default_factory=dict)
    """By record, any id that a table gives it."""
    scanned: set[str] = field(default_factory=set)
    """The files that number records as a scanner does: in any order, and with gaps."""
    placed: set[str] = field(default_factory=set)
    """The other files that have columns of batches and positions."""
    starred: int = 0
    summed_cards: int = 0
    """The fewest cards that could have cast the votes given only as sums."""
    notices: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.group)

    def open(self, file: str, heading: Heading) -> tuple[ContestCodes, "array[int]"]:
        """A contest, and the array to take a code for each record of the file about to be read."""
        if not heading.name or heading.seats < 1:
            raise InputError(f"{file}: the contest {heading.name!r} needs a name and a seat.")
        marks = self.contests.setdefault(column_key(heading.name), ContestCodes(heading))
        if marks.runs and marks.runs[-1][0] == len(self):
            raise InputError(f"{file} has two contests named {heading.name!r}; rename one.")
        if marks.heading[1:] != heading[1:]:
            raise InputError(
                f"{file}: {heading.name!r} has other seats or ranks than in an earlier file. Make "
                "the headings agree, or rename one if they are different contests."
            )
        marks.runs.append((len(self), array("I")))
        return marks, marks.runs[-1][1]

    def add(
        self, row: int, group: Group, position: int, details: tuple[tuple[str, str], ...] = ()
    ) -> None:
        self.group.append(self.groups.setdefault(group, len(self.groups)))
        self.detail.append(self.details.setdefault(details, len(self.details)))
        self.position.append(position)
        self.row.append(row)

    def place(self, record: int) -> str:
        return f"{list(self.groups)[self.group[record]].file}, row {self.row[record]}"


def whole(text: str) -> int | None:
    digits = text.removesuffix(".0")
    return int(digits) if digits.isdecimal() and len(digits) < 16 else None


def distinct(choices: Iterable[str]) -> list[str]:
    """A contest of several seats has as many lines called Write-in."""
    seen: Counter[str] = Counter()
    names = []
    for choice in choices:
        name = " ".join(choice.split())
        seen[key := label_key(name)] += 1
        names.append(name if seen[key] == 1 else f"{name} ({seen[key]})")
    return names
