"""Ledger entries and the hash chain that links them."""

import getpass
import json
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from hashlib import sha256
from itertools import groupby
from typing import Any, Literal, NamedTuple

Kind = Literal["start", "seed", "draw", "value", "correction", "extend", "halt", "treatment"]

Recorder = dict[str, str]
"""Who or what recorded a value. RECORDER_WORDS has its keys."""
RECORDER_WORDS = {
    "who": "{}",
    "sheet": "the worksheet with SHA-256 {}",
    "measure": "the measure {}",
    "column": "the column {}",
    "form": "form {}",
    "run": "flow run {}",
    "population": "the population, in which it is {}",
}

canonical = json.JSONEncoder(
    sort_keys=True, separators=(",", ":"), allow_nan=False, check_circular=False
).encode
"""JSON with one spelling for each value, so that it can be hashed."""


class NewEntry(NamedTuple):
    """Something that happened, before it has its place in a ledger."""

    kind: Kind
    draw: int | None
    item: str | None
    data: dict[str, Any]


class Entry(NamedTuple):
    seq: int
    """The entry's place in its ledger, from 1."""
    at: str
    kind: Kind
    draw: int | None
    item: str | None
    data: dict[str, Any]
    hash: str


class Draw(NamedTuple):
    """What the ledger says of one draw, corrections applied."""

    draw: int
    item: str
    number: int
    """The item's place in the population, from 1."""
    weight: int | None
    recorded: bool
    value: Any
    """None while the draw is pending, and for a missing item."""
    treatment: str | None = None
    """In a rollout, its last step: "begun", "done", or "undone" if a person found it was not."""
    by: Recorder | None = None
    """Who or what recorded the value that stands. Values from the first release have none."""
    cells: dict[str, Any] | None = None
    """The item's cells in the columns that the statistics use, such as its prediction."""


def timestamp(moment: datetime | None = None) -> str:
    return (moment or datetime.now(UTC)).isoformat(timespec="seconds")


def link(previous: str, seq: int, at: str, new: NewEntry) -> Entry:
    """The entry that follows the one whose hash is `previous` ("" for the first)."""
    digest = sha256((previous + canonical([seq, at, *new])).encode()).hexdigest()
    return Entry(seq, at, *new, digest)


def draws_in(entries: Iterable[Entry]) -> Iterator[Draw]:
    """Fold entries, sorted by draw and then by `seq`, into one record for each draw."""
    for draw, group in groupby(entries, key=lambda entry: entry.draw):
        if draw is None:
            continue
        first, *later = group
        values = [entry.data for entry in later if entry.kind in ("value", "correction")]
        steps = [entry.data["step"] for entry in later if entry.kind == "treatment"]
        yield Draw(
            draw=draw,
            item=first.item or "",
            number=int(first.data["number"]),
            weight=first.data.get("weight"),
            recorded=bool(values),
            value=values[-1]["value"] if values else None,
            treatment=steps[-1] if steps else None,
            cells=first.data.get("cells"),
            by=_recorder(values[-1]) if values else None,
        )


def _recorder(data: dict[str, Any]) -> Recorder | None:
    return {"who": data["who"]} if "who" in data else data.get("by")


def by_person(who: str | None) -> Recorder:
    return {"who": str(who or current_user())}


def recorder_words(by: Recorder | None) -> str:
    parts = [words.format(by[key]) for key, words in RECORDER_WORDS.items() if by and key in by]
    return ", ".join(parts) or "not noted"


def current_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"
