"""From whatever a user registers to a snapshot."""

import json
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence, Set
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from itertools import chain
from numbers import Integral
from operator import itemgetter
from os import PathLike
from typing import Any

from audit_flows.errors import InputError
from audit_flows.populations.batches import Batches
from audit_flows.populations.coded import CODED, CodedRows
from audit_flows.populations.combinatorial import Combinations, Permutations
from audit_flows.populations.files import Files
from audit_flows.populations.listed import listed_row, listed_snapshot
from audit_flows.populations.manifest import Cards, Manifest, manifest_snapshot
from audit_flows.populations.ranges import Range
from audit_flows.populations.snapshot import Computed, Row, Snapshot, Source
from audit_flows.populations.source_names import counted_files, files_in, sort_of, source_name
from audit_flows.populations.source_options import (
    as_applied,
    main_files,
    options_of,
    refuse_preparing,
)
from audit_flows.tables.contents import Progress, no_progress
from audit_flows.tables.frames import from_frame
from audit_flows.tables.locations import Location
from audit_flows.tables.objects import from_objects
from audit_flows.tables.parquet_folders import ParquetFolder
from audit_flows.tables.queries import SqlQuery, read_query
from audit_flows.tables.shown_currencies import read_with_currencies
from audit_flows.tables.table import Table, TableFile, find_column

COMPUTED: dict[str, type[Computed]] = {
    population.kind: population
    for population in (Range, Cards, Permutations, Combinations, Batches)
}


@contextmanager
def take_snapshot(
    source: object, id_column: str | None = None, progress: Progress = no_progress
) -> Iterator[Snapshot]:
    if isinstance(source, range):
        source = Range(source.start, source.stop, source.step)
    with _read(source, id_column, progress) as snapshot:
        name, given = _described(source, snapshot.origin.source)
        options = as_applied(given, snapshot.origin.options)
        yield replace(snapshot, origin=replace(snapshot.origin, source=name, options=options))


def _described(source: object, found: str) -> tuple[str, dict[str, Any]]:
    """A source's name, and the options that it is read with. A folder's is `found` by reading."""
    if isinstance(source, str | PathLike | TableFile | Files):
        return found or source_name(source), options_of(source)
    if isinstance(source, Computed):
        return f"a {source.kind}" if isinstance(source, Range) else f"all {source.kind}", {}
    if not isinstance(source, Manifest | Source):
        return sort_of(source), {}
    name = source_name(main_files(source))
    if (manifest := getattr(source, "manifest", None)) is not None:
        files = manifest.path if isinstance(manifest, Manifest) else manifest
        name += f", with the manifest {source_name(files)}"
    if (totals := getattr(source, "only_totals", None)) is not None:
        name += f", and the totals {source_name(totals)}"
    return name, options_of(source)


def _read(
    source: object, id_column: str | None, progress: Progress
) -> AbstractContextManager[Snapshot]:
    if isinstance(source, str | PathLike | TableFile):
        return _table_file(files_in(source)[0], id_column, progress)
    if not isinstance(source, Computed | Manifest | Source):
        return listed_snapshot(_table(source), id_column, TableFile(""), progress)
    if not isinstance(source, Computed):
        refuse_preparing(options_of(source))
    if id_column is not None and not (isinstance(source, Files) and id_column == "id"):
        raise InputError("This kind of population makes its own ids; leave out the id column.")
    if isinstance(source, Source):
        return source._snapshot(progress)
    if isinstance(source, Manifest):
        return nullcontext(manifest_snapshot(source, progress))
    return nullcontext(source.snapshot())


