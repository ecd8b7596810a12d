"""The report's exceptions with their notes, and the notes on other items. Each note is whole."""

from typing import NamedTuple

from audit_flows.ledger import Entry, Note, note_in, recorder_words
from audit_flows.reports.exceptions import ExceptionRow, ExceptionTable
from audit_flows.reports.excerpts import Excerpt, Room
from audit_flows.store.ledgers import Ledger


class NotedItems(NamedTuple):
    exceptions: list[tuple[ExceptionTable, Excerpt]]
    """The tables that have rows, each with the rows that there is room for."""
    empty: list[ExceptionTable]
    other_notes: Excerpt
    """The entries of the notes on any item that those rows lack."""
    left_out: list[tuple[ExceptionTable, Excerpt]]
    """The table of items that do not apply, if it has rows."""


def noted_items(
    ledger: Ledger, tables: list[ExceptionTable], left_out: ExceptionTable, room: Room
) -> NotedItems:
    filled = [it for it in (*tables, left_out) if it.total]
    each = room.characters // max(len(filled), 1)
    listed = [
        (it, Excerpt.within(it.rows, each, _row_size)._replace(length=it.total)) for it in filled
    ]
    shown = {row.draw.draw for _, rows in listed for row in rows.first}
    others = (it for it in ledger.by_draw(kind="note") if it.draw not in shown)
    empty = [it for it in tables if not it.total]
    apart = [listed.pop()] if left_out.total else []
    return NotedItems(listed, empty, Excerpt.within(others, room.characters, _entry_size), apart)


def _note_size(note: Note) -> int:
    return len(note.words()) + len(recorder_words(note.by)) + 100


def _row_size(row: ExceptionRow) -> int:
    return sum(map(len, row.cells)) + sum(map(_note_size, row.draw.notes))


def _entry_size(entry: Entry) -> int:
    return len(entry.item or "") + _note_size(note_in(entry))
