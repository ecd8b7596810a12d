"""Who prepared an audit: those who recorded, read or corrected its values, and when."""

from dataclasses import dataclass

from audit_flows.labels import label_key
from audit_flows.ledger import Entry, Recorder, recorder_words

_NAMING = "who", "measure", "column", "audit"


@dataclass
class Preparer:
    name: str
    first_at: str
    last_at: str
    items: int = 0
    last_draw: int | None = None

    @property
    def dates(self) -> str:
        return " to ".join(dict.fromkeys([self.first_at[:10], self.last_at[:10]]))


class Preparers:
    def __init__(self) -> None:
        self._each: dict[tuple[str | None, ...], Preparer] = {}

    def add(self, entry: Entry) -> None:
        """Entries come sorted by draw, so that each item is counted once for each preparer."""
        if entry.kind not in ("value", "reading", "correction"):
            return
        by = entry.data if "who" in entry.data else entry.data.get("by", {})
        if "population" in by:  # nobody looked for an item that is known to be absent
            return
        key = tuple(map(by.get, _NAMING))
        if not (own := self._each.get(key)):
            own = self._each[key] = Preparer(_name(by), entry.at, entry.at)
        own.items += own.last_draw != entry.draw
        own.last_draw = entry.draw
        own.first_at, own.last_at = min(own.first_at, entry.at), max(own.last_at, entry.at)

    def listed(self) -> list[Preparer]:
        return sorted(self._each.values(), key=lambda it: it.first_at)

    def includes(self, person: str) -> bool:
        return any(who and label_key(who) == label_key(person) for who, *_ in self._each)


def _name(by: Recorder) -> str:
    if lasting := {key: it for key, it in by.items() if key in _NAMING}:
        return recorder_words(lasting)
    return "Prefect's form, with no name" if "form" in by else "someone who was not noted"
