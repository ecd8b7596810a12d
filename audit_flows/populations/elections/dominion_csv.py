"""Dominion's CSV export: four rows of headings, then a column of 0 or 1 for each choice."""

import re
from itertools import groupby, islice
from math import ceil
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from audit_flows.errors import InputError
from audit_flows.populations.elections.parts import Heading
from audit_flows.populations.elections.records import Group, Records, distinct, whole
from audit_flows.tables.bundles import Member
from audit_flows.tables.contents import Progress
from audit_flows.tables.delimited import text_rows
from audit_flows.tables.encoding import examine

_IDS = ("tabulatornum", "batchid", "recordid")
_DETAILS = {
    "countinggroup": "counting group",
    "precinctportion": "precinct",
    "ballottype": "ballot type",
}
_SIGN = re.compile(rb'TabulatorNum"?([,;\t])', re.I)
_RANK = re.compile(r"(.*?)\s*\((\d+)\)")
_REDACTED = re.compile(r"\*+|x|redacted.*", re.I)
_SUMS = re.compile("redact|aggregat", re.I)
_CHUNK_CELLS, _MOST_HEADINGS = 600_000, 20
_EMPTY, _UNMARKED, _MARKED, _HIDDEN, _OTHER = range(5)
_STATES = np.full(256, _OTHER, np.uint8)
_STATES[list(b",01*")] = _EMPTY, _UNMARKED, _MARKED, _HIDDEN


def dominion_delimiter(path: Path) -> str | None:
    """None if this is not such an export."""
    with path.open("rb") as stream:
        start = stream.read(1 << 21).replace(b"\0", b"")
    found = _SIGN.search(start)
    below_headings = found and len(start[: found.start()].splitlines()) > 2
    return found[1].decode() if found and below_headings else None


