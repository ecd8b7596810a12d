"""Telling a vendor's file by its content, and taking the rows under its headings."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from enum import Enum
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from audit_flows.errors import InputError
from audit_flows.populations.elections.plain_table import is_records_header
from audit_flows.populations.elections.records import whole
from audit_flows.tables.cells import id_text
from audit_flows.tables.delimited import text_rows
from audit_flows.tables.encoding import examine
from audit_flows.tables.files import WORKBOOK_STARTS, read_file
from audit_flows.tables.table import LONGEST_FIELD, Table, TableFile

Numbered = Iterator[tuple[int, list[str]]]

_MOST_TITLES, _LONGEST_ID = 20, 400
_SHEET = re.compile(rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*<.*?(?<=<)(\w+:)?Cvr[\s>]", re.S)
_HEADING = (
    rb"(?:cast[ _]*vote[ _]*record(?:[ _]*(?:#|id|number))?|box ?position|cvrid"
    rb"|(?:ballot|choice|contest|party|precinct|ballotstyle)id)"
)
_SIGN = re.compile(rb'%b *"? *([,;\t|])|([,;\t|]) ?"?%b *"? *[\r\n]' % (_HEADING, _HEADING), re.I)
"""A telling heading, and the delimiter beside it."""
_NAMED_IDS = {"choiceid", "contestid", "partyid", "precinctid", "ballotstyleid"}
_BALLOTS_ONLY = {"originalballotexception", "remainingballotexception", "resultsreport"}
ESS_ID = "castvoterecord"
ESS_COLUMNS = _BALLOTS_ONLY | {
    *(ESS_ID, "batch", "tabulatorcvr", "machine", "precinct", "precinctid", "ballotstyle"),
    *("ballotstyleid", "ballotstatus", "writeintype", "reportinggroup", "electionid"),
    *("auditnumber", "pollplace", "pollplaceid", "serialnumber"),
}
"""The headings that are no contests."""


class Layout(Enum):
    ESS = "ES&S's cast-vote records"
    ESS_BALLOTS = "an ES&S ballots file"
    HART = "Hart's XML records"
    HART_SCANS = "Hart's scanned ballot information"
    CLEAR_BALLOT = "Clear Ballot's cast-vote records"
    CLEAR_BALLOT_NAMES = "one of Clear Ballot's lists of names"


class Rows(NamedTuple):
    name: str
    layout: Layout
    headings: list[str]
    numbered: Numbered
    """Those below the headings that hold something."""
    length: int | None
    notices: list[str]

    def columns(self, *wanted: str) -> dict[str, int]:
        """Where those of these headings are that the file has."""
        keys = list(map(heading_key, self.headings))
        for key in wanted:
            if keys.count(key) > 1:
                heading = self.headings[keys.index(key)]
                raise InputError(f"{self.name} has two columns {heading!r}; remove one.")
        return {key: keys.index(key) for key in wanted if key in keys}

    def whole_rows(self) -> Numbered:
        width = len(self.headings)
        for number, row in self.numbered:
            if len(row) != width and (len(row) < width or any(row[width:])):
                raise InputError(
                    f"{self.name}, row {number} has {len(row):,} cells under {width:,} headings. "
                    "The file may be cut short, or a name's comma lack quotes; export it again."
                )
            yield number, row

    def needed(self, number: int, row: list[str], column: int) -> str:
        """A cell that names a card or its place."""
        text = bare(row[column]) if column < len(row) else ""
        if not 0 < len(text) <= _LONGEST_ID:
            problem = "is no id. Shorten it" if text else "is blank. Fill it in"
            raise InputError(f"{self.name}, row {number}: {self.headings[column]!r} {problem}.")
        return text


def bare(cell: str) -> str:
    """Without the formula that keeps a spreadsheet from dropping leading zeros."""
    return (cell[2:-1] if cell.startswith('="') else cell).strip()


def heading_key(heading: str) -> str:
    key = re.sub(r"[\s_#-]", "", heading).casefold()
    return ESS_ID if key in (f"{ESS_ID}id", f"{ESS_ID}number") else key


def layout_of(file: TableFile) -> Layout | None:
    """None for any other file. Its own reader will say if it is damaged."""
    with suppress(OSError):
        with Path(file.path).open("rb") as stream:
            start = stream.read(4096)
        if _SHEET.match(start.replace(b"\0", b"")):
            return Layout.HART
        with suppress(InputError):
            return rows.layout if (rows := _rows(file)) else None
    return None


def rows_of(file: TableFile) -> Rows:
    if not (rows := _rows(file)):
        raise InputError(f"{file.path} changed while it was being read; try again.")
    return rows


def _rows(file: TableFile) -> Rows | None:
    path = Path(file.path)
    with path.open("rb") as stream:
        start = stream.read(1 << 16)
    if start.startswith(WORKBOOK_STARTS):
        table = read_file(replace(file, header_row=0), _is_header)
        return _under_headings(table.name, _texts(table), table.length, table.notices)
    if not (sign := _SIGN.search(start.replace(b"\0", b""))):
        return None
    if file.sheet is not None:
        raise InputError(f"{path} is not a workbook, so it has no sheets; leave out --sheet.")
    text = examine(path, file.encoding)
    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_FIELD))
    rows = enumerate(text_rows(path, text.encoding, (sign[1] or sign[2]).decode()), 1)
    guess = f"Read {path} as Windows-1252. If wrongly, give --encoding."
    return _under_headings(str(path), rows, text.lines, [guess] if text.guessed else [])


def _under_headings(
    name: str, rows: Numbered, length: int | None, notices: list[str]
) -> Rows | None:
    filled = ((number, row) for number, row in rows if any(row) and any(map(str.strip, row)))

    for _, row in islice(filled, _MOST_TITLES):
        if layout := _layout(row):
            head = list(islice(filled, 4))
            lone = len(ESS_COLUMNS.intersection(map(heading_key, row))) == 1
            titles = layout is Layout.ESS and lone
            if titles and any(_heads_another_table(it) for _, it in head):
                return None
            headings = [" ".join(it.split()) for it in row]
            below = (it for it in chain(head, filled) if it[1] != row)
            return Rows(name, layout, headings, below, length, notices)
        if is_records_header(row):
            break
    return None


def _heads_another_table(row: list[str]) -> bool:
    """A plain table may have the title Cast Vote Record."""
    return is_records_header(row) and not _layout(row) and all(whole(it) is None for it in row)


def _is_header(row: list[str]) -> bool:
    return bool(_layout(row)) or is_records_header(row)


def _layout(row: list[str]) -> Layout | None:
    keys = [heading_key(it) for it in row if it.strip()]
    if len(keys) < 2:
        return None
    if ESS_ID in keys:
        listing = _BALLOTS_ONLY.intersection(keys) or ESS_COLUMNS.issuperset(keys)
        return Layout.ESS_BALLOTS if listing and "batch" in keys else Layout.ESS
    choices = any(re.match(r"Choice_\d+_\d+:", it.strip()) for it in row)
    if "boxposition" in keys or (choices and "ballotid" in keys):
        return Layout.CLEAR_BALLOT
    if {"cvrid", "workstation", "uniqueidentifier"}.issubset(keys):
        return Layout.HART_SCANS
    named = keys[0] in _NAMED_IDS and any(it.endswith("name") for it in keys)
    return Layout.CLEAR_BALLOT_NAMES if named and not is_records_header(row) else None


def _texts(table: Table) -> Numbered:
    """A cell that is lost would pass for a contest that is not on the card."""
    for chunk in table.chunks:
        for number, cells in zip(chunk.rows, zip(*chunk.columns, strict=True), strict=True):
            yield number, list(map(id_text, cells))
    if table.unread:
        raise InputError(f"{table.blank(*min(table.unread))}. Write what the record says.")
    if any("beyond the last heading" in it for it in table.notices):
        raise InputError(
            f"{table.name} has cells beyond its last heading. If they are further seats of the "
            "last contest, give their columns its heading."
        )
