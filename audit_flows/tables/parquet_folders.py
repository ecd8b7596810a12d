"""Several Parquet files as one table, read a file at a time."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import accumulate, repeat
from typing import Any, NamedTuple

from audit_flows.errors import InputError
from audit_flows.tables.folders import File
from audit_flows.tables.locations import Location
from audit_flows.tables.objects import from_rows
from audit_flows.tables.parquet import batches_of, cells_of, open_parquet
from audit_flows.tables.parquet_parts import find_parts
from audit_flows.tables.partitions import partition_cells
from audit_flows.tables.table import Table, check_columns, column_key, listing


class _Part(NamedTuple):
    path: str
    rows: int
    columns: dict[str, str]
    """Their names, by `column_key`."""


class ParquetFolder:
    """Reads every file's footer as it is made, so that most faults are found before any row."""

    def __init__(self, location: Location) -> None:
        self._location = location
        files, self._notices = find_parts(location)
        self.files = len(files)
        self._layouts: dict[tuple[str, ...], dict[str, str]] = {}
        every = list(map(self._part, files))
        self._parts = [part for part in every if part.rows]
        if not self._parts:
            raise InputError(f"{location.label} lists no items; it needs a row for each.")
        if empty := [part.path for part in every if not part.rows]:
            self._notices.append(f"No rows are in {listing(empty, 5)}.")
        self._ends = list(accumulate(part.rows for part in self._parts))
        self._types: dict[str, tuple[Any, str]] = {}
        """For each column, the type of its first values, and their file."""
        cells = partition_cells(location.label, [part.path for part in self._parts])
        self._partitions = {column_key(name): it for name, it in cells.items()}
        self._columns = self._file_columns()
        if both := [name for name in cells if column_key(name) in self._columns]:
            self._notices.append(
                f"The files hold {listing(both, 5)} too, so that is read from them, and not from "
                "the folders' names."
            )
        self._columns |= {column_key(name): name for name in cells if name not in both}

    def table(self) -> Table:
        table = from_rows(
            self._location.label, self._columns.values(), self._rows(), self._ends[-1], self._row
        )
        table.notices += self._notices
        return table

    def _row(self, row: int) -> str:
        index = bisect_left(self._ends, row)
        part = self._parts[index]
        return f"row {row - self._ends[index] + part.rows} of {part.path!r}"

    def _part(self, file: File) -> _Part:
        location = self._location
        label = location.label_of(file.path)
        if not file.size:
            raise InputError(
                f"{label} is empty, so rows may be missing. Wait for the job that writes it, or "
                "export it again."
            )
        with location.reading(file.path), location.fs.open(location.inner(file.path)) as stream:
            opened = open_parquet(stream, label)
            names, rows = tuple(opened.schema_arrow.names), opened.metadata.num_rows
        if names not in self._layouts:
            check_columns(label, names)
            self._layouts[names] = {column_key(name): name for name in names}
        return _Part(file.path, rows, self._layouts[names])

    def _file_columns(self) -> dict[str, str]:
        """A table may have gained columns. If no file has them all, they may be several tables."""
        widest = max(self._parts, key=lambda it: len(it.columns.keys() - self._partitions.keys()))
        lacking: dict[str, list[str]] = {}
        for part in self._parts:
            more, fewer = self._only_in(part, widest), self._only_in(widest, part)
            if more:
                raise InputError(
                    f"{self._location.label}: {part.path!r} has the columns {listing(more, 5)}, "
                    f"where {widest.path!r} has {listing(fewer, 5)}. Give them the same names, or "
                    "give a glob that matches only one table's files."
                )
            for name in fewer:
                lacking.setdefault(name, []).append(part.path)
        self._notices += [
            f"Column {name!r} is blank for the files that lack it: {listing(paths, 3)}."
            for name, paths in lacking.items()
        ]
        return dict(widest.columns)

    def _only_in(self, part: _Part, other: _Part) -> list[str]:
        own = part.columns.items()
        return [it for key, it in own if key not in other.columns and key not in self._partitions]

    def _rows(self) -> Iterator[Sequence[Any]]:
        for index, part in enumerate(self._parts):
            label = self._location.label_of(part.path)
            absent = {key: cells[index] for key, cells in self._partitions.items()}
            done = 0
            for batch in self._batches(part, label):
                cells = {}
                for (key, name), column in zip(part.columns.items(), batch.columns, strict=True):
                    self._check_type(key, column, part)
                    cells[key] = cells_of(label, name, column)
                columns = [
                    cells[key] if key in cells else repeat(absent.get(key), len(batch))
                    for key in self._columns
                ]
                done += len(batch)
                yield from zip(*columns, strict=True)
            if done != part.rows:
                raise _changed(label)

    def _batches(self, part: _Part, label: str) -> Iterator[Any]:
        with (
            self._location.local_file(part.path) as path,
            closing(open_parquet(path, label, checksums=True)) as file,
        ):
            names, rows = file.schema_arrow.names, file.metadata.num_rows
            if rows != part.rows or list(map(column_key, names)) != list(part.columns):
                raise _changed(label)
            yield from batches_of(file, label)

    def _check_type(self, key: str, column: Any, part: _Part) -> None:
        """A column of blanks gets any type that its writer likes, so it is not compared."""
        if column.null_count == len(column):
            return
        first, path = self._types.setdefault(key, (column.type, part.path))
        if not _alike(first, column.type):
            raise InputError(
                f"{self._location.label}, column {part.columns[key]!r} is {first} in {path!r}, and "
                f"{column.type} in {part.path!r}. Export them with one type."
            )


def _changed(label: str) -> InputError:
    return InputError(f"{label} changed while it was read. Try again once it has been written.")


def _alike(one: Any, other: Any) -> bool:
    """Whether equal values of these Arrow types give equal cells."""
    import pyarrow as pa

    if one == other or pa.null() in (one, other):
        return True
    one, other = (it.value_type if pa.types.is_dictionary(it) else it for it in (one, other))
    if _family(one) != _family(other):
        return False
    if pa.types.is_struct(one):
        own = {field.name: field.type for field in one}
        return all(_alike(own.get(field.name, field.type), field.type) for field in other)
    return all(_alike(one.field(i).type, other.field(i).type) for i in range(one.num_fields))


def _family(kind: Any) -> str:
    from pyarrow import types

    if types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind):
        return "number"
    if types.is_timestamp(kind):
        return f"timestamp in {kind.tz}"
    name = str(kind).removeprefix("large_").removeprefix("fixed_size_")
    return name.replace("[", "<").partition("<")[0].removesuffix("_view").rstrip("2346")
