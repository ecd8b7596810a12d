"""All that the ledger says of one item, and what about it waits for a manager."""

from typing import NamedTuple

from audit_flows.audit.inspection import readers_of, waiting_readings
from audit_flows.audit.state import State
from audit_flows.audit.transaction import Transaction
from audit_flows.desk.managing.common import digest
from audit_flows.desk.managing.who_did_what import author_of
from audit_flows.ledger import Draw, Entry, by_name, note_in, recorder_words
from audit_flows.values.rules import ValueRules

_WHAT = {
    "draw": "Drawn",
    "value": "Recorded",
    "reading": "Read",
    "correction": "Corrected",
    "dispute": "Disputed",
    "uphold": "Upheld",
    "note": "Note",
    "treatment": "Treatment",
}


class Event(NamedTuple):
    at: str
    what: str
    words: str
    who: str


class Answer(NamedTuple):
    words: str
    who: str
    counts: bool = False


def entries_about(transaction: Transaction, item: str) -> list[Entry]:
    """Disputes and their settling are filed under no draw, so are looked for apart."""
    ledger = transaction.ledger
    apart = (*ledger.entries("dispute"), *ledger.entries("uphold"))
    return sorted([*ledger.about([item]), *(it for it in apart if it.data["item"] == item)])


def events_in(entries: list[Entry], rules: ValueRules) -> list[Event]:
    return [Event(it.at, _WHAT[it.kind], _words(it, rules), _who(it)) for it in entries]


def item_digest(state: State, draw: Draw) -> str:
    """It changes with the item's values, readings and disputes, but not with its notes."""
    return digest([draw.values, draw.given_at, draw.readings, state.disputes.get(draw.item)])


def unsettled_names(state: State, draw: Draw) -> list[str]:
    """The values that are in dispute, or have been read and do not count yet."""
    disputed = state.disputes.get(draw.item, {})
    read = waiting_readings(draw)
    return [name for name in state.frozen.values.types if name in disputed or name in read]


def correctable_names(state: State, draw: Draw) -> list[str]:
    """Disputed values are left out, lest correcting another uphold them unnoticed."""
    disputed = state.disputes.get(draw.item, {})
    return [it for it in state.frozen.values.types if it in draw.values and it not in disputed]


def answers_to(name: str, draw: Draw, entries: list[Entry], rules: ValueRules) -> list[Answer]:
    """What each person has said of one unsettled value."""
    words = rules.types[name].words
    if name not in draw.values:
        return [Answer(words(value), who) for who, value in readers_of(draw, name).items()]
    answers: list[Answer] = []
    for entry in entries:
        if name not in (values := by_name(entry.data.get("value", {}))):
            continue
        if entry.kind in ("value", "correction"):
            answers = [Answer(words(values[name]), _who(entry), counts=True)]
        elif entry.kind == "uphold":
            del answers[1:]
        elif entry.kind == "dispute":
            answers.append(Answer(words(values[name]), _who(entry)))
    return answers


def _who(entry: Entry) -> str:
    by = author_of(entry)
    if "who" in by and "sheet" in by:
        return f"{by['who']}, on a worksheet"
    return recorder_words(by) if by else ""


def _words(entry: Entry, rules: ValueRules) -> str:
    data = entry.data
    if entry.kind == "note":
        return note_in(entry).words()
    words = rules.words(data["value"]) if "value" in data else str(data.get("step", ""))
    if "old" in data:
        words = f"from {rules.words(data['old'])} to {words}"
    if "reason" in data:
        words += f"\nWhy: {data['reason']}"
    if "outcomes" in data:
        words += "\nThis changed the outcome from {} to {}.".format(*data["outcomes"])
    return words
