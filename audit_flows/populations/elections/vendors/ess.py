"""ES&S's export: a row for each card, and "ballots" files that say where each card is."""

import re
from collections.abc import Mapping
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from audit_flows.errors import InputError
from audit_flows.populations.elections.records import Group, Records, whole
from audit_flows.populations.elections.vendors.ess_contests import Contest
from audit_flows.populations.elections.vendors.ess_headings import refuse_one_contest, titles_of
from audit_flows.populations.elections.vendors.layouts import ESS_ID, Layout, Rows, bare, rows_of
from audit_flows.populations.elections.vendors.pictures import pictured_cells
from audit_flows.populations.elections.vendors.wording import WRITE_IN
from audit_flows.tables.bundles import Found, Member
from audit_flows.tables.contents import Progress
from audit_flows.tables.table import listing

_PLACING = ESS_ID, "batch", "tabulatorcvr", "machine"
_DETAILS = {"precinct": "precinct", "ballotstyle": "ballot type"}
_TOTAL = re.compile(r"total\s*:?\s*([\d,]+)", re.I)
_CHUNK_CELLS = 50_000
_IN_ORDER = (
    "a batch's cards are taken to be in order of Cast Vote Record. Only a manifest turns that "
    "number into a position in the batch."
)


class _Place(NamedTuple):
    box: tuple[str, str]
    """Tabulator and batch."""
    position: int
    imprint: str


def read_ess(
    member: Member, records: Records, progress: Progress, layouts: Mapping[Found, Layout]
) -> None:
    county = _County(member.county, records)
    for found in member.found:
        if layouts[found] is Layout.ESS_BALLOTS:
            county.list_ballots(rows_of(found.file))
    for found in member.found:
        if layouts[found] is Layout.ESS:
            county.read(rows_of(found.file), Path(found.file.path), progress)
    county.finish(str(member.file.path))


