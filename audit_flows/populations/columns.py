"""Reading a population a column at a time, from the store or, for `verify`, from its file."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

from audit_flows.errors import InputError
from audit_flows.populations.origin import Origin
from audit_flows.populations.pool import Pool
from audit_flows.populations.snapshot import Snapshot
from audit_flows.populations.sources import column_of
from audit_flows.tables.table import find_column, listing

_MOST_READ = 10**9


@dataclass(frozen=True)
class Columns:
    population: str
    kind: str
    size: int
    fingerprint: str
    names: Sequence[str]
    spec: Mapping[str, Any]
    _read: Callable[[str], Iterator[Any]]
    _place: Callable[[int], str]
    origin: Origin | None = None
    """None if an earlier release registered it."""
    _kept: dict[str, list[Any]] = field(default_factory=dict)

    @classmethod
    def of_snapshot(cls, name: str, snapshot: Snapshot) -> Self:
        read, place = partial(column_of, snapshot), "item number {}".format
        it = snapshot
        return cls(name, it.kind, it.size, it.fingerprint, it.columns, it.spec, read, place)

    @classmethod
    def to_add_up(cls, name: str, snapshot: Snapshot) -> Self:
        """Columns whose cells come to the whole source's totals, even if only a pool is held."""
        columns = cls.of_snapshot(name, snapshot)
        return replace(columns, spec={}, _read=snapshot.addends) if snapshot.addends else columns

    @property
    def pool(self) -> Pool | None:
        return Pool.named_in(self.spec)

    def cells(self, column: str) -> Iterator[Any]:
        name = column_named(self.population, self.names, column)
        if self.pool:
            raise InputError(
                f"The population {self.population!r} holds a pool of {self.pool.rows:,} of its "
                f"{self.size:,} rows, and this needs the column {name!r} of every row. Do without "
                "that column, or register it without keep."
            )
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
