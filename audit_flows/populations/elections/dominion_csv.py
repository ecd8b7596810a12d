"""Dominion's export as CSV or a workbook: four rows of headings, then 0 or 1 for each choice."""

import re
from itertools import groupby, islice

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
from audit_flows.populations.elections.dominion_files import MOST_HEADINGS, Rows
from audit_flows.populations.elections.dominion_ranks import RankedColumns
from audit_flows.populations.elections.imprints import as_printed, restored_notice
from audit_flows.populations.elections.parts import Heading
from audit_flows.populations.elections.records import Group, Records, whole
from audit_flows.tables.contents import Progress
from audit_flows.tables.earlier_rules import by_earlier_rules

_IDS = ("tabulatornum", "batchid", "recordid")
_DETAILS = {
    "countinggroup": "counting group",
    "precinctportion": "precinct",
    "ballottype": "ballot type",
}
_REDACTED = re.compile(r"\*+|x|redacted.*", re.I)
_SUMS = re.compile("redact|aggregat", re.I)
_CHUNK_CELLS = 600_000
_STATES = np.full(256, OTHER, np.uint8)
_STATES[list(b",01*")] = EMPTY, UNMARKED, MARKED, HIDDEN


def read_dominion_rows(rows: Rows, county: str, records: Records, progress: Progress) -> None:
    numbered = ((number, row) for number, row in rows.numbered if any(map(str.strip, row)))
    head: list[list[str]] = [[], [], []]
    for _, row in islice(numbered, MOST_HEADINGS):
        head.append(list(map(_bare, row)))
        if _IDS[0] in map(str.lower, head[-1]):
            break
    export = _Export(rows.file, county, head[-3:], records)
    while chunk := list(islice(numbered, _CHUNK_CELLS // export.width + 1)):
        export.take(chunk)
        progress("Reading", chunk[-1][0], rows.length)
    export.finish()
    records.notices += rows.notices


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
        self._start, self._starred, self._summed_cards = len(records), 0, 0
        self._imprint = keys.index("imprintedid") if "imprintedid" in keys else None
        self._restored = 0
        self._contests: list[TitledColumns | RankedColumns] = []
        for title, run in groupby(range(self._first, self.width), titles.__getitem__):
            columns = list(run)
            names, start = [choices[i] for i in columns], columns[0] - self._first
            if Heading.parse(title).has_ranks:
                self._contests.append(RankedColumns(file, title, names, start))
            else:
                self._contests.append(TitledColumns(title, names, start))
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
                imprint = self._imprinted(row, group, position)
                self._records.add(number, group, position, details, imprint)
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
            self._starred += int((states == HIDDEN).any(axis=1).sum())
            for contest in self._contests:
                contest.take(states)

    def finish(self) -> None:
        """The rows of sums may be of the records that are redacted, which are cards already."""
        records, cards = self._records, self._summed_cards
        for contest in self._contests:
            contest.finish(self._file, self._start, records)
        if not by_earlier_rules():
            cards = max(0, cards - self._starred, *(it.cards_unlisted() for it in self._contests))
        records.starred += self._starred
        records.summed_cards += cards
        records.notices += restored_notice(self._file, self._restored)

    def _imprinted(self, row: list[str], group: Group, position: int) -> str:
        given = "" if self._imprint is None else _bare(row[self._imprint])
        if not given or _REDACTED.fullmatch(given):
            return ""
        imprint = as_printed(given, group.tabulator, group.batch, position)
        self._restored += imprint != given
        return imprint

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
        if not short or len(states) != len(cards) * len(cards[0][1]) or states.max() == OTHER:
            known = {cell: _state(cell) for _, cells in cards for cell in set(cells)}
            for number, cells in cards if OTHER in known.values() else ():
                if odd := [cell for cell in cells if known[cell] == OTHER]:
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
            cards = max(cards, contest.add_sums([n or 0 for n in votes]))
        self._summed_cards += cards
        self._records.has_sums = True


def _bare(cell: str) -> str:
    return (cell[2:-1] if cell.startswith('="') else cell).strip()


def _state(cell: str) -> int:
    text = _bare(cell).removesuffix(".0")
    plain = {"": EMPTY, "0": UNMARKED, "1": MARKED}
    return HIDDEN if _REDACTED.fullmatch(text) else plain.get(text, OTHER)