class _County:
    def __init__(self, name: str, records: Records) -> None:
        self._name, self._records = name, records
        self._ballots: dict[int, _Place] = {}
        """By number, the cards of the ballots files whose records have not been met."""
        self._has_ballots = False
        self._boxes: dict[tuple[str, str], tuple[str, str]] = {}
        self._seen: set[int] = set()
        self._notices: dict[str, None] = {}

    def list_ballots(self, rows: Rows) -> None:
        self._has_ballots, at, before = True, rows.columns(*_PLACING), len(self._ballots)
        for number, row in rows.numbered:
            if _is_total(rows, row, len(self._ballots) - before):
                continue
            card = _card_number(rows, number, row, at[ESS_ID])
            if card in self._ballots:
                raise InputError(
                    f"{rows.name}, row {number}: Cast Vote Record {card} is in the ballots files "
                    "twice. Give each once, and each county's in a folder of its own."
                )
            self._ballots[card] = self._place(rows, number, row, at, card)
        self._records.notices += rows.notices

    def read(self, rows: Rows, path: Path, progress: Progress) -> None:
        records, start = self._records, len(self._records)
        at = rows.columns(*_PLACING, *_DETAILS)
        contests = [Contest(rows.name, it) for it in titles_of(rows)]
        voting = {column for it in contests for column in it.title.columns}
        pictures = pictured_cells(path)
        numbered = rows.whole_rows()
        while chunk := list(islice(numbered, _CHUNK_CELLS // len(rows.headings) + 1)):
            cards = []
            for number, row in chunk:
                if not _is_total(rows, row, len(records) - start):
                    self._add(rows, number, row, at)
                    for column in voting.intersection(pictures.get(number, ())):
                        row[column] = row[column] or WRITE_IN
                    cards.append(row)
            columns = list(zip(*cards, strict=False))
            for contest in contests if cards else ():
                contest.take(columns)
            progress("Reading", chunk[-1][0], rows.length)
        hidden, patchy = np.zeros(len(records) - start, bool), []
        styles = np.array(records.detail[start:])
        opened = len(records.parts)
        for contest in contests:
            hidden |= contest.hidden()
            if "ballotstyle" in at and contest.is_patchy(styles):
                patchy.append(contest.title.heading.name)
            contest.finish(start, records)
        refuse_one_contest(rows, records.parts[opened:])
        records.starred += int(hidden.sum())
        records.notices += rows.notices
        if pictures:
            records.notices.append(f"{rows.name}: read pictures in empty cells as write-ins.")
        if patchy:
            records.notices.append(
                f"{rows.name}: a few cards have an empty cell for {listing(patchy, 5)}, unlike "
                "others of their style, and are taken to lack the contest. If those cells were "
                f"pictures of write-ins, give the workbook as exported, or write {WRITE_IN!r}."
            )

    def finish(self, file: str) -> None:
        if self._ballots:
            raise InputError(
                f"{file} has no record for {len(self._ballots):,} cards of its ballots files: "
                f"Cast Vote Record {listing(sorted(self._ballots), 5)}. Export both again, with "
                "no filter. If the records are in several files, name those alike but for a number."
            )
        self._records.notices += [f"{file}: {it}" for it in self._notices]

    def _add(self, rows: Rows, number: int, row: list[str], at: dict[str, int]) -> None:
        records, card = self._records, _card_number(rows, number, row, at[ESS_ID])
        where = f"{rows.name}, row {number}: Cast Vote Record {card}"
        if card in self._seen:
            raise InputError(
                f"{where} is there twice, so its card would count twice. Remove one. If the files "
                "are of several counties, put each in a folder that is named for it."
            )
        self._seen.add(card)
        place = self._ballots.pop(card, None)
        if self._has_ballots and not place:
            raise InputError(
                f"{where} is in none of the ballots files, so its card could not be found. Give "
                "all of them; a large county has several."
            )
        if "batch" in at and not place:
            place = self._place(rows, number, row, at, card)
        elif place and "batch" in at and bare(row[at["batch"]]) not in ("", place.box[1]):
            raise InputError(
                f"{where} is in the batch {row[at['batch']]!r}, but in {place.box[1]!r} in the "
                "ballots files. Export both again."
            )
        if place:
            records.scanned.add(rows.name)
        else:
            records.ids[len(records)], place = str(card), _Place(("", ""), 0, "")
            records.unplaced[rows.name] = "Give ES&S's ballots files with it, which name them."
        details = tuple((name, bare(row[at[key]])) for key, name in _DETAILS.items() if key in at)
        group = Group(rows.name, self._name, *place.box)
        records.add(number, group, place.position, details, imprint=place.imprint)

    def _place(
        self, rows: Rows, number: int, row: list[str], at: dict[str, int], card: int
    ) -> _Place:
        tabulator, batch, imprint = (
            rows.needed(number, row, at[key]) if key in at else ""
            for key in ("machine", "batch", "tabulatorcvr")
        )
        if re.fullmatch(r"[0-9]{7,10}", imprint):
            if len(imprint) < 10:
                self._notices["put back the leading zeros of Tabulator CVR."] = None
            imprint = imprint.zfill(10)
            tabulator, position = tabulator or imprint[:4], int(imprint[4:])
        elif not imprint or (tabulator and re.fullmatch(r"[0-9a-fA-F]{16}", imprint)):
            position = card
            self._notices[_IN_ORDER] = None
        else:
            raise InputError(
                f"{rows.name}, row {number}: the Tabulator CVR {imprint!r} is neither ten digits, "
                "nor sixteen characters beside a column 'Machine'. A spreadsheet may have changed "
                "it; export the file again."
            )
        box = tabulator, batch
        return _Place(self._boxes.setdefault(box, box), position, imprint)


def _card_number(rows: Rows, number: int, row: list[str], column: int) -> int:
    if (card := whole(text := rows.needed(number, row, column))) is None:
        raise InputError(
            f"{rows.name}, row {number}: {text!r} is not the number of a Cast Vote Record. Write a "
            "whole number, or remove the row if it is no card."
        )
    return card


def _is_total(rows: Rows, row: list[str], cards: int) -> bool:
    if not (found := _TOTAL.fullmatch(row[0].strip())) or any(row[1:]):
        return False
    if whole(found[1].replace(",", "")) != cards:
        raise InputError(
            f"{rows.name} says {row[0]!r}, but lists {cards:,} cards above that. Export it again."
        )
    return True
