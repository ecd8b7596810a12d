"""Tables from Python objects: rows with types of their own."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any

from audit_flows.errors import InputError
from audit_flows.tables.cells import plain
from audit_flows.tables.spool import Spool
from audit_flows.tables.table import Chunk, Table, check_columns, chunk_rows

_SPOOLED_ROWS = 1000


def from_rows(
    name: str, columns: Iterable[object], rows: Iterable[Sequence[Any]], length: int | None = None
) -> Table:
    return _table(name, [str(column).strip() for column in columns], enumerate(rows, 1), length)


def from_objects(name: str, objects: Iterable[Any]) -> Table:
    """A table of mappings, or of bare ids."""
    rest = iter(objects)
    first = list(islice(rest, 1))
    if first and isinstance(first[0], Mapping):
        return from_mappings(name, enumerate(chain(first, rest), 1))
    return from_rows(name, ["id"], _ids(name, chain(first, rest)))


def from_mappings(name: str, mappings: Iterator[tuple[int, Any]]) -> Table:
    """Numbered mappings. Any of them may bring a new key, so all are read before the first row."""
    keys: dict[str, None] = {}
    spool, length = Spool(), 0
    while batch := list(islice(mappings, _SPOOLED_ROWS)):
        for number, mapping in batch:
            if not isinstance(mapping, Mapping):
                raise InputError(f"{name}, row {number} is not a mapping of column names to cells.")
        rows = [(number, plain(mapping)) for number, mapping in batch]
        keys.update(dict.fromkeys(key for _, row in rows for key in row))
        check_columns(name, list(keys))
        spool.append(rows)
        length += len(rows)

    def filled_in() -> Iterator[tuple[int, list[Any]]]:
        for number, row in chain.from_iterable(spool):
            yield number, [row.get(key) for key in keys]
        spool.close()

    return _table(name, [key.strip() for key in keys], filled_in(), length)


def _ids(name: str, ids: Iterable[Any]) -> Iterator[tuple[Any]]:
    for number, item_id in enumerate(ids, 1):
        if isinstance(item_id, Mapping | list | tuple | set):
            raise InputError(
                f"{name}, row {number} is a {type(item_id).__name__}; give only ids (text or "
                "numbers) or only mappings."
            )
        yield (item_id,)


def _table(
    name: str, columns: list[str], rows: Iterator[tuple[int, Sequence[Any]]], length: int | None
) -> Table:
    def chunks() -> Iterator[Chunk]:
        while batch := list(islice(rows, chunk_rows(len(columns)))):
            numbers, cells = zip(*batch, strict=True)
            yield Chunk(numbers, [list(map(plain, column)) for column in zip(*cells, strict=True)])

    check_columns(name, columns)
    return Table(name, columns, chunks(), length=length)
