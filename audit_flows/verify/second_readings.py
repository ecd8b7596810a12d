"""Checking people's readings at the desk, and the values and disputes that follow from them."""

from typing import Any

from audit_flows.audit.inspection import readers_of
from audit_flows.audit.readings import is_read_twice
from audit_flows.audit.state import State
from audit_flows.canonical import canonical
from audit_flows.errors import VerificationError, require
from audit_flows.ledger import Draw, Entry, Recorder
from audit_flows.verify.chain import named

_Values = dict[str, Any]


def check_inspection(data: dict[str, Any], state: State) -> None:
    now, new = state.inspection, (data["instructions"], data["second_share"])
    require(0 <= data["second_share"] <= 1, "its share is not from 0 to 1")
    require(new != (now.instructions, now.second_share), "it changes nothing")


class ReadingChecker:
    """Each method takes a draw as it was before the entry."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._due: dict[tuple[str, ...], Entry] = {}
        """The values and disputes that must still follow, each with the entry that calls for it."""

    def reading(self, entry: Entry, draw: Draw, values: _Values) -> None:
        who, differs = entry.data["who"], []
        require(who.strip(), "it names no person")
        for name, value in values.items():
            others = [it for reader, it in readers_of(draw, name).items() if reader != who]
            if name in draw.values:
                if value != draw.values[name]:
                    self._due[_dispute(draw, name, value, who)] = entry
                continue
            require(is_read_twice(self._state, draw), "the item was not chosen to be read twice")
            if any(it != value for it in others):
                differs.append(name)
            elif others:
                self._due["value", draw.item, name] = entry
        stated = entry.data.get("differs")
        require(
            sorted(stated, key=str) == sorted(differs)
            if stated
            else stated is None and not differs,
            "it misstates whether it differs from another person's reading",
        )

    def value(self, entry: Entry, draw: Draw, values: _Values, by: Recorder) -> None:
        for name, value in values.items() if draw.readings or "second" in by else ():
            readers = readers_of(draw, name)
            if "second" in by:
                both = len({by["who"], by["second"]} & readers.keys()) == 2
                agree = all(it == value for it in readers.values())
                require(both and agree, "the two people did not both read that value")
                self._due.pop(("value", draw.item, name), None)
            elif by.keys() != {"who"}:  # a person alone may be the manager who settles the readings
                differing = ((who, it) for who, it in readers.items() if it != value)
                self._due |= {_dispute(draw, name, it, who): entry for who, it in differing}

    def dispute(self, draw: Draw, values: _Values, by: Recorder) -> None:
        """A run's dispute stands alone. That of a person at the desk rests on their reading."""
        for name, value in values.items() if by.keys() == {"who"} else ():
            read = (by["who"], value) in readers_of(draw, name).items()
            require(read, "that person gave no such reading")
            self._due.pop(_dispute(draw, name, value, by["who"]), None)

    def finish(self) -> None:
        for (kind, *_), entry in self._due.items():
            raise VerificationError(f"{named(entry)} calls for a {kind}, which was dropped.")


def _dispute(draw: Draw, name: str, value: Any, who: str) -> tuple[str, ...]:
    return "dispute", draw.item, name, canonical(value), who
