"""Parquet files, and pandas and Polars frames. None of their libraries is needed until then."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from audit_flows.errors import InputError
from audit_flows.tables.objects import from_rows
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

    def rows() -> Iterator[Sequence[Any]]:
        try:
            for batch in file.iter_batches(chunk_rows(len(names))):
                yield from zip(*map(_cells, batch.columns), strict=True)
        except (pyarrow.ArrowException, OSError) as error:
            raise unreadable(error) from None

    try:
        file = pyarrow.parquet.ParquetFile(path)
    except pyarrow.ArrowException as error:
        raise unreadable(error) from None
    names = file.schema_arrow.names
    return from_rows(str(path), names, rows(), file.metadata.num_rows)


def _cells(column: Any) -> Any:
    # As NumPy scalars, 32-bit floats keep their short spelling.
    return (
        column.to_numpy(zero_copy_only=False) if str(column.type) == "float" else column.to_pylist()
    )


def from_frame(source: Any) -> Table | None:
    """The frame as a table, or None if `source` is no frame."""
    libraries = {kind.__module__.partition(".")[0] for kind in type(source).__mro__}
    if "polars" in libraries and hasattr(type(source), "collect_schema"):
        frame = source.lazy().collect()
        columns = [c.to_numpy() if str(c.dtype) == "Float32" else c for c in frame.iter_columns()]
        return from_rows("The frame", frame.columns, zip(*columns, strict=True), frame.height)
    if "pandas" in libraries and hasattr(source, "columns"):
        named = [name for name in source.index.names if name and name not in source.columns]
        frame = source.reset_index(named) if named else source
        columns = [c.to_numpy() if str(c.dtype) == "float32" else c for _, c in frame.items()]
        return from_rows("The frame", frame.columns, zip(*columns, strict=True), len(frame))
    return None
