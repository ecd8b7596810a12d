"""Parquet files. pyarrow is not needed until one is read."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from audit_flows.errors import InputError
from audit_flows.tables import nanoseconds
from audit_flows.tables.batching import MOST_CHARACTERS
from audit_flows.tables.earlier_rules import by_earlier_rules
from audit_flows.tables.nanoseconds import Convert
from audit_flows.tables.objects import from_rows, unreadable_column
from audit_flows.tables.table import Table, chunk_rows


def read_parquet(path: Path) -> Table:
    try:
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            "Parquet needs pyarrow: install audit-flows with the extra [parquet]."
        ) from None

    def unreadable(error: Exception) -> InputError:
        return InputError(f"{path} cannot be read as Parquet ({error}); export it again.")

    def cells(name: str, column: Any) -> Any:
        try:
            return _cells(column)
        except (OverflowError, ValueError) as error:
            raise unreadable_column(str(path), name, error) from None

    def rows() -> Iterator[Sequence[Any]]:
        try:
            for batch in file.iter_batches(_batch_rows(file.metadata, len(names))):
                yield from zip(*map(cells, names, batch.columns), strict=True)
        except (pyarrow.ArrowException, OSError) as error:
            raise unreadable(error) from None

    try:
        file = pyarrow.parquet.ParquetFile(path)
    except pyarrow.ArrowException as error:
        raise unreadable(error) from None
    names = file.schema_arrow.names
    return from_rows(str(path), names, rows(), file.metadata.num_rows)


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
