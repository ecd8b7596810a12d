"""Clear Ballot's export: a column for each choice, whose heading names it and its contest."""

import re
from itertools import chain, groupby, islice
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audit_flows.errors import InputError
from audit_flows.populations.elections.dominion_columns import (
    EMPTY,
    HIDDEN,
    MARKED,
    OTHER,
    UNMARKED,
    TitledColumns,
)
from audit_flows.populations.elections.dominion_ranks import RankedColumns
from audit_flows.populations.elections.records import Group, Records, whole
from audit_flows.populations.elections.vendors.layouts import Rows, bare, rows_of
from audit_flows.tables.bundles import Member
from audit_flows.tables.contents import Progress
from audit_flows.tables.table import listing

_ID = r"Choice_\d+_\d+"
_SEATS = r":(?:Vote For|(?P<rank>\d{1,3}):Number of Winners) (?P<seats>\d{1,4}):"
_CHOICE = re.compile(rf"{_ID}:(?P<contest>.+){_SEATS}(?P<name>.+):[^:]*", re.I)
_COUNT = re.compile(r"(over|under)[ -]?vote[sd]?", re.I)
_DETAILS = {"precinctid": "precinct", "ballotstyleid": "ballot type"}
_OTHERS = ("rownumber", "precinctstylename", "status", "remade")
_CHUNK_CELLS = 600_000


class _Column(NamedTuple):
    place: int
    contest: str
    seats: int
    rank: int
    name: str


class _States(dict[str, int]):
    def __missing__(self, cell: str) -> int:
        text = bare(cell).removesuffix(".0")
        hidden = re.fullmatch(r"\*+|redacted.*", text, re.I)
        plain = {"": EMPTY, "0": UNMARKED, "1": MARKED}
        return self.setdefault(cell, HIDDEN if hidden else plain.get(text, OTHER))


class _Contest:
    """Its columns are read as Dominion's are, but for those that count overvotes or undervotes."""

    def __init__(self, file: str, columns: list[_Column]) -> None:
        _, name, self._seats, ranked, _ = columns[0]
        counts = {it: found[1].lower() for it in columns if (found := _COUNT.fullmatch(it.name))}
        choices = [it for it in columns if it not in counts]
        if not choices or (ranked and counts):
            raise InputError(
                f"{file}: the columns of overvotes or undervotes in {name!r} are not understood. "
                "Export the records without them."
            )
        self.places = [it.place for it in choices]
        self.overvotes = [it.place for it, kind in counts.items() if kind == "over"]
        title, names = f"{name} (Vote For={self._seats})", [it.name for it in choices]
        self.titled: TitledColumns | RankedColumns
        if ranked:
            names = [f"{it.name}({it.rank})" for it in choices]
            self.titled = RankedColumns(file, f"{title} (Ranked)", names, 0)
        else:
            self.titled = TitledColumns(title, names, 0)

    def take(self, states: NDArray[np.uint8]) -> None:
        own = states[:, self.places]
        if self.overvotes:  # an overvote counts for nobody, however few marks it shows
            flagged = np.isin(states[:, self.overvotes], (MARKED, OTHER)).any(axis=1)
            own[flagged & ((own == MARKED).sum(axis=1) <= self._seats)] = UNMARKED
        self.titled.take(own)


