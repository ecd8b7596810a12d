"""Parquet files. pyarrow is not needed until one is read."""

import os
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

from audit_flows.errors import InputError
from audit_flows.tables import nanoseconds
from audit_flows.tables.batching import MOST_CHARACTERS
from audit_flows.tables.earlier_rules import by_earlier_rules
from audit_flows.tables.nanoseconds import Convert
from audit_flows.tables.objects import from_rows, unreadable_column
from audit_flows.tables.table import Table, chunk_rows

_BUFFER = 1 << 16  # for each column. Without one, a whole row group is read at once


def read_parquet(path: Path) -> Table:
    def rows() -> Iterator[Sequence[Any]]:
        with closing(file):
            for batch in batches_of(file, label):
                yield from zip(*map(partial(cells_of, label), names, batch.columns), strict=True)

    label = str(path)
    file = open_parquet(path, label)
    names = file.schema_arrow.names
    return from_rows(label, names, rows(), file.metadata.num_rows)


def open_parquet(source: Path | IO[bytes], label: str, *, checksums: bool = False) -> Any:
    try:
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            "Parquet needs pyarrow: install audit-flows with the extra [parquet]."
        ) from None
    with _reading(label):
        return pyarrow.parquet.ParquetFile(
            source, buffer_size=_BUFFER, pre_buffer=False, page_checksum_verification=checksums
        )


def batches_of(file: Any, label: str) -> Iterator[Any]:
    with _reading(label):
        yield from file.iter_batches(_batch_rows(file.metadata, len(file.schema_arrow)))


def cells_of(label: str, name: str, column: Any) -> Any:
    with _reading(label):
        try:
            return _cells(column)
        except (OverflowError, ValueError) as error:
            raise unreadable_column(label, name, error) from None


@contextmanager
def _reading(label: str) -> Iterator[None]:
    import pyarrow

    try:
        yield
    except (pyarrow.ArrowException, OSError, UnicodeDecodeError) as error:
        if isinstance(error, OSError) and error.errno:  # the fault is not in the file's content
            raise InputError(f"Cannot read {label}: {os.strerror(error.errno)}.") from None
        problem = " ".join(str(error).split())
        raise InputError(
            f"{label} cannot be read as Parquet ({problem}); export it again."
        ) from None


def _batch_rows(metadata: Any, width: int) -> int:
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    longest = max((it.total_byte_size // max(it.num_rows, 1) for it in groups), default=0)
    return min(chunk_rows(width), 1 + MOST_CHARACTERS // (longest + 1))


def _cells(column: Any) -> Any:
    if str(column.type) == "float":  # as NumPy scalars, 32-bit floats keep their short spelling
        return column.to_numpy(zero_copy_only=False)
    counts, convert = _as_counts(column.type)
    if convert is None or by_earlier_rules():
        return column.to_pylist()
    return nanoseconds.each_of(convert)(column.cast(counts).to_pylist())


def _as_counts(kind: Any) -> tuple[Any, Convert | None]:
    """The type with whole numbers in place of its nanoseconds, and what turns them back."""
    import pyarrow as pa

    if getattr(kind, "unit", None) == "ns":
        if pa.types.is_timestamp(kind):
            zone = pa.scalar(0, pa.timestamp("s", kind.tz)).as_py().tzinfo
            return pa.int64(), partial(nanoseconds.moment, zone=zone)
        is_duration = pa.types.is_duration(kind)
        return pa.int64(), nanoseconds.duration if is_duration else nanoseconds.time_of_day
    if isinstance(kind, pa.MapType):
        counts, inner = _as_counts(kind.item_type)
        return (pa.map_(kind.key_type, counts), partial(_pairs, inner)) if inner else (kind, None)
    if isinstance(kind, pa.ListType | pa.LargeListType | pa.FixedSizeListType):
        counts, inner = _as_counts(kind.value_type)
        return (pa.large_list(counts), nanoseconds.each_of(inner)) if inner else (kind, None)
    if isinstance(kind, pa.StructType):
        fields = {field.name: _as_counts(field.type) for field in kind}
        if converters := {name: it for name, (_, it) in fields.items() if it}:
            counts = pa.struct([(name, it) for name, (it, _) in fields.items()])
            return counts, nanoseconds.fields_of(converters)
    return kind, None


def _pairs(convert: Convert, pairs: list[tuple[Any, Any]]) -> list[tuple[Any, Any]]:
    return [(key, None if value is None else convert(value)) for key, value in pairs]
