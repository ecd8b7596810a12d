"""A value that comes with a note, and what a note may hold."""

import re
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, final

from audit_flows.errors import InputError
from audit_flows.tables.cells import plain

if TYPE_CHECKING:  # Dask's workers import this file, so it stays light
    from audit_flows.values.rules import ValueRules

LONGEST_NOTE = 10_000
_NO_TEXT = re.compile(r"[\x00\ud800-\udfff]")  # no page or spreadsheet could show these


@final
@dataclass(frozen=True)
class Noted:
    """A value with a note on its item. Return it from a measure, or give it to `Audit.record`.

    Parameters
    ----------
    value
        Anything that could stand alone, MISSING, NOT_APPLICABLE and NOT_READY included. With
        checks, wrap the whole mapping, or one of its values, whose name then heads the note.
    note : str or None
        A remark, or a reference to the evidence, of up to 10,000 characters. None is no note.

    Examples
    --------
    >>> from audit_flows import Audit, AuditPlan, Noted, register_population
    >>> _ = register_population("permits", [{"signer": "the clerk"}] * 500)
    >>> audit = Audit.start(AuditPlan(name="signed", population="permits", claim="mean > 0.5"))
    >>> _ = audit.run(lambda permit: Noted(True, f"signed by {permit['signer']}"))
    >>> audit.history()[0]["notes"]
    'signed by the clerk'
    """

    value: Any
    note: str | None


class NewNote(NamedTuple):
    """A note before it has its item, its author and its place in a ledger."""

    text: str
    heading: str | None = None


def note_text(given: object) -> str:
    """A note as the ledger holds it. It is empty for a blank, such as a DataFrame's NaN."""
    if not isinstance(given, str):
        if plain(given) is None:
            return ""
        raise InputError(f"the note {reprlib.repr(given)} is not text; give a str, or None.")
    text = re.sub(r"\r\n?", "\n", given).strip()
    if len(text) > LONGEST_NOTE:
        raise InputError(
            f"the note has {len(text):,} characters; keep it within {LONGEST_NOTE:,}, and refer to "
            "where the rest is."
        )
    if odd := _NO_TEXT.search(text):
        raise InputError(
            f"the note holds {odd[0]!a}, which is not text; remove it, or check how the note was "
            "decoded."
        )
    return text


def without_notes(rules: "ValueRules", given: Any) -> tuple[Any, list[NewNote]]:
    """Split what was given for an item into its bare value and its notes."""
    if not rules.named and type(given) is not Noted:
        return given, []
    given, notes = _unwrapped(given, None)
    if rules.named and isinstance(given, Mapping) and Noted in map(type, given.values()):
        given = dict(given)
        for key in [key for key, it in given.items() if type(it) is Noted]:
            given[key], own = _unwrapped(given[key], rules.name_for(key))
            notes += own
    return given, notes


def with_notes(value: Any, notes: Sequence[NewNote]) -> Any:
    """The reverse of `without_notes`. With checks, `value` must have every name."""
    for text, name in reversed(notes):
        value = Noted(value, text) if name is None else value | {name: Noted(value[name], text)}
    return value


def _unwrapped(given: Any, heading: str | None) -> tuple[Any, list[NewNote]]:
    notes = []
    while type(given) is Noted:
        if text := note_text(given.note):
            notes.append(NewNote(text, heading))
        given = given.value
    return given, notes
