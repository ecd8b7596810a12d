"""A population with a row for each item."""

import re
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from hashlib import sha256
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from audit_flows.canonical import canonical
from audit_flows.errors import InputError, flag_for
from audit_flows.populations.column_totals import ColumnTotals
from audit_flows.populations.snapshot import PAGE_ROWS, Page, Row, Snapshot
from audit_flows.tables.cells import LONGEST_ID
from audit_flows.tables.contents import Contents, Progress
from audit_flows.tables.naming import UNNAMED_LINES
from audit_flows.tables.preparation import Preparation
from audit_flows.tables.spool import Spool
from audit_flows.tables.table import Chunk, Table, TableFile, column_key, find_column

if TYPE_CHECKING:
    from hashlib import _Hash

LISTED = "listed"
_OF_SHEETS = ("delimiter", "decimal", "header_row", "totals")
_ROUNDED_ID = re.compile(r"^\d[.,]\d+[eE]\+\d\d$", re.MULTILINE)


@contextmanager
def listed_snapshot(
    table: Table, id_column: str | None, file: TableFile, progress: Progress
) -> Iterator[Snapshot]:
    """Check every row, and hold the pages in a temporary file until they have been stored.

    `file` says how the amounts are prepared.
    """
    if id_column is None:
        key = find_column("id", table.columns)
    else:
        key = table.index(id_column, "--id-column")
    preparation = Preparation(table, key, file)
    with closing(Spool()) as pages:
        with Contents(preparation.naming, progress) as contents:
            used = contents.used
            columns = preparation.columns(used)
            spec = {"id_column": None if key is None else used.index(key)}
            digest = start_fingerprint(columns, spec)
            done = 0
            totals = ColumnTotals(columns, spec["id_column"])
            items = preparation.applied(used, _checked(contents, key))
            for batch in pages_of(map(totals.add, items)):
                # Each row is hashed with a comma after it, so the page size does not matter.
                digest.update("".join(rows[1:-1] + "," for rows, _ in batch).encode())
                pages.append(batch)
                done = min(done + len(batch) * PAGE_ROWS, contents.size)
                progress("Checking", done, contents.size)
        marks = preparation.currencies(used, [survey.currencies for survey in contents.surveys])
        origin = totals.origin(marks, table.notices)
        for option in [it for it in _OF_SHEETS if getattr(file, it) is not None and not table.file]:
            flag = flag_for(option)
            table.notices.append(f"{flag} had no effect: it is for text files and workbooks.")
        if key is None:
            table.notices.append("Items are numbered from 1; --id-column takes ids from a column.")

        def stored() -> Iterator[Page]:
            return (Page(*page) for page in chain.from_iterable(pages))

        yield Snapshot(
            LISTED, totals.rows, columns, digest.hexdigest(), spec, stored, table.notices, origin
        )


def start_fingerprint(columns: Sequence[str], spec: dict[str, Any]) -> "_Hash":
    """The rows follow, each as canonical JSON with a comma after it."""
    return sha256(canonical([LISTED, list(map(column_key, columns)), spec]).encode())


def listed_row(
    columns: Sequence[str], spec: dict[str, Any], number: int, cells: Sequence[Any]
) -> Row:
    key = spec["id_column"]
    if key is None and "pool" in spec:  # the last cell is the row's number in the whole table
        *cells, number = cells
    return Row(str(number) if key is None else cells[key], dict(zip(columns, cells, strict=True)))


def pages_of(chunks: Iterator[Chunk]) -> Iterator[list[tuple[str, str]]]:
    rows: list[tuple[Any, ...]] = []
    numbers: list[int] = []

    def take(count: int) -> list[tuple[str, str]]:
        starts = range(0, count, PAGE_ROWS)
        batch = [
            (canonical(rows[i : i + PAGE_ROWS]), str(numbers[i : i + PAGE_ROWS])) for i in starts
        ]
        del rows[:count], numbers[:count]
        return batch

    for chunk in chunks:
        rows += zip(*chunk.columns, strict=True)
        numbers += chunk.rows
        yield take(len(rows) - len(rows) % PAGE_ROWS)
    yield take(len(rows))


def _checked(contents: Contents, key: int | None) -> Iterator[Chunk]:
    """The typed rows, refusing any id that is blank, mangled or repeated."""
    used = contents.used
    if key is None:
        yield from contents.typed(used)
        return
    hashes = np.empty(contents.size, dtype=np.int64)  # far smaller than a set of the ids
    done = 0
    for chunk in contents.typed(used):
        ids = chunk.columns[used.index(key)]
        _check_ids(contents, key, chunk.rows, ids)
        hashes[done : done + len(ids)] = list(map(hash, ids))
        done += len(ids)
        yield chunk
    hashes.sort()
    if contents.naming.added:
        return
    if repeated := set(hashes[1:][hashes[1:] == hashes[:-1]].tolist()):
        _refuse_repeat(contents, key, repeated)


def _check_ids(contents: Contents, key: int, rows: Sequence[int], ids: list[str]) -> None:
    joined = "\n".join(ids)
    rounded = _ROUNDED_ID.search(joined) if "+" in joined else None
    lines = ""
    if "" in ids:
        bad, problem = "", "the id is blank. Fill it in"
        lines = contents.naming.lines_advice(contents.raw, UNNAMED_LINES)
    elif rounded and rounded.group() in ids:
        bad = rounded.group()
        problem = f"a spreadsheet has rounded the id to {bad}. Save the column as text"
    elif max(map(len, ids)) > LONGEST_ID or "\0" in joined:
        bad = next(text for text in ids if len(text) > LONGEST_ID or "\0" in text)
        problem = f"an id must be text of at most {LONGEST_ID} characters. Shorten it"
    else:
        return
    raise InputError(
        f"{contents.table.place(rows[ids.index(bad)], key)}: {problem}.{lines}"
        f"{contents.naming.advice(contents.raw)}"
    )


def _refuse_repeat(contents: Contents, key: int, hashes: set[int]) -> None:
    table = contents.table
    first: dict[str, int] = {}
    for chunk in contents.typed([key]):
        for row, item_id in zip(chunk.rows, chunk.columns[0], strict=True):
            if hash(item_id) in hashes and first.setdefault(item_id, row) != row:
                lines = contents.naming.lines_advice(contents.raw, "they are lines of one item")
                raise InputError(
                    f"{table.name}, column {table.columns[key]!r}: the duplicate id {item_id!r} "
                    f"stands in {table.row_words(first[item_id])} and {table.row_words(row)}. "
                    f"Rename or remove one.{lines}{contents.naming.advice(contents.raw)}"
                )
