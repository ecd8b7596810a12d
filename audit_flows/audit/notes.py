"""Notes on items. They are evidence for a reader, and never change a value."""

from audit_flows.audit.transaction import Transaction
from audit_flows.errors import InputError
from audit_flows.ledger import Draw, NewEntry, Recorder, lasting_part

LONGEST_NOTE = 10_000


def add_note(
    transaction: Transaction, draw: Draw, text: str, by: Recorder, heading: str | None = None
) -> None:
    """A blank note is none. Nor is one added again that the same author has made on the item."""
    if len(text := text.strip()) > LONGEST_NOTE:
        raise InputError(
            f"Item {draw.item!r}: the note has {len(text):,} characters; keep it within "
            f"{LONGEST_NOTE:,}, and refer to where the rest is."
        )
    made = {(it.text, it.heading) for it in draw.notes if lasting_part(it.by) == lasting_part(by)}
    if text and (text, heading) not in made:
        data = {"text": text, "by": by} | ({"heading": heading} if heading else {})
        transaction.append([NewEntry("note", draw.draw, draw.item, data)])
