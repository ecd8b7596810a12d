"""What the ledger says of how people inspect: their instructions, and second readings."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from audit_flows.ledger import Draw, Entry, by_name


@dataclass
class Inspection:
    """Part of the audit's state, and saved with it as JSON."""

    instructions: str = ""
    second_share: float = 0.0
    """The share of the items entered at the desk that a second person reads."""
    differing: dict[str, list[str]] = field(default_factory=dict)
    """By item, the names of the values that two people read differently, and nobody has settled."""

    def note(self, entry: Entry) -> None:
        data, item = entry.data, entry.item or ""
        if entry.kind == "inspection":
            self.instructions, self.second_share = data["instructions"], data["second_share"]
        elif entry.kind == "reading" and "differs" in data:
            self.differing[item] = sorted({*self.differing.get(item, ()), *data["differs"]})
        elif entry.kind == "value" and item in self.differing:
            left = [it for it in self.differing.pop(item) if it not in by_name(data["value"])]
            if left:
                self.differing[item] = left


class Agreement(NamedTuple):
    compared: int
    """How many values two people read without seeing each other's."""
    agreed: int


def readers_of(draw: Draw, name: str, *, first: bool = False) -> dict[str, Any]:
    """Each reader's latest reading of one value, or their `first`, in the order that they read."""
    found: dict[str, Any] = {}
    for who, values, _ in draw.readings:
        if name in values and not (first and who in found):
            found[who] = values[name]
    return found


def waiting_readings(draw: Draw) -> set[str]:
    """The names of the values that have been read, and do not count yet."""
    return {name for it in draw.readings for name in it.values} - draw.values.keys()


def agreement_in(draw: Draw) -> Agreement:
    """By two people's first readings. A changed or late one may not be independent."""
    draw = draw._replace(readings=tuple(it for it in draw.readings if not it.late))
    names = {name for reading in draw.readings for name in reading.values}
    pairs = [list(readers_of(draw, name, first=True).values())[:2] for name in names]
    full = [pair for pair in pairs if len(pair) == 2]
    return Agreement(len(full), sum(one == other for one, other in full))
