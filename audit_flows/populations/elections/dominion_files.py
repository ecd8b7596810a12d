"""Recognising Dominion's table of records, in a text file or a workbook, and taking its rows."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from audit_flows.errors import InputError
from audit_flows.populations.elections.parts import Heading
from audit_flows.populations.elections.plain_table import is_records_header
from audit_flows.tables.cells import id_text
from audit_flows.tables.delimited import text_rows
from audit_flows.tables.encoding import examine
from audit_flows.tables.files import WORKBOOK_STARTS, read_file
from audit_flows.tables.table import Table, TableFile

MOST_HEADINGS = 20
_SIGN = re.compile(rb'TabulatorNum"?([,;\t])', re.I)


class Rows(NamedTuple):
    file: str
    numbered: Iterator[tuple[int, list[str]]]
    length: int | None
    notices: list[str]


def dominion_rows(file: TableFile) -> Rows | None:
    """None if this is not such an export."""
    path = Path(file.path)
    with path.open("rb") as stream:
        start = stream.read(1 << 21)
    if start.startswith(WORKBOOK_STARTS):
        return _of_workbook(file)
    start = start.replace(b"\0", b"")
    found = _SIGN.search(start)
    if not found or len(start[: found.start()].splitlines()) <= 2:
        return None
    text = examine(path, file.encoding)
    rows = enumerate(text_rows(path, text.encoding, found[1].decode()), 1)
    guess = f"Read {path} as Windows-1252. If wrongly, give --encoding."
    return Rows(str(path), rows, text.lines, [guess] if text.guessed else [])


def _of_workbook(file: TableFile) -> Rows | None:
    table = read_file(replace(file, header_row=0), is_records_header)
    rows = _texts(table)
    head = list(islice(rows, MOST_HEADINGS))
    for (_, titles), (_, headings) in zip(head, head[2:], strict=False):
        titled = any(Heading.parse(title).stated for title in titles)
        if titled and "tabulatornum" in map(str.lower, headings):
            return Rows(
                table.name, _all_read(table, chain(head, rows)), table.length, table.notices
            )
    return None


def _texts(table: Table) -> Iterator[tuple[int, list[str]]]:
    for chunk in table.chunks:
        for number, cells in zip(chunk.rows, zip(*chunk.columns, strict=True), strict=True):
            yield number, list(map(id_text, cells))


def _all_read(
    table: Table, rows: Iterator[tuple[int, list[str]]]
) -> Iterator[tuple[int, list[str]]]:
    """A cell that holds an error would pass for a contest that is not on the card."""
    yield from rows
    if table.unread:
        raise InputError(f"{table.blank(*min(table.unread))}. Write what the record says.")
