"""What a person enters at the desk. It is always kept, and counts when nothing stands against it.

A value counts at once, unless the item was chosen for a second reading: then it is a `reading`
until two people agree or a manager settles it. One that comes after another's value is a reading
too, and a dispute as well if it differs.
"""

from collections.abc import Mapping
from hashlib import sha256
from typing import Any

from audit_flows.audit import corrections
from audit_flows.audit.disputes import as_entered
from audit_flows.audit.inspection import readers_of, waiting_readings
from audit_flows.audit.notes import LONGEST_NOTE, add_note
from audit_flows.audit.state import State
from audit_flows.audit.transaction import Transaction, check_fit, check_treated
from audit_flows.errors import InputError
from audit_flows.ledger import Draw, Entry, NewEntry, by_name
from audit_flows.values.values import Recorded

Values = Mapping[str, Recorded]


def set_inspection(
    transaction: Transaction,
    who: str,
    *,
    instructions: str | None = None,
    second_share: float | None = None,
) -> None:
    """Change whichever is given. It applies to the items that nobody has entered yet."""
    now = transaction.state.inspection
    instructions = now.instructions if instructions is None else instructions.strip()
    share = now.second_share if second_share is None else float(second_share)
    if not 0 <= share <= 1:
        raise InputError("The share to be read twice must be from 0% to 100%.")
    if len(instructions) > LONGEST_NOTE:
        raise InputError(f"Keep the instructions within {LONGEST_NOTE:,} characters.")
    if (instructions, share) != (now.instructions, now.second_share):
        data = {"instructions": instructions, "second_share": share, "who": who}
        transaction.append([NewEntry("inspection", None, None, data)])


def is_read_twice(state: State, draw: Draw) -> bool:
    """The choice follows from the seed, so no inspector can foresee it, or sway it by a value."""
    digest = sha256(f"{state.frozen.key(draw.draw)},second reading".encode()).digest()
    chosen = int.from_bytes(digest) < state.inspection.second_share * 2**256
    return chosen or bool(waiting_readings(draw))


def open_to(state: State, draw: Draw, who: str) -> list[str]:
    """The wanted values that this person may still read."""
    each = ((name, readers_of(draw, name)) for name in state.wanted(draw))
    return [name for name, readers in each if who not in readers and len(readers) < 2]


def entered_by(entries: list[Entry], who: str) -> dict[str, Recorded]:
    """What one person last said of each value, given an item's entries."""
    said: dict[str, Recorded] = {}
    for entry in entries:
        by = entry.data.get("by", entry.data)
        if entry.kind in ("value", "reading", "correction") and by.get("who") == who:
            said |= by_name(entry.data["value"])
    return said


def enter(transaction: Transaction, item: str, values: Values, who: str) -> None:
    """The same values again change nothing. Others from the same person need `change`."""
    said = entered_by(list(transaction.ledger.about([item])), who)
    if any(said.get(name, value) != value for name, value in values.items()):
        raise InputError(
            "You have already entered something else for this item. To change it, open it under "
            "My items, and give a reason."
        )
    _take(transaction, item, {k: it for k, it in values.items() if k not in said}, who)


def change(transaction: Transaction, item: str, values: Values, who: str, reason: str) -> None:
    """A person may correct a value that is theirs alone. Any other is for a manager to correct."""
    entries = list(transaction.ledger.about([item]))
    said = entered_by(entries, who)
    if not (new := {k: it for k, it in values.items() if k not in said or said[k] != it}):
        return
    if new.keys() & said.keys() and not reason.strip():
        raise InputError("A correction needs a reason; say why the value changes.")
    # Only a manager may overturn a ruling. A finishing rollout's refusal would tell its verdict.
    disputed = any(it.data["item"] == item for it in transaction.ledger.entries("dispute"))
    theirs = () if disputed or transaction.state.finishing else new
    if own := {name: new[name] for name in theirs if _stands_as_own(entries, name, who)}:
        given = transaction.state.frozen.values.given(own)
        corrections.correct(transaction, item, given, reason, who)
    if others := {name: it for name, it in new.items() if name not in own}:
        _take(transaction, item, others, who)
        _note_reason(transaction, item, "Reading changed", reason, who)


def settle_readings(
    transaction: Transaction, item: str, values: Values, who: str, reason: str
) -> None:
    """A manager gives the values that wait for two readings to agree."""
    if not reason.strip():
        raise InputError("Settling an item needs a reason; say what decided it.")
    given = transaction.state.frozen.values.given(values)
    transaction.record({item: given}, {"who": who}, settling=True)
    _note_reason(transaction, item, "Readings settled", reason, who)


def _take(transaction: Transaction, item: str, values: Values, who: str) -> None:
    state, draw = transaction.state, transaction.draws_of([item])[item]
    check_treated(draw, values)
    check_fit(state, draw, values)
    rules, twice = state.frozen.values, is_read_twice(state, draw)
    late = {name: it for name, it in values.items() if name in draw.values}
    fresh = {name: it for name, it in values.items() if name not in late}
    agreed, differs = _against_others(draw, fresh if twice else {}, who)
    if read := values if twice else late:
        data: dict[str, Any] = {"value": as_entered(rules, read), "who": who}
        data |= {"differs": differs} if differs else {}
        transaction.append([NewEntry("reading", draw.draw, item, data)])
    if disputed := {name: it for name, it in late.items() if it != draw.values[name]}:
        transaction.append([transaction.dispute(draw, disputed, {"who": who})])
    if fresh and not twice:
        transaction.record({item: rules.given(fresh)}, {"who": who})
    for first, own in agreed.items():
        transaction.record({item: rules.given(own)}, {"who": first, "second": who}, settling=True)


def _against_others(
    draw: Draw, values: Values, who: str
) -> tuple[dict[str, dict[str, Recorded]], list[str]]:
    """By first reader, the values on which every reader now agrees; and the names that differ."""
    agreed: dict[str, dict[str, Recorded]] = {}
    differs = []
    for name, value in values.items():
        others = {other: it for other, it in readers_of(draw, name).items() if other != who}
        if any(it != value for it in others.values()):
            differs.append(name)
        elif others:
            agreed.setdefault(next(iter(others)), {})[name] = value
    return agreed, differs


def _stands_as_own(entries: list[Entry], name: str, who: str) -> bool:
    """Whether the value that counts is this person's, and nobody else has given one."""
    gave = [
        (entry.kind, entry.data.get("by", entry.data))
        for entry in entries
        if entry.kind in ("value", "reading", "correction") and name in by_name(entry.data["value"])
    ]
    counts = any(kind == "value" for kind, _ in gave)
    return counts and all(by.get("who") == who for _, by in gave)


def _note_reason(transaction: Transaction, item: str, heading: str, reason: str, who: str) -> None:
    add_note(transaction, transaction.draws_of([item])[item], reason, {"who": who}, heading)
