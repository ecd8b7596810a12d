"""Which items an audit has drawn, without reading a long ledger for the sake of a few more."""

from collections.abc import Iterator, Sequence

from audit_flows.ledger import Entry
from audit_flows.store.ledgers import Ledger
from audit_flows.store.populations import StoredPopulation

_LOOKUP = 150  # asking about one item takes as long as reading this many draws


class DrawnItems:
    """Looks items up in the ledger one by one, until reading all draws would have been quicker."""

    def __init__(self, population: StoredPopulation) -> None:
        self._population = population
        self._numbers: set[int] = set()
        self._lookups = 0
        self._ledger: Ledger | None = None
        self._drawn = self._wanted = 0

    def prepare(self, ledger: Ledger, drawn: int, wanted: int) -> None:
        """Call this in each transaction, with how many are drawn and how many more are wanted."""
        self._ledger, self._drawn, self._wanted = ledger, drawn, wanted

    def add(self, committed: Sequence[Entry]) -> None:
        """Note a run of draws, to save reading it back, if it follows those already known."""
        if committed[0].draw == len(self._numbers) + 1:
            self._numbers.update(int(entry.data["number"]) for entry in committed)

    def __iter__(self) -> Iterator[int]:
        return self._read(after=0)

    def __contains__(self, number: object) -> bool:
        unread = self._drawn - len(self._numbers)
        if not unread or number in self._numbers:
            return number in self._numbers
        if unread <= (self._lookups + self._wanted) * _LOOKUP:
            self._numbers.update(self._read(after=len(self._numbers)))
            return number in self._numbers
        assert self._ledger is not None
        assert isinstance(number, int)
        [row] = self._population.rows(self._ledger.connection, [number])
        self._lookups += 1
        return bool(list(self._ledger.about([row.id])))

    def _read(self, after: int) -> Iterator[int]:
        assert self._ledger is not None
        return (int(entry.data["number"]) for entry in self._ledger.by_draw(after, "draw"))
