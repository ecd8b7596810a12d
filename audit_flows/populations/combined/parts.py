"""What a combined population records of its parts. It stands among its origin's options."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from audit_flows.populations.origin import PARTS, Origin
from audit_flows.populations.snapshot import Snapshot


class Part(NamedTuple):
    name: str
    """The name of its own population."""
    size: int
    fingerprint: str
    source: str
    options: dict[str, Any]
    id_column: str | None
    range: dict[str, int] | None
    """Its start, stop and step, if it is a range and so has no file."""

    @property
    def prefix(self) -> str:
        return prefix_of(self.name)


def prefix_of(part: str) -> str:
    return f"{part}/"


def part_from(name: str, snapshot: Snapshot) -> Part:
    listed, origin = "id_column" in snapshot.spec, snapshot.origin
    key = snapshot.spec.get("id_column")
    return Part(
        name,
        snapshot.size,
        snapshot.fingerprint,
        origin.source,
        origin.options,
        None if key is None else snapshot.columns[key],
        None if listed else snapshot.spec,
    )


def parts_of(origin: Origin | None) -> list[Part]:
    """None, unless the population is a combined one."""
    return [Part(**it) for it in origin.options.get(PARTS, ())] if origin else []


def with_numbers(parts: Sequence[Part]) -> Iterator[tuple[Part, range]]:
    """Each part, with its items' numbers in the whole."""
    first = 1
    for part in parts:
        yield part, range(first, first + part.size)
        first += part.size
