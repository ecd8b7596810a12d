"""Which items an audit has drawn, without reading a long ledger for the sake of a few more."""

from collections.abc import Iterable

from audit_flows.store.ledgers import Ledger
from audit_flows.store.populations import StoredPopulation

_LOOKUP = 150  # asking about one item takes as long as reading this many draws


class DrawnItems:
    """It asks the ledger about each item, until reading all the draws would have been quicker."""

    def __init__(self, population: StoredPopulation) -> None:
        self._population = population
        self._numbers: set[int] = set()
        self._lookups = 0
        self._ledger: Ledger | None = None
        self._drawn = 0

    def prepare(self, ledger: Ledger, drawn: int, wanted: int) -> None:
        """Call this in each transaction, with how many are drawn and how many more are wanted."""
        self._ledger, self._drawn = ledger, drawn
        self._read_if_quicker(wanted)

    def add(self, numbers: Iterable[int], after: int) -> None:
        """Draws that are known to be committed, and to follow that many others."""
        if len(self._numbers) == after:
            self._numbers.update(numbers)

    def __contains__(self, number: object) -> bool:
        if len(self._numbers) == self._drawn or number in self._numbers:
            return number in self._numbers
        assert self._ledger is not None
        assert isinstance(number, int)
        [row] = self._population.rows(self._ledger.connection, [number])
        found = bool(list(self._ledger.about([row.id])))
        self._lookups += 1
        self._read_if_quicker(0)
        return found

    def _read_if_quicker(self, wanted: int) -> None:
        unread = self._drawn - len(self._numbers)
        if self._ledger and 0 < unread <= (self._lookups + wanted) * _LOOKUP:
            later = self._ledger.by_draw(after=len(self._numbers), kind="draw")
            self._numbers.update(int(entry.data["number"]) for entry in later)
