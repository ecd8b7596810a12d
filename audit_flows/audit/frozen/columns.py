"""Reading a population a column at a time, from the store or, for `verify`, from its file."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Self

import sqlalchemy as sa

from audit_flows.errors import InputError
from audit_flows.labels import label_key
from audit_flows.plans.plan import SOLE_VALUE
from audit_flows.populations.snapshot import Snapshot
from audit_flows.populations.sources import column_of
from audit_flows.store.populations import StoredPopulation
from audit_flows.tables.table import find_column, listing
from audit_flows.values.rules import ValueRules

_MOST_READ = 10**9


@dataclass(frozen=True)
class Columns:
    population: str
    size: int
    fingerprint: str
    names: Sequence[str]
    spec: Mapping[str, Any]
    _read: Callable[[str], Iterator[Any]]
    _place: Callable[[int], str]
    _kept: dict[str, list[Any]] = field(default_factory=dict)

    @classmethod
    def stored(cls, connection: sa.Connection, population: StoredPopulation) -> Self:
        def place(number: int) -> str:
            [row] = population.rows(connection, [number])
            return f"row {population.source_row(connection, number)} (item {row.id!r})"

        it = population.summary
        read = partial(population.column, connection)
        return cls(it.name, it.size, it.fingerprint, it.columns, population.spec, read, place)

    @classmethod
    def of_snapshot(cls, name: str, snapshot: Snapshot) -> Self:
        read, place = partial(column_of, snapshot), "item number {}".format
        it = snapshot
        return cls(name, it.size, it.fingerprint, it.columns, it.spec, read, place)

    def cells(self, column: str) -> Iterator[Any]:
        name = column_named(self.population, self.names, column)
        if self.size > _MOST_READ:
            raise InputError(
                f"The population {self.population!r} has too many items to read its column "
                f"{name!r}; the limit is {_MOST_READ:,}."
            )
        return self._read(name)

    def kept(self, column: str) -> list[Any]:
        """The whole column, read only once."""
        if column not in self._kept:
            self._kept[column] = list(self.cells(column))
        return self._kept[column]

    def place(self, number: int, column: str) -> str:
        name = column_named(self.population, self.names, column)
        return f"The population {self.population!r}, {self._place(number)}, column {name!r}"

    def refusal(self, number: int, column: str, problem: str) -> InputError:
        remedy = "Then register the population under a new name."
        return InputError(f"{self.place(number, column)}: {problem} {remedy}")


def column_named(population: str, names: Sequence[str], column: str) -> str:
    index = find_column(column, names)
    if index is None:
        raise InputError(
            f"The population {population!r} has no column {column!r}; it has {listing(names)}."
        )
    return names[index]


def value_columns(
    rules: ValueRules, population: str, names: Sequence[str], spec: str
) -> dict[str, str]:
    """The column that each value is taken from.

    With checks, that is the one of its own name, unless `spec` says otherwise: "a=b,c=d".
    """
    if not rules.named:
        return {SOLE_VALUE: column_named(population, names, spec)}
    chosen = {name: name for name in rules.kinds}
    if "=" not in spec and len(chosen) == 1 and spec != "*":
        spec = f"{next(iter(chosen))}={spec}"
    for name, equals, column in (part.partition("=") for part in spec.split(",") if part != "*"):
        if not equals and label_key(name) not in map(label_key, chosen):
            raise InputError(
                f"With checks, give the column as '*', to take each value from the column of its "
                f"own name, or as pairs like {next(iter(chosen))}={name}."
            )
        chosen[rules.name_for(name)] = column.strip() or name.strip()
    return {name: column_named(population, names, column) for name, column in chosen.items()}
