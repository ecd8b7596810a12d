"""Who has recorded, read, corrected and noted what, counted from the ledger."""

from collections import Counter, deque
from dataclasses import dataclass, field

from audit_flows.audit.inspection import Agreement, agreement_in
from audit_flows.audit.transaction import Transaction
from audit_flows.ledger import Entry, Kind, Recorder, lasting_part, recorder_words

_MOST_CORRECTIONS = 20
_KINDS: tuple[Kind, ...] = ("value", "reading", "correction", "note")


@dataclass
class Work:
    items: set[int | None] = field(default_factory=set)
    """The draws for which they gave a value or a reading."""
    others: Counter[str] = field(default_factory=Counter)
    """How many corrections and notes they made, by the kind of entry."""
    last: str = ""


class WhoDidWhat:
    def __init__(self, transaction: Transaction) -> None:
        self._work: dict[str, Work] = {}
        self.corrections: deque[Entry] = deque(maxlen=_MOST_CORRECTIONS)
        """The latest ones, the last first."""
        self.all_corrections = 0
        read: set[str] = set()
        for kind in _KINDS:
            for entry in transaction.ledger.entries(kind):
                self._count(entry)
                if kind == "reading":
                    read.add(entry.item or "")
        each = list(map(agreement_in, transaction.draws_of(list(read)).values()))
        self.agreement = Agreement(sum(it.compared for it in each), sum(it.agreed for it in each))

    @property
    def people(self) -> list[tuple[str, Work]]:
        """The busiest first."""
        return sorted(self._work.items(), key=lambda it: (-len(it[1].items), it[0]))

    def _count(self, entry: Entry) -> None:
        by = author_of(entry)
        person = None if "audit" in by else by.get("who")
        work = self._work.setdefault(person or recorder_words(lasting_part(by)), Work())
        work.last = max(work.last, entry.at)
        if entry.kind in ("value", "reading"):
            work.items.add(entry.draw)
        else:
            work.others[entry.kind] += 1
        if entry.kind == "correction":
            self.corrections.appendleft(entry)
            self.all_corrections += 1


def author_of(entry: Entry) -> Recorder:
    return {"who": entry.data["who"]} if "who" in entry.data else entry.data.get("by", {})
