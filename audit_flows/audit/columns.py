"""Reading a population a column at a time, from the store or, for `verify`, from its file."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import sqlalchemy as sa

from audit_flows.errors import InputError
from audit_flows.populations.snapshot import Snapshot
from audit_flows.populations.sources import rows_of
from audit_flows.store.populations import StoredPopulation
from audit_flows.tables.table import find_column, listing

_MOST_READ = 10**9


@dataclass(frozen=True)
class Columns:
    population: str
    size: int
    fingerprint: str
    names: Sequence[str]
    _read: Callable[[str], Iterator[Any]]
    _place: Callable[[int], str]

    @classmethod
    def stored(cls, connection: sa.Connection, population: StoredPopulation) -> Self:
        def place(number: int) -> str:
            [row] = population.rows(connection, [number])
            return f"row {population.source_row(connection, number)} (item {row.id!r})"

        it = population.summary
        read = partial(population.column, connection)
        return cls(it.name, it.size, it.fingerprint, it.columns, read, place)

    @classmethod
    def of_snapshot(cls, name: str, snapshot: Snapshot) -> Self:
        def read(column: str) -> Iterator[Any]:
            return (row.fields[column] for _, row in rows_of(snapshot))

        place = "item number {}".format
        return cls(name, snapshot.size, snapshot.fingerprint, snapshot.columns, read, place)

    def cells(self, column: str) -> Iterator[Any]:
        name = column_named(self.population, self.names, column)
        if self.size > _MOST_READ:
            raise InputError(
                f"The population {self.population!r} has too many items to read its column "
                f"{name!r}; the limit is {_MOST_READ:,}."
            )
        return self._read(name)

    def refusal(self, number: int, column: str, problem: str) -> InputError:
        name = column_named(self.population, self.names, column)
        return InputError(
            f"The population {self.population!r}, {self._place(number)}, column {name!r}: "
            f"{problem} Then register the population under a new name."
        )


def column_named(population: str, names: Sequence[str], column: str) -> str:
    index = find_column(column, names)
    if index is None:
        raise InputError(
            f"The population {population!r} has no column {column!r}; it has {listing(names)}."
        )
    return names[index]
