"""A population that is stored only once an audit of it starts."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import sqlalchemy as sa

from audit_flows.populations.snapshot import PAGE_ROWS, Row, Snapshot
from audit_flows.store.database import Store
from audit_flows.store.populations import Population, StoredPopulation
from audit_flows.store.registering import save_population


class UnsavedPopulation(StoredPopulation):
    """With it, an estimate or a refused plan leaves nothing in the store."""

    def __init__(self, name: str, snapshot: Snapshot) -> None:
        it, self._snapshot, self._held = snapshot, snapshot, list(snapshot.pages())
        self.origin, self.spec = it.origin, it.spec
        self.summary = Population(
            name, it.size, it.fingerprint, it.kind, tuple(it.columns), tuple(it.notices), ""
        )

    def saved(self, store: Store) -> StoredPopulation:
        save_population(store, self.summary.name, self._snapshot)
        with store.reading() as connection:
            return StoredPopulation(connection, self.summary.name)

    def rows(self, connection: sa.Connection, numbers: Sequence[int]) -> list[Row]:
        return [self._listed(it, self._at(it, "rows")) for it in numbers]

    def source_row(self, connection: sa.Connection, number: int) -> int:
        return int(self._at(number, "source_rows"))

    def _at(self, number: int, field: str) -> Any:
        page, place = divmod(number - 1, PAGE_ROWS)
        return json.loads(getattr(self._held[page], field))[place]

    def _pruned(self, connection: sa.Connection) -> None:
        return None

    def _all_pages(self, connection: sa.Connection) -> Iterator[Any]:
        return enumerate(page.rows for page in self._held)
