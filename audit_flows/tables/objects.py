"""Tables from Python objects: rows with types of their own."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from operator import itemgetter
from typing import Any

from audit_flows.errors import InputError
from audit_flows.tables.batching import batches, text_length
from audit_flows.tables.cells import TOO_DEEP, TooDeepError, plain
from audit_flows.tables.spool import Spool
from audit_flows.tables.table import Chunk, Table, check_columns, chunk_rows

_SPOOLED_ROWS = 1000


def from_rows(
    name: str,
    columns: Iterable[object],
    rows: Iterable[Sequence[Any]],
    length: int | None = None,
    row_words: Callable[[int], str] = Table.row_words,
) -> Table:
    table = _table(name, [str(column).strip() for column in columns], enumerate(rows, 1), length)
    table.row_words = row_words
    return table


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
    plain_rows = ((number, _plain_row(name, number, mapping)) for number, mapping in mappings)
    for rows in batches(
        plain_rows, _SPOOLED_ROWS, lambda it: text_length(r.values() for _, r in it)
    ):
        keys.update(dict.fromkeys(key for _, row in rows for key in row))
        check_columns(name, list(keys))
        spool.append(rows)
        length += len(rows)

    def filled_in() -> Iterator[tuple[int, list[Any]]]:
        for number, row in chain.from_iterable(spool):
            yield number, [row.get(key) for key in keys]
        spool.close()

    return _table(name, [key.strip() for key in keys], filled_in(), length)


def unreadable_column(name: str, column: str, error: BaseException) -> InputError:
    return InputError(
        f"{name}, column {column!r} cannot be read ({str(error)[:200]}). Dates must lie in the "
        "years 1 to 9999: mend them, or make the column text."
    )


def _plain_row(name: str, number: int, mapping: Any) -> Any:
    if not isinstance(mapping, Mapping):
        raise InputError(f"{name}, row {number} is not a mapping of column names to cells.")
    try:
        return plain(mapping)
    except (TooDeepError, RecursionError):
        raise InputError(f"{name}, row {number}: {TOO_DEEP}") from None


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
        most = chunk_rows(len(columns))
        for batch in batches(rows, most, lambda some: text_length(map(itemgetter(1), some))):
            numbers, cells = zip(*batch, strict=True)
            try:
                made = [list(map(plain, column)) for column in zip(*cells, strict=True)]
            except (TooDeepError, RecursionError):
                for number, row in batch:  # this finds the row
                    _plain_row(name, number, dict(enumerate(row)))
                raise
            yield Chunk(numbers, made)

    check_columns(name, columns)
    return Table(name, columns, chunks(), length=length)
