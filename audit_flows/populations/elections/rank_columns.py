"""A table that has a column for each rank, such as `Mayor 1st choice` and `Mayor 2nd choice`.

Each column is read as a contest, and they are put together here, so that new names can say which
columns are ranks.
"""

import re
from array import array
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from audit_flows.populations.elections.marks import NO_VOTE, OVERVOTE
from audit_flows.populations.elections.names import is_measure, is_person
from audit_flows.populations.elections.parts import Heading, Part
from audit_flows.populations.elections.questions import Question, ask
from audit_flows.populations.elections.ranks import ORDINALS, trimmed
from audit_flows.populations.elections.records import Records
from audit_flows.populations.elections.renames import Renames, rename_option
from audit_flows.populations.elections.seats import seats_in, seats_option, without_seats
from audit_flows.tables.table import column_key, listing

UNTITLED = "Ranked contest"
_ORDINAL = rf"\d\d?(?:st|nd|rd|th)|{'|'.join(ORDINALS)}"
_NOUN = "choice|rank(?:ing)?|pref(?:erence)?"
_RANK = re.compile(
    rf"[(\[]?\b(?:({_ORDINAL})[ -]?(?:{_NOUN})|(?:{_NOUN})[ #=:.-]{{0,3}}(\d\d?))\b[)\]]?", re.I
)
_NUMBER = re.compile(rf"(?:\b({_ORDINAL})|(?<!\d)(\d\d?))[)\]]?$", re.I)
_AROUND = " -\u2013\u2014:,.|/#(["
_LONGEST = 400


class Rank(NamedTuple):
    title: str
    number: int


def rank_in(heading: str, pattern: re.Pattern[str] = _RANK) -> Rank | None:
    text = heading.replace("_", " ")
    if len(text) > _LONGEST or not (found := pattern.search(text)):
        return None
    word = (found[1] or found[2]).casefold()
    before, after = text[: found.start()].rstrip(_AROUND), text[found.end() :]
    after = after.lstrip(_AROUND.rstrip("(["))
    title = f"{before} {after}" if before else re.sub("(?i)^for ", "", after)
    return Rank(title.strip(), ORDINALS.get(word) or int(word.rstrip("stndrh")))


def join_rank_columns(records: Records, renames: Renames) -> None:
    counties: dict[str, set[str]] = {}
    for group in records.groups:
        counties.setdefault(group.file, set()).add(group.county)
    sets: dict[tuple[str, str], list[tuple[Rank, Part]]] = {}
    numbered: dict[tuple[str, str], list[tuple[Rank, Part]]] = {}
    for part in (it for it in records.parts if it.as_written):
        own, old = counties[part.file], part.heading.name
        new = renames.find(part.keys(), county=min(own) if len(own) == 1 else "")
        if column_key(new) == column_key(old):
            continue
        if rank := rank_in(Heading.parse(new).name if new else old):
            sets.setdefault((part.file, column_key(rank.title)), []).append((rank, part))
        elif not new and not part.heading.stated and (rank := rank_in(old, _NUMBER)):
            numbered.setdefault((part.file, column_key(rank.title)), []).append((rank, part))
    found = [_Columns(it) for it in sets.values() if len(it) > 1 or it[0][0].number > 1]
    ask(
        [
            *(question for it in found for question in it.doubts(renames)),
            *(question for it in numbered.values() for question in _Columns(it).may_be_ranks()),
        ]
    )
    for columns in found:
        place = min(map(records.parts.index, columns.parts))
        records.parts = [it for it in records.parts if it not in columns.parts]
        records.parts.insert(place, columns.joined())
        records.notices.append(columns.notice())


class _Columns:
    def __init__(self, columns: list[tuple[Rank, Part]]) -> None:
        columns.sort(key=lambda it: it[0].number)
        self.parts = [part for _, part in columns]
        self._numbers = [rank.number for rank, _ in columns]
        self._title = columns[0][0].title or UNTITLED
        self._names = [it.heading.name for it in self.parts]
        self._has = f"{self.parts[0].file} has the columns {listing(self._names, 6)}"
        self._seats = max(Heading.parse(self._title).seats, *(p.heading.seats for p in self.parts))

    def doubts(self, renames: Renames) -> Iterator[Question]:
        in_turn = self._numbers == list(range(1, len(self.parts) + 1))
        if not in_turn:
            yield Question(
                f"{self._has}, which are not ranks 1, 2 and so on, once each. If they are ranks, "
                "add any that is missing, or give each its contest and rank, as in "
                f"{rename_option(self._names[0], 'Mayor (Rank 1)')}. {self._if_apart()}"
            )
        elif any(renames.find([it.heading.name]) for it in self.parts):
            return
        elif self._seats > 1 or (seats_in(self._title) or 1) > 1 or self._unlike():
            yield self._question()

    def may_be_ranks(self) -> Iterator[Question]:
        """As `Mayor 1` and `Mayor 2`, if they have the same people, and the same cards."""
        if self._numbers[:2] != [1, 2]:
            return
        first, second = self.parts[:2]
        shared = [it for it in first.choices if it in second.choices and is_person(it)]
        together = np.logical_and(first.codes, second.codes).any()
        if len(shared) > 1 and together and not is_measure(shared):
            yield self._question()

    def _unlike(self) -> bool:
        first, *later = (set(it.choices) for it in self.parts)
        others = set[str]().union(*later)
        return is_measure(first) or (len(others) > 1 and len(first) > 1 and not first & others)

    def _question(self) -> Question:
        title = without_seats(Heading.parse(self._title).name)
        seats = max(self._seats, seats_in(self._title) or 1)
        ranked = f"{title} (Vote For={seats})" if seats > 1 else title
        ranks = [rename_option(it, f"{ranked} (Rank {n})") for n, it in enumerate(self._names, 1)]
        marks = [seats_option(it, title, len(self.parts)) for it in self._names]
        return Question(
            f"{self._has}. If they are the ranks of one contest, give {' '.join(ranks)}. If they "
            f"are its seats, give {' '.join(marks)}. {self._if_apart()}"
        )

    def _if_apart(self) -> str:
        options = " ".join(rename_option(it, it) for it in self._names)
        return f"If each is a contest, give {options}."

    def notice(self) -> str:
        name = self._heading().name
        naming = f" To name it, give {rename_option(name, 'NAME')}." if name == UNTITLED else ""
        return f"{self._has}, which are read as the ranks of {name!r}.{naming}"

    def _heading(self) -> Heading:
        return Heading(Heading.parse(self._title).name, self._seats, ranked=True, stated=True)

    def joined(self) -> Part:
        """A blank rank is skipped, unless all are blank. One that is redacted hides them all."""
        first = self.parts[0]
        whole = Part(first.file, self._heading(), first.start, listed=False)
        codes = np.column_stack([np.asarray(it.codes) for it in self.parts])
        for part in self.parts:
            whole.offer(part.choices)
            codes[np.asarray(part.redacted, np.intp)] = 0
        rows = codes.view(f"V{codes.itemsize * len(self.parts)}").ravel()
        _, firsts, kinds = np.unique(rows, return_index=True, return_inverse=True)
        entries = [[NO_VOTE, *map(_entry, it.marks)] for it in self.parts]
        new = [
            whole.code(trimmed(map(list.__getitem__, entries, row))) if any(row) else 0
            for row in codes[firsts].tolist()
        ]
        whole.codes = array("I", np.array(new, np.uintc)[kinds].tobytes())
        return whole


def _entry(written: tuple[str, ...]) -> str:
    marked = set(written) - {NO_VOTE}
    return OVERVOTE if len(marked) > 1 else next(iter(marked), NO_VOTE)