def read_dominion_csv(member: Member, delimiter: str, records: Records, progress: Progress) -> None:
    path = Path(member.file.path)
    text = examine(path, member.file.encoding)
    if text.guessed:
        records.notices.append(f"Read {path} as Windows-1252. If wrongly, give --encoding.")
    rows = enumerate(text_rows(path, text.encoding, delimiter), 1)
    numbered = ((number, row) for number, row in rows if any(map(str.strip, row)))
    head: list[list[str]] = [[], [], []]
    for _, row in islice(numbered, _MOST_HEADINGS):
        head.append(list(map(_bare, row)))
        if _IDS[0] in map(str.lower, head[-1]):
            break
    export = _Export(str(path), member.county, head[-3:], records)
    while chunk := list(islice(numbered, _CHUNK_CELLS // export.width + 1)):
        export.take(chunk)
        progress("Reading", chunk[-1][0], text.lines)


class _Contest:
    def __init__(self, file: str, title: str, choices: list[str], start: int, to: Records) -> None:
        self.marks = to.open(file, Heading.parse(title), len(to), listed=True)
        self.codes = self.marks.codes
        if self.marks.heading.ranked:  # only first choices are kept
            ranks = [_RANK.fullmatch(choice) for choice in choices]
            first = {i: found[1] for i, found in enumerate(ranks) if found and found[2] == "1"}
        else:
            first = {}
        kept = first or dict(enumerate(choices))
        self.columns, self.choices = [start + i for i in kept], distinct(kept.values())
        self.marks.offer(self.choices)

    def take(self, states: NDArray[np.uint8]) -> None:
        own = states[:, self.columns]
        if len(self.columns) < 32:  # two bits a cell make one number, which sorts quickly
            keys = own @ 4 ** np.arange(len(self.columns), dtype=np.int64)
            _, firsts, kinds = np.unique(keys, return_index=True, return_inverse=True)
        else:
            _, firsts, kinds = np.unique(own, return_index=True, return_inverse=True, axis=0)
        codes = np.array([self._code(it) for it in own[firsts].tolist()], np.uintc)
        self.codes.frombytes(codes[kinds].tobytes())

    def _code(self, states: list[int]) -> int:
        if _HIDDEN in states or not any(states):
            return 0
        pairs = zip(self.choices, states, strict=True)
        return self.marks.code(choice for choice, state in pairs if state == _MARKED)


class _Export:
    def __init__(self, file: str, county: str, head: list[list[str]], records: Records) -> None:
        self._file, self._county, self._records = file, county, records
        titles, choices, headings = head
        filled = [i for i, title in enumerate(titles) if title]
        keys = [heading.replace(" ", "").lower() for heading in headings]
        if not filled or len(choices) <= filled[-1] or not set(_IDS) <= set(keys[: filled[0]]):
            raise InputError(
                f"{file} lacks Dominion's four rows of headings: the election, the contests, the "
                "choices, and TabulatorNum, BatchId and RecordId. Export it again."
            )
        self._first, self.width = filled[0], filled[-1] + 1
        self._ids = [keys.index(key) for key in _IDS]
        self._details = [(_DETAILS[key], i) for i, key in enumerate(keys) if key in _DETAILS]
        self._contests = []
        for title, run in groupby(range(self._first, self.width), titles.__getitem__):
            columns = list(run)
            names, start = [choices[i] for i in columns], columns[0] - self._first
            self._contests.append(_Contest(file, title, names, start, records))
        records.scanned.add(file)

    def take(self, chunk: list[tuple[int, list[str]]]) -> None:
        cards = []
        for number, given in chunk:
            row = given if len(given) == self.width else self._fitted(number, given)
            tabulator, batch, record = (_bare(row[i]) for i in self._ids)
            position = whole(record)
            if tabulator and batch and position is not None:
                group = Group(self._file, self._county, tabulator, batch)
                details = tuple((name, _bare(row[i])) for name, i in self._details)
                self._records.add(number, group, position, details)
                cards.append((number, row[self._first :]))
            elif _SUMS.search(" ".join(row[: self._first])):
                self._add_sums(number, row[self._first :])
            else:
                raise InputError(
                    f"{self._file}, row {number} lacks its TabulatorNum, BatchId or RecordId. Fill "
                    "it in. If the row holds redacted cards' sums, begin it with 'Redacted'."
                )
        if cards:
            states = self._states(cards)
            self._records.starred += int((states == _HIDDEN).any(axis=1).sum())
            for contest in self._contests:
                contest.take(states)

    def _fitted(self, number: int, given: list[str]) -> list[str]:
        row: list[str] = []
        for cell in given:  # a comma cuts a formula in two, since its quote is not first
            if row and row[-1].startswith('="') and not row[-1].endswith('"'):
                row[-1] += f", {cell}"
            else:
                row.append(cell)
        if len(row) < self.width or any(row[self.width :]):
            raise InputError(
                f"{self._file}, row {number} has {len(row):,} cells under {self.width:,} headings. "
                "The file may be cut short; export it again."
            )
        return row[: self.width]

    def _states(self, cards: list[tuple[int, list[str]]]) -> NDArray[np.uint8]:
        """Nearly every cell is one character or none, so it is the byte before a comma."""
        text = "," + ",".join([",".join(cells) for _, cells in cards]) + ","
        data = np.frombuffer(text.encode(), np.uint8)
        states: NDArray[np.uint8] = _STATES[data[:-1][data[1:] == ord(",")]]
        short = len(data) == 1 + len(states) + np.count_nonzero(states)
        if not short or len(states) != len(cards) * len(cards[0][1]) or states.max() == _OTHER:
            known = {cell: _state(cell) for _, cells in cards for cell in set(cells)}
            for number, cells in cards if _OTHER in known.values() else ():
                if odd := [cell for cell in cells if known[cell] == _OTHER]:
                    raise InputError(
                        f"{self._file}, row {number}: {odd[0]!r} is not a mark. A cell holds 1, 0, "
                        "* if it is redacted, or nothing."
                    )
            states = np.array([[known[cell] for cell in cells] for _, cells in cards], np.uint8)
        return states.reshape(len(cards), -1)

    def _add_sums(self, number: int, cells: list[str]) -> None:
        cards = 0
        for contest in self._contests:
            texts = [_bare(cells[i]).replace(",", "") for i in contest.columns]
            votes = [0 if _REDACTED.fullmatch(text) else whole(text or "0") for text in texts]
            if None in votes:
                raise InputError(
                    f"{self._file}, row {number}: {texts[votes.index(None)]!r} is not a sum of "
                    "votes. Write a whole number."
                )
            sums = {choice: n or 0 for choice, n in zip(contest.choices, votes, strict=True)}
            contest.marks.summed.update(sums)
            full_cards = ceil(sum(sums.values()) / contest.marks.heading.seats)
            cards = max(cards, full_cards, *sums.values())
        self._records.summed_cards += cards


def _bare(cell: str) -> str:
    return (cell[2:-1] if cell.startswith('="') else cell).strip()


def _state(cell: str) -> int:
    text = _bare(cell).removesuffix(".0")
    plain = {"": _EMPTY, "0": _UNMARKED, "1": _MARKED}
    return _HIDDEN if _REDACTED.fullmatch(text) else plain.get(text, _OTHER)
