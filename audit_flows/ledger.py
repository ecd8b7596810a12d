"""Ledger entries and the hash chain that links them."""

import getpass
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from hashlib import sha256
from itertools import groupby
from typing import Any, Literal, NamedTuple

from audit_flows.canonical import canonical
from audit_flows.labels import SOLE_VALUE
from audit_flows.sampling import Arm

Kind = Literal[
    "start",
    "seed",
    "round",
    "draw",
    "value",
    "correction",
    "extend",
    "halt",
    "treatment",
    "finish",
    "dispute",
    "uphold",
    "note",
    "title",
    "sign_off",
    "inspection",
    "reading",
    "hand_count",
]

TREATED = ("done", "handed")
"""The steps after which an item has had its treatment, from a flow or from people."""
ENROLLED = (*TREATED, "withheld")
"""The steps after which an item's outcome may be asked for."""

Recorder = dict[str, str]
"""Who or what recorded a value. RECORDER_WORDS has its keys."""
RECORDER_WORDS = {
    "who": "{}",
    "second": "read again by {}",
    "sheet": "the worksheet with SHA-256 {}",
    "measure": "the measure {}",
    "code": "code {}",
    "column": "the column {}",
    "form": "form {}",
    "run": "flow run {}",
    "population": "the population, in which it is {}",
    "audit": "reused from the audit {}",
    "later_audit": "in the audit {}",
}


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


class Note(NamedTuple):
    """A remark on an item, or a reference to its evidence. It bears on no statistic."""

    text: str
    by: Recorder
    at: str
    heading: str | None = None
    """The heading of the column that someone added to a worksheet, if the note came from one."""

    def words(self) -> str:
        return f"{self.heading}: {self.text}" if self.heading else self.text


class Reading(NamedTuple):
    """What a person found, where that alone does not make it the item's value."""

    who: str
    values: dict[str, Any]
    late: bool = False
    """Whether the item had one of these values already."""


class Draw(NamedTuple):
    """What the ledger says of one draw, corrections applied."""

    draw: int
    item: str
    number: int
    """The item's place in the population, from 1."""
    weight: int | None
    values: dict[str, Any]
    """The values recorded so far, by name. None stands for a missing value."""
    pick: int = 0
    """The index of the sampler's pick that gave the item. Checks count items in this order."""
    past_verdict: bool = False
    """Whether the item was also drawn for checks that already had a verdict."""
    treatment: str | None = None
    """In a rollout, the item's latest treatment step. docs/reference/formats.md lists the steps."""
    by: Recorder | None = None
    """Who or what recorded the value that stands. Values from the first release have none."""
    cells: dict[str, Any] = {}  # noqa: RUF012 - never changed
    """The item's cells in the columns that its checks use, such as a prediction or a group."""
    arm: Arm | None = None
    at: str | None = None
    """When the item was drawn."""
    withdrawn: tuple[str, ...] = ()
    """The names of the values that a correction has made missing."""
    given_at: dict[str, str] = {}  # noqa: RUF012 - never changed
    """When each value was recorded, or last corrected."""
    notes: tuple[Note, ...] = ()
    readings: tuple[Reading, ...] = ()
    reused_from: dict[str, str] = {}  # noqa: RUF012 - never changed
    """The earlier audit that gave a value, by the value's name, unless it was corrected here."""

    def given(self, values: Mapping[str, Any], at: str) -> "Draw":
        """The draw once these values are recorded or corrected."""
        times = self.given_at | dict.fromkeys(values, at)
        return self._replace(values={**self.values, **values}, given_at=times)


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
        values: dict[str, Any] = {}
        given_at: dict[str, str] = {}
        reused_from: dict[str, str] = {}
        by = treatment = None
        withdrawn: tuple[str, ...] = ()
        notes: tuple[Note, ...] = ()
        readings: tuple[Reading, ...] = ()
        for entry in later:
            if entry.kind == "treatment":
                treatment = entry.data["step"]
            elif entry.kind == "note":
                notes += (note_in(entry),)
            elif entry.kind == "reading":
                readings += (reading_in(entry, values),)
            else:
                by = _recorder(entry.data)
                for name, value in by_name(entry.data["value"]).items():
                    values[name], given_at[name] = value, entry.at
                    if by and "audit" in by:
                        reused_from[name] = by["audit"]
                    elif reused_from:
                        reused_from.pop(name, None)
                withdrawn += withdrawn_in(entry.data) if entry.kind == "correction" else ()
        data = first.data
        yield Draw(
            draw=draw,
            item=first.item or "",
            number=int(data["number"]),
            weight=data.get("weight"),
            values=values,
            pick=data["pick"],
            past_verdict=data.get("past_verdict", False),
            treatment=treatment,
            by=by,
            cells=data.get("cells", {}),
            arm=data.get("arm"),
            at=first.at,
            withdrawn=withdrawn,
            given_at=given_at,
            notes=notes,
            readings=readings,
            reused_from=reused_from,
        )


def note_in(entry: Entry) -> Note:
    return Note(entry.data["text"], entry.data["by"], entry.at, entry.data.get("heading"))


def reading_in(entry: Entry, known: Mapping[str, Any]) -> Reading:
    values = by_name(entry.data["value"])
    return Reading(entry.data["who"], values, not known.keys().isdisjoint(values))


def by_name(value: Any) -> dict[str, Any]:
    """An entry's value as a mapping by name. In a plan with checks it is one already."""
    return value if isinstance(value, dict) else {SOLE_VALUE: value}


def withdrawn_in(correction: dict[str, Any]) -> tuple[str, ...]:
    return tuple(name for name, value in by_name(correction["value"]).items() if value is None)


def _recorder(data: dict[str, Any]) -> Recorder | None:
    return {"who": data["who"]} if "who" in data else data.get("by")


def by_person(who: str | None) -> Recorder:
    return {"who": str(who or current_user())}


def lasting_part(by: Recorder) -> Recorder:
    """Who or what gave a value, without its second reader, or the sheet, form or run it came by."""
    return {key: it for key, it in by.items() if key not in ("second", "sheet", "form", "run")}


def recorder_words(by: Recorder | None) -> str:
    parts = [words.format(by[key]) for key, words in RECORDER_WORDS.items() if by and key in by]
    return ", ".join(parts) or "not noted"


def audit_in(by: Recorder) -> str | None:
    """The other audit, earlier or later, in which an answer was given."""
    return by.get("audit") or by.get("later_audit")


def current_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"
