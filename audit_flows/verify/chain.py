"""Checking the hash chain, and saying how a broken chain was altered."""

from collections.abc import Iterator

from audit_flows.errors import VerificationError
from audit_flows.ledger import Entry, NewEntry, link
from audit_flows.verify.shapes import brief


def chained(entries: Iterator[Entry]) -> Iterator[Entry]:
    """Yield the entries, and raise at the first that is not the next link of the chain."""
    previous = ""
    for seq, entry in enumerate(entries, 1):
        if entry.seq != seq or not _follows(previous, entry):
            raise VerificationError(_diagnosis(previous, seq, entry, entries))
        previous = entry.hash
        yield entry


def named(entry: Entry) -> str:
    about = f" of item {entry.item!r}" if entry.item is not None else ""
    return f"Entry {entry.seq} ({brief(entry.kind + about, 600)})"


def _follows(previous: str, entry: Entry) -> bool:
    new = NewEntry(entry.kind, entry.draw, entry.item, entry.data)
    try:
        return link(previous, entry.seq, entry.at, new).hash == entry.hash
    except ValueError:  # a number too large for JSON
        return False


def _diagnosis(previous: str, seq: int, found: Entry, rest: Iterator[Entry]) -> str:
    try:
        distance = next(
            (n for n, e in enumerate(rest) if e.seq == seq and _follows(previous, e)), None
        )
    except VerificationError:
        distance = None
    if distance is not None and found.seq > seq:
        return f"Entry {seq} was swapped or moved: entry {found.seq} stands in its place."
    if distance is not None or found.seq < seq:
        return f"{named(found)} was added, where entry {seq} belongs."
    if found.seq > seq and not _follows(previous, found._replace(seq=seq)):
        return f"Entry {seq} was dropped: entry {found.seq} comes next."
    return f"{named(found._replace(seq=seq))} was changed: its hash does not match."
