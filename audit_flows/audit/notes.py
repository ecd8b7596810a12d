"""Notes on items. They are evidence for a reader, and never change a value."""

import reprlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from audit_flows.audit.transaction import Transaction
from audit_flows.errors import InputError
from audit_flows.ledger import Draw, NewEntry, Recorder, lasting_part
from audit_flows.tables.cells import id_text, plain
from audit_flows.values.noted import LONGEST_NOTE as LONGEST_NOTE
from audit_flows.values.noted import NewNote, note_text

NotesByItem = Mapping[str, Sequence[NewNote]]


def add_note(
    transaction: Transaction, draw: Draw, text: str, by: Recorder, heading: str | None = None
) -> None:
    """A blank note is none. Nor is one added again that the same author has made on the item."""
    with naming_item(draw.item):
        note = NewNote(note_text(text), heading)
    if entries := list(_entries(draw, [note], by)):
        transaction.append(entries)


def add_notes(transaction: Transaction, notes: NotesByItem, by: Recorder) -> None:
    """As `add_note`, for many notes whose text has been through `note_text`."""
    if notes:
        draws = sorted(transaction.draws_of(list(notes)).values())
        transaction.append([it for draw in draws for it in _entries(draw, notes[draw.item], by)])


def notes_by_item(given: Any) -> dict[str, list[NewNote]]:
    """Check a user's mapping, or Series, from id to text."""
    if not hasattr(given, "items"):
        raise InputError(
            f"notes is {reprlib.repr(given)}; give a mapping from an item's id to its note."
        )
    notes: dict[str, list[NewNote]] = {}
    for key, note in given.items():
        with naming_item(item := id_text(plain(key))):
            if text := note_text(note):
                notes.setdefault(item, []).append(NewNote(text))
    return notes


@contextmanager
def naming_item(item: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"Item {item!r}: {error}") from None


def _entries(draw: Draw, notes: Sequence[NewNote], by: Recorder) -> Iterator[NewEntry]:
    made = {(it.text, it.heading) for it in draw.notes if lasting_part(it.by) == lasting_part(by)}
    for text, heading in dict.fromkeys(notes):
        if text and (text, heading) not in made:
            data = {"text": text, "by": by} | ({"heading": heading} if heading else {})
            yield NewEntry("note", draw.draw, draw.item, data)