def read_clear_ballot(member: Member, records: Records, progress: Progress) -> None:
    rows, start = rows_of(member.file), len(records)
    columns = _columns(rows)
    runs = groupby(columns, lambda it: (it.contest, it.seats, bool(it.rank)))
    contests = [_Contest(rows.name, list(run)) for _, run in runs]
    marks = [place for it in contests for place in it.places]
    cards, known = _Cards(rows, member.county, records), _States()
    # The cells that describe a card are many and various, so they are not looked up.
    first, width = columns[0].place, len(rows.headings)
    own, numbered = itemgetter(slice(first, width)), rows.whole_rows()
    while chunk := list(islice(numbered, _CHUNK_CELLS // width + 1)):
        for number, row in chunk:
            cards.add(number, row)
        cells = bytes(map(known.__getitem__, chain.from_iterable(own(row) for _, row in chunk)))
        states = np.zeros((len(chunk), width), np.uint8)
        states[:, first:] = np.frombuffer(cells, np.uint8).reshape(len(chunk), -1)
        marked = states[:, marks]
        for index, column in np.argwhere(marked == OTHER)[:1].tolist():
            number, row = chunk[index]
            raise InputError(
                f"{rows.name}, row {number}: {row[marks[column]]!r} is not a mark. A cell holds "
                "1, 0, * if it is redacted, or nothing."
            )
        records.starred += int((marked == HIDDEN).any(axis=1).sum())
        for contest in contests:
            contest.take(states)
        progress("Reading", chunk[-1][0], rows.length)
    for contest in contests if len(records) > start else ():
        contest.titled.finish(rows.name, start, records)
    records.notices += rows.notices
    if sides := [it.label.name for it in member.found[1:]]:
        records.notices.append(f"Left out {listing(sides)}: {rows.name} names its own choices.")


def _columns(rows: Rows) -> list[_Column]:
    columns = []
    for place, heading in enumerate(rows.headings):
        if re.fullmatch(_ID, heading, re.I):
            raise InputError(
                f"{rows.name} is in Clear Ballot's older form, which names its choices in side "
                "files, and cannot be read. Export it with the names in the headings, or convert "
                "it to a plain table."
            )
        found = _CHOICE.fullmatch(heading)
        if found and len(re.findall(_SEATS, heading, re.I)) == 1:
            seats, rank = int(found["seats"]), int(found["rank"] or 0)
            contest, name = found["contest"].strip(), found["name"].strip()
            columns.append(_Column(place, contest, seats, rank, name))
        elif ":" in heading or heading.lower().startswith("choice"):
            raise _not_understood(f"{rows.name}: the heading {heading!r} is not understood.")
    if not columns:
        raise _not_understood(f"{rows.name} looks like Clear Ballot's, but names no choices.")
    return columns


def _not_understood(problem: str) -> InputError:
    return InputError(
        f"{problem} A choice's heading is like 'Choice_1_1:Mayor:Vote For 1:Ada Quill:Party'. "
        "Export the records again, or convert them to a plain table."
    )


class _Cards:
    def __init__(self, rows: Rows, county: str, records: Records) -> None:
        self._rows, self._county, self._records = rows, county, records
        own = "scancomputername", "boxid", "boxposition", "ballotid"
        self._at = at = rows.columns(*own, *_DETAILS, *_OTHERS)
        self._details = [(name, at[key]) for key, name in _DETAILS.items() if key in at]
        self._seen: set[str] = set()
        self._placed = "boxid" in at and "boxposition" in at
        if self._placed:
            records.scanned.add(rows.name)
        elif "ballotid" not in at:
            raise InputError(f"{rows.name} lacks both BoxID and BallotID; export it again.")
        unread = [it for i, it in enumerate(rows.headings) if i not in at.values()]
        if unread := [it for it in unread if it and ":" not in it]:
            records.notices.append(f"{rows.name}: left out the columns {listing(unread, 8)}.")

    def add(self, number: int, row: list[str]) -> None:
        rows, at, records = self._rows, self._at, self._records
        imprint = bare(row[at["ballotid"]]) if "ballotid" in at else ""
        if imprint in self._seen:
            raise InputError(
                f"{rows.name}, row {number}: the BallotID {imprint!r} is there twice, so its card "
                "would count twice. Remove one."
            )
        self._seen.update([imprint] if imprint else ())
        tabulator, batch, position = "", "", 0
        if self._placed:
            batch, text = (rows.needed(number, row, at[it]) for it in ("boxid", "boxposition"))
            tabulator = bare(row[at["scancomputername"]]) if "scancomputername" in at else ""
            if (found := whole(text)) is None:
                raise InputError(
                    f"{rows.name}, row {number}: {text!r} is not a BoxPosition. Write a whole "
                    "number."
                )
            position = found
        else:
            records.ids[len(records)] = rows.needed(number, row, at["ballotid"])
        details = tuple((name, bare(row[i])) for name, i in self._details)
        group = Group(rows.name, self._county, tabulator, batch)
        records.add(number, group, position, details, imprint=imprint)