@contextmanager
def _table_file(file: TableFile, id_column: str | None, progress: Progress) -> Iterator[Snapshot]:
    location, heading = Location.of(file.path, file.storage_options), id_column or "id"
    if not location.is_one_file():
        folder = ParquetFolder(location)
        if file.sheet is not None:
            raise InputError(f"{location.label} has no sheets; leave out --sheet.")
        with listed_snapshot(folder.table(), id_column, file, progress) as snapshot:
            name = counted_files(folder.files, location, "Parquet file")
            yield replace(snapshot, origin=replace(snapshot.origin, source=name))
        return
    with location.local_file() as path:
        try:
            local = replace(file, path=path, storage_options=None)
            table = read_with_currencies(local, lambda row: find_column(heading, row) is not None)
            with listed_snapshot(table, id_column, file, progress) as snapshot:
                yield snapshot
        except InputError as error:
            if location.is_local:
                raise
            raise InputError(str(error).replace(str(path), location.label)) from None


def _table(source: object) -> Table:
    if isinstance(source, SqlQuery):
        return read_query(source)
    if frame := from_frame(source):
        return frame
    if isinstance(source, Set):  # its order changes from run to run, and would change the draws
        source = sorted(source, key=str)
    if isinstance(source, Iterable) and not isinstance(source, Mapping | bytes):
        return from_objects("The source", source)
    if isinstance(source, Integral) and not isinstance(source, bool):
        raise InputError(
            f"A number cannot be a population; for that many items, give range({source})."
        )
    raise InputError(
        f"An object of type {type(source).__name__} cannot be a population; give a path, a "
        "DataFrame, range(n), or an iterable of ids or of mappings."
    )


def rows_of(snapshot: Snapshot, only: Collection[int] | None = None) -> Iterator[tuple[int, Row]]:
    """A snapshot's items with their numbers: all of them, or those with these numbers."""
    if snapshot.kind in COMPUTED:
        computed = COMPUTED[snapshot.kind].from_spec(snapshot.spec)
        numbers = range(1, snapshot.size + 1) if only is None else only
        yield from ((number, computed.row(number)) for number in numbers)
        return
    row = row_reader(snapshot.kind, snapshot.columns, snapshot.spec)
    rows = chain.from_iterable(json.loads(page.rows) for page in snapshot.pages())
    for number, cells in enumerate(rows, 1):
        if only is None or number in only:
            yield number, row(number, cells)


def cells_of(snapshot: Snapshot) -> Iterator[list[Any]]:
    """Every row of a table or a range, as its cells: several times quicker than `rows_of`."""
    if snapshot.kind == Range.kind:
        return ([str(it)] for it in Range(**snapshot.spec).ids)
    return chain.from_iterable(json.loads(page.rows) for page in snapshot.pages())


def key_of(snapshot: Snapshot) -> int | None:
    """Which of those cells is the id. None if the items are numbered."""
    key: int | None = snapshot.spec.get("id_column", 0)
    return key


def ids_of(snapshot: Snapshot) -> Iterator[str]:
    if (key := key_of(snapshot)) is None:
        return map(str, range(1, snapshot.size + 1))
    return map(itemgetter(key), cells_of(snapshot))


def id_texts(snapshot: Snapshot) -> Iterator[str]:
    """All the user's text that the items' ids are made of."""
    if snapshot.kind in COMPUTED:
        return (batch[0] for batch in snapshot.spec.get("batches", ()))
    return (row.id for _, row in rows_of(snapshot))


def row_reader(
    kind: str, columns: Sequence[str], spec: dict[str, Any]
) -> Callable[[int, Sequence[Any]], Row]:
    """Makes an item from its number and what a page holds for it."""
    return CodedRows(columns, spec).row if kind == CODED else partial(listed_row, columns, spec)


def cell_reader(
    kind: str, columns: Sequence[str], spec: dict[str, Any], column: str
) -> Callable[[Sequence[Any]], Any]:
    """Takes one cell from what a page holds for an item."""
    if kind == CODED:
        return CodedRows(columns, spec).cell(column)
    return itemgetter(columns.index(column))


def column_of(snapshot: Snapshot, column: str) -> Iterator[Any]:
    """Every item's cell in one column, in order."""
    if snapshot.kind in COMPUTED:
        return (row.fields[column] for _, row in rows_of(snapshot))
    cell = cell_reader(snapshot.kind, snapshot.columns, snapshot.spec, column)
    return chain.from_iterable(map(cell, json.loads(page.rows)) for page in snapshot.pages())
