"""A population at the moment it is registered."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any, ClassVar, NamedTuple, Self

from audit_flows.canonical import canonical
from audit_flows.populations.origin import Origin
from audit_flows.tables.contents import Progress

PAGE_ROWS = 32
"""Listed rows are kept in pages: storing each apart would triple the time to register."""


class Row(NamedTuple):
    id: str
    fields: dict[str, Any]
    absent: bool = False
    """The item is declared but cannot be had, so it counts as missing when drawn."""


class Page(NamedTuple):
    rows: str
    """A JSON array of rows, each an array of cells."""
    source_rows: str
    """A JSON array of those rows' numbers in the file they came from."""


@dataclass(frozen=True)
class Snapshot:
    kind: str
    size: int
    columns: list[str]
    fingerprint: str
    spec: dict[str, Any]
    """What is needed, besides any pages, to find an item by its number."""
    pages: Callable[[], Iterable[Page]] = tuple
    notices: Sequence[str] = field(default_factory=list)
    origin: Origin = field(default_factory=Origin)
    addends: Callable[[str], Iterator[Any]] | None = None
    """For a pool: gives cells that add up to a column's total over the whole source."""


class Source(ABC):
    """Files that know how to read themselves, and make their own ids."""

    @abstractmethod
    def _snapshot(self, progress: Progress) -> AbstractContextManager[Snapshot]: ...


class Computed(ABC):
    """A population that is never listed: each item is worked out from its number."""

    kind: ClassVar[str]
    columns: list[str]
    size: int
    absent: int = 0
    """How many items are declared but cannot be had."""

    @abstractmethod
    def row(self, number: int) -> Row:
        """The item with this number, from 1."""

    @abstractmethod
    def spec(self) -> dict[str, Any]:
        """The constructor's arguments, as JSON."""

    @classmethod
    def from_spec(cls, spec: dict[str, Any]) -> Self:
        return cls(**spec)

    def snapshot(self, notices: Sequence[str] = ()) -> Snapshot:
        spec = self.spec()
        fingerprint = sha256(canonical([self.kind, self._identity()]).encode()).hexdigest()
        return Snapshot(self.kind, self.size, self.columns, fingerprint, spec, notices=notices)

    def _identity(self) -> object:
        return self.spec()
