"""One contest of a Hart export. Its seats, and whether it is ranked, show only in the marks."""

import re
from array import array
from collections import Counter

import numpy as np

from audit_flows.errors import InputError
from audit_flows.labels import label_key
from audit_flows.populations.elections.parts import Heading
from audit_flows.populations.elections.ranks import ranking_of
from audit_flows.populations.elections.records import Records, distinct, whole
from audit_flows.populations.elections.vendors.hart_sheets import Marked, Option, not_understood
from audit_flows.populations.elections.vendors.wording import WRITE_IN, ranked_notice

_OVERVOTED, _INVALID, _PARTY = "Overvoted", "InvalidVote", "InvalidStraightPartyVote"
_UNDERVOTES, _FLAGS = "Undervotes", {_OVERVOTED, _INVALID, _PARTY, "NoVote"}
_STATUSES = None, "Unresolved", "Resolved", "Rejected"


class _Reading:
    """A distinct way of marking the contest, and the first file that has it."""

    __slots__ = ("file", "flags", "options", "rejected", "undervotes")

    def __init__(self, file: str, marked: Marked) -> None:
        self.file, self.undervotes, flags = file, 0, []
        for tag, text in marked.notes:
            if tag == _UNDERVOTES and (count := whole(text)) is not None:
                self.undervotes = count
            elif tag in _FLAGS and text.lower() in ("", "true", "false"):
                flags += [tag] * (text.lower() != "false")
            else:
                raise not_understood(file, f"a contest has <{tag}>{text[:40]}</{tag}>")
        self.flags = tuple(flags)
        options = [_tidy(file, it) for it in marked.options]
        self.rejected = any(it.write_in == "Rejected" for it in options)
        self.options = [it for it in options if "1" in it.value and it.write_in != "Rejected"]


class Contest:
    def __init__(self, name: str) -> None:
        self._heading = Heading.parse(name)
        self._known: dict[Marked, int] = {}
        self._readings: list[_Reading] = []
        self._numbers = array("I")
        """By sheet: 0 if it lacks the contest, or else 1 more than an index of the readings."""

    def take(self, index: int, file: str, marked: Marked) -> None:
        if not (number := self._known.get(marked)):
            self._readings.append(_Reading(file, marked))
            number = self._known[marked] = len(self._readings)
        if (gap := index - len(self._numbers)) < 0:
            raise not_understood(file, f"{self._heading.name!r} is on the sheet twice")
        self._numbers.frombytes(bytes(gap * self._numbers.itemsize))
        self._numbers.append(number)

    def finish(self, file: str, start: int, records: Records) -> Counter[str]:
        """Opens its part, and gives the number of sheets with each flag."""
        numbers = np.zeros(len(records) - start, np.uintc)
        numbers[: len(self._numbers)] = self._numbers
        self._numbers, self._known = array("I"), {}
        sheets = np.bincount(numbers)[1:].tolist()
        ranked = any(len(it.value) > 1 for reading in self._readings for it in reading.options)
        if ranked and self._is_cumulative(sheets):
            records.notices.append(
                f"{file}: left out {self._heading.name!r}. Most cards give a choice several marks, "
                "or choices the same rank, so it is cumulative voting, which cannot be audited."
            )
            return Counter()
        heading = self._heading._replace(ranked=True) if ranked else self._with_seats()
        records.notices += ranked_notice(file, heading) if ranked else []
        # Names that are alike are two choices, unless someone typed one to resolve a write-in.
        typed = any(it.write_in == "Resolved" for one in self._readings for it in one.options)
        part, names = records.open(file, heading, start, listed=False), self._names()
        part.exact = not typed
        codes, offered, flagged = [0], set(), Counter[str]()
        for reading, count in zip(self._readings, sheets, strict=True):
            flagged.update(dict.fromkeys(reading.flags if reading.options else (), count))
            own = [names.get(it[:2], it.name) for it in reading.options]
            if ranked:
                marks = list(ranking_of(_by_rank(own, reading.options)))
            else:
                lines = distinct(it for it in own if it == WRITE_IN)
                own = marks = [*dict.fromkeys(it for it in own if it != WRITE_IN), *lines]
                if _OVERVOTED in reading.flags and len(marks) <= heading.seats:
                    marks = []
            offered.update(own)
            codes.append(0 if _INVALID in reading.flags else part.code(marks))
        part.offer(sorted(offered))
        part.codes.frombytes(np.array(codes, np.uintc)[numbers].tobytes())
        return flagged

    def _names(self) -> dict[tuple[str, str], str]:
        """By name and id, since two candidates may have one name."""
        options = {it[:2] for one in self._readings for it in one.options if it.write_in is None}
        return dict(zip(sorted(options), distinct(it for it, _ in sorted(options)), strict=True))

    def _with_seats(self) -> Heading:
        """On a sheet with nothing amiss, the marks and the undervotes add up to the seats."""
        heading, clean = self._heading, [it for it in self._readings if not it.flags]
        sums = {len(it.options) + it.undervotes: it.file for it in clean if not it.rejected}
        sums.pop(0, None)
        if heading.stated:
            sums.setdefault(heading.seats, "its title")
        if len(sums) > 1:
            (one, first), (other, second) = list(sums.items())[:2]
            raise InputError(
                f"The seats of {heading.name!r} are not clear. Its marks and Undervotes give "
                f"{one} in {first}, but {other} in {second}. Export the records again, or convert "
                "them to a plain table."
            )
        return heading._replace(seats=min(sums), stated=True) if sums else heading

    def _is_cumulative(self, sheets: list[int]) -> bool:
        """It has the same masks as a ranking. Few voters repeat a choice or a rank in that."""
        marked = heaped = 0
        for reading, count in zip(self._readings, sheets, strict=True):
            ranks = _by_rank([it.name for it in reading.options], reading.options)
            marks = sum(it.value.count("1") for it in reading.options)
            marked += count * (marks > 1)
            heaped += count * (marks > min(len(reading.options), sum(map(bool, ranks))))
        return heaped >= 3 and 2 * heaped > marked


def flag_notices(file: str, flagged: Counter[str]) -> list[str]:
    notices = {
        _INVALID: "contests that are marked InvalidVote are taken as not on the card",
        _PARTY: "contests that are marked InvalidStraightPartyVote are counted as they are "
        "marked, so compare the votes with the official results",
    }
    return [f"{file}: {text}: {flagged[it]:,}." for it, text in notices.items() if flagged[it]]


def _by_rank(names: list[str], options: list[Option]) -> list[list[str]]:
    ranks: list[list[str]] = [[] for _ in range(max((len(it.value) for it in options), default=0))]
    for name, option in zip(names, options, strict=True):
        for rank, digit in zip(ranks, option.value, strict=False):
            rank += [name] * (digit == "1")
    return ranks


def _tidy(file: str, option: Option) -> Option:
    name, value = " ".join(option.name.split()), option.value.strip()
    if not re.fullmatch("[01]{1,200}", value):
        raise not_understood(file, f"an Option has the Value {value[:40]!r}")
    if option.write_in not in _STATUSES:
        raise not_understood(file, f"a write-in has the status {option.write_in!r:.40}")
    if option.write_in is None and not name:
        raise not_understood(file, "an Option has neither a Name nor WriteInData")
    unnamed = option.write_in == "Unresolved" or label_key(name) in ("", label_key(WRITE_IN))
    return Option(WRITE_IN if unnamed else name, option.id.strip(), value, option.write_in)
