"""One file's part of a contest: its heading, its choices, and a small code for each record."""

import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Set
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audit_flows.populations.elections.ranks import NO_CHOICE, trimmed
from audit_flows.tables.earlier_rules import before_rankings, by_earlier_rules

_SEATS = re.compile(r"\s*[(\uff08]\s*Vote For\s*[=:]?\s*(\d{1,4})\s*[)\uff09]$", re.I)
_RANKS = re.compile(r"\s*\(Number of positions=(\d{1,4}), Number of ranks=(\d{1,4})\)$", re.I)
_RANKED = re.compile(r"\s*\(Ranked\)$", re.I)
UNNAMED = "(by batch)"
"""Stands for the one contest of batch totals whose headings name none."""


class Heading(NamedTuple):
    name: str
    seats: int = 1
    ranked: bool = False
    stated: bool = False
    """Whether the seats are given, and not assumed."""

    @classmethod
    def parse(cls, text: str) -> "Heading":
        text = " ".join(text.split())
        if found := _RANKS.search(text):
            return cls(text[: found.start()], int(found[1]), int(found[2]) > 1, stated=True)
        if found := _SEATS.search(text):
            name, seats = text[: found.start()], int(found[1])
            if (inner := _RANKED.search(name)) and not before_rankings():
                return cls(name[: inner.start()], seats, ranked=True, stated=True)
            return cls(name, seats, stated=True)
        if (found := _RANKED.search(text)) and not by_earlier_rules():
            name = text[: found.start()]
            if (inner := _SEATS.search(name)) and not before_rankings():
                return cls(name[: inner.start()], int(inner[1]), ranked=True, stated=True)
            return cls(name, ranked=True, stated=True)
        return cls(text)

    def renamed(self, text: str) -> "Heading":
        """What a new name does not give stays as it was. `(Ranked)` alone gives no seats."""
        new = self.parse(text)
        if new.has_ranks and not re.search(r"Vote For|Number of positions", text, re.I):
            return new._replace(seats=self.seats)
        return new if new.stated else self._replace(name=new.name)

    @property
    def has_ranks(self) -> bool:
        """Whether the marks are rankings. By earlier rules they are only the first choices."""
        return self.ranked and not before_rankings()

    @property
    def most_marks(self) -> int:
        """In a ranked contest, at one rank."""
        return 1 if self.ranked else self.seats


@dataclass(eq=False)
class Part:
    """What one file's records mark in one contest."""

    file: str
    heading: Heading
    start: int
    """The number of the file's first record."""
    listed: bool
    """Whether the file lists every choice, and not only those that are marked."""
    exact: bool = False
    """Whether a voting system wrote the names, so that two that are alike are two choices."""
    county: str = ""
    number: int = 0
    """Which it is, from 1, if the file has several contests of this title."""
    renamed: str = ""
    choices: dict[str, int] = field(default_factory=dict)
    """Each choice's place in the file's order."""
    marks: list[tuple[str, ...]] = field(default_factory=list)
    """Each distinct set of choices, or each ranking."""
    as_written: bool = False
    """The marks are a table's cells, in order and with their words, as they may be rankings."""
    redacted: "array[int]" = field(default_factory=lambda: array("I"))
    """In such a table, which of the codes are of redacted cells."""
    winner: str = ""
    """Who wins, if the file says."""
    codes: "array[int]" = field(default_factory=lambda: array("I"))
    """By record: 0 if it does not give the contest, or else 1 more than an index of `marks`."""
    rows: NDArray[Any] | None = None
    """The records that the codes are of, unless they are all the file's."""
    summed: Counter[str] = field(default_factory=Counter)
    """Votes that are given only as sums."""
    write_ins: set[str] = field(default_factory=set)
    """The choices that the file declares to be lines for writing a name in."""
    _known: dict[tuple[str, ...], int] = field(default_factory=dict)
    _counts: list[int] | None = None

    def offer(self, choices: Iterable[str]) -> None:
        for choice in choices:
            self.choices.setdefault(choice, len(self.choices))

    def code(self, marked: Iterable[str]) -> int:
        if (key := tuple(marked)) not in self._known:
            self.marks.append(key)
        return self._known.setdefault(key, len(self.marks))

    def counted(self) -> Iterator[tuple[tuple[str, ...], int]]:
        """Each set of marks with its number of cards, once the file has been read."""
        if self._counts is None:
            self._counts = np.bincount(self.codes, minlength=len(self.marks) + 1)[1:].tolist()
        return zip(self.marks, self._counts, strict=True)

    def records(self) -> NDArray[Any] | slice:
        return slice(self.start, self.start + len(self.codes)) if self.rows is None else self.rows

    def within(self, county: str, rows: NDArray[Any]) -> "Part":
        own = np.asarray(self.codes)[rows - self.start]
        used = np.union1d(own, [0])
        marks = [self.marks[code - 1] for code in used[1:].tolist()]
        codes = array("I", np.searchsorted(used, own).astype(np.uintc).tobytes())
        names = (name for marked in marks for name in marked if name in self.choices)
        choices = {name: self.choices[name] for name in names}
        return replace(self, county=county, choices=choices, marks=marks, codes=codes, rows=rows)

    def rename(self, new: Mapping[str, list[str]]) -> None:
        """Each choice becomes any number of others."""
        self.marks = [tuple({n: 0 for old in it for n in new.get(old, ())}) for it in self.marks]
        self._rename_choices(new)

    def rename_ranks(self, new: Mapping[str, list[str]]) -> None:
        """Each choice becomes one or more entries of a ranking."""
        entries = {**{it: [it] for it in NO_CHOICE}, **new}
        self.marks = [trimmed([n for old in it for n in entries[old]]) for it in self.marks]
        self._rename_choices(
            {old: [n for n in it if n not in NO_CHOICE] for old, it in new.items()}
        )

    def _rename_choices(self, new: Mapping[str, list[str]]) -> None:
        self.winner = next(iter(new.get(self.winner, ())), self.winner)
        self.choices = {name: place for old, place in self.choices.items() for name in new[old]}
        self.write_ins = {old for old in self.write_ins if new[old] == [old]}
        summed, self.summed = self.summed, Counter()
        for old, votes in summed.items():
            self.summed.update(dict.fromkeys(new[old], votes))

    def set_aside(self, choices: Set[str], most_marks: int) -> None:
        """Their marks become no votes. A card that they overvoted still counts for nobody."""

        def without(marked: tuple[str, ...]) -> tuple[str, ...]:
            left = tuple(it for it in marked if it not in choices)
            return () if len(left) <= most_marks < len(marked) else left

        self.marks = list(map(without, self.marks))
        self.rename({it: [] if it in choices else [it] for it in self.choices})

    def keys(self) -> list[str]:
        """The names by which it can be renamed, the narrowest first."""
        name, seats = self.heading.name, self.heading.seats
        numbered = [f"{name} #{self.number}"] if self.number else []
        return [*numbered, f"{name} (Vote For={seats})", name]

    def key(self) -> str:
        """The name that renames it alone."""
        name = self.keys()[0] if self.number else self.heading.name
        return f"{self.county}: {name}" if self.county else name

    @property
    def where(self) -> str:
        return self.county or self.file

    def other_name(self) -> str:
        own = filter(None, (self.county, str(self.number or "")))
        return f"{self.heading.name} ({' '.join(own) or 'other'})"
