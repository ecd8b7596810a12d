"""A population in which each batch of cards is one item."""

from typing import Any

from audit_flows.populations.snapshot import Computed, Row
from audit_flows.tables.table import column_key


class Batches(Computed):
    kind = "batches"

    def __init__(
        self, headings: list[str], batches: list[list[Any]], contests: list[dict[str, Any]]
    ) -> None:
        """A batch is its id, and a cell for each heading."""
        self.columns, self._batches, self._contests = headings, batches, contests
        self.size = len(batches)

    def row(self, number: int) -> Row:
        name, *cells = self._batches[number - 1]
        return Row(name, dict(zip(self.columns, cells, strict=True)))

    def spec(self) -> dict[str, Any]:
        return {"headings": self.columns, "batches": self._batches, "contests": self._contests}

    def _identity(self) -> object:
        return self.spec() | {"headings": list(map(column_key, self.columns))}
