"""What came of having a share of the items read by a second person."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from audit_flows.audit.inspection import Inspection, agreement_in, readers_of
from audit_flows.audit.readings import is_read_twice
from audit_flows.audit.state import State
from audit_flows.ledger import Draw, Entry, by_name, note_in, recorder_words


class Difference(NamedTuple):
    """One value of one item, which people read differently."""

    draw: Draw
    name: str
    readings: list[str]
    settlement: str


class SecondReadings:
    def __init__(self, state: State, changes: Sequence[Entry], most: int) -> None:
        """`changes` are the ledger's `inspection` entries."""
        self._state, self._most = state, most
        self._seqs = [it.seq for it in changes]
        shares = [0.0, *(it.data["second_share"] for it in changes)]
        self._states = [replace(state, inspection=Inspection(second_share=it)) for it in shares]
        self.asked = any(shares)
        self.compared = self.agreed = self.differing = 0
        self.waiting = 0
        """How many items have a first reading, and wait for a second."""
        self.read_once = 0
        """How many items were chosen for a second reading, but got a value without one."""
        self.differences: list[Difference] = []

    def add(self, draw: Draw, entries: Sequence[Entry]) -> None:
        if not self.asked:
            return
        self.read_once += self._skipped_second_reading(draw, entries)
        compared, agreed = agreement_in(draw)
        self.compared += compared
        self.agreed += agreed
        draw = draw._replace(readings=tuple(it for it in draw.readings if not it.late))  # disputes
        names = dict.fromkeys(name for reading in draw.readings for name in reading.values)
        lone = (it for it in names if len(readers_of(draw, it)) == 1)
        self.waiting += any(it not in draw.values for it in lone)
        for name in names:
            read = [(it.who, it.values[name]) for it in draw.readings if name in it.values]
            if len(readers_of(draw, name)) < 2 or all(it == read[0][1] for _, it in read):
                continue
            self.differing += 1
            if len(self.differences) < self._most:
                words = self._state.frozen.values.types[name].words
                said = [f"{who}: {words(value)}" for who, value in read]
                self.differences.append(Difference(draw, name, said, self._settled(name, entries)))

    def _skipped_second_reading(self, draw: Draw, entries: Sequence[Entry]) -> bool:
        """An item was chosen if the share at the time of its value took it in, or an earlier one
        did and it has been read once.
        """
        readers: dict[str, set[str]] = {}
        for entry in entries:
            if entry.kind == "reading":
                for name in by_name(entry.data["value"]):
                    readers.setdefault(name, set()).add(entry.data["who"])
            elif entry.kind == "value" and "population" not in entry.data.get("by", {}):
                then = self._states[bisect_left(self._seqs, entry.seq)]
                chosen = is_read_twice(then, draw._replace(readings=()))
                times = [len(readers.get(name, ())) for name in by_name(entry.data["value"])]
                if 1 in times or (chosen and 0 in times):
                    return True
        return False

    def _settled(self, name: str, entries: Sequence[Entry]) -> str:
        words, steps = self._state.frozen.values.types[name].words, []
        for entry in entries:
            if entry.kind in ("value", "correction") and name in by_name(entry.data["value"]):
                value, by = words(by_name(entry.data["value"])[name]), entry.data.get("by", {})
                if entry.kind == "correction":
                    steps.append(f"Corrected to {value} by {entry.data['who']}.")
                elif "second" in by:
                    steps.append(f"The readers came to agree on {value}.")
                else:
                    steps.append(f"Recorded as {value} by {recorder_words(by)}.")
                    notes = (
                        note_in(it) for it in entries if it.kind == "note" and it.seq > entry.seq
                    )
                    steps += [it.text for it in notes if it.heading and it.by == by][:1]
        return " ".join(steps) or "Not settled, so the item has no value yet."
