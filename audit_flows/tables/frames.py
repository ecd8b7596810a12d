"""pandas and Polars frames. Neither library is needed until one is given."""

from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from typing import Any
from zoneinfo import ZoneInfo

from audit_flows.tables import nanoseconds
from audit_flows.tables.earlier_rules import by_earlier_rules
from audit_flows.tables.nanoseconds import Convert
from audit_flows.tables.objects import from_rows, unreadable_column
from audit_flows.tables.table import Table

_NAME = "The frame"


def from_frame(source: Any) -> Table | None:
    """The frame as a table, or None if `source` is no frame."""
    libraries = {kind.__module__.partition(".")[0] for kind in type(source).__mro__}
    if "polars" in libraries and hasattr(type(source), "collect_schema"):
        frame = source.lazy().collect()
        rows = zip(*map(_polars_cells, frame.iter_columns()), strict=True)
        return from_rows(_NAME, frame.columns, rows, frame.height)
    if "pandas" in libraries and hasattr(source, "columns"):
        named = [name for name in source.index.names if name and name not in source.columns]
        frame = source.reset_index(named) if named else source
        columns = [c.to_numpy() if str(c.dtype) == "float32" else c for _, c in frame.items()]
        return from_rows(_NAME, frame.columns, zip(*columns, strict=True), len(frame))
    return None


def _polars_cells(column: Any) -> Iterator[Any]:
    from polars.exceptions import PanicException

    counts, convert = _as_counts(column.dtype)
    try:
        if str(column.dtype) == "Float32":
            yield from column.to_numpy()
        elif convert is None or by_earlier_rules():
            yield from column
        else:
            yield from (None if cell is None else convert(cell) for cell in column.cast(counts))
    except (OverflowError, ValueError, PanicException) as error:
        raise unreadable_column(_NAME, column.name, error) from None


def _as_counts(kind: Any) -> tuple[Any, Convert | None]:
    """The type with whole numbers in place of its nanoseconds, and what turns them back."""
    import polars as pl

    if isinstance(kind, pl.Datetime) and kind.time_unit == "ns":
        zone = ZoneInfo(kind.time_zone) if kind.time_zone else None
        return pl.Int64, partial(nanoseconds.moment, zone=zone)
    if isinstance(kind, pl.Duration) and kind.time_unit == "ns":
        return pl.Int64, _duration
    if isinstance(kind, pl.Time):
        return pl.Int64, nanoseconds.time_of_day
    if isinstance(kind, pl.List | pl.Array):
        counts, inner = _as_counts(kind.inner)
        return (pl.List(counts), nanoseconds.each_of(inner)) if inner else (kind, None)
    if isinstance(kind, pl.Struct):
        fields = {field.name: _as_counts(field.dtype) for field in kind.fields}
        if converters := {name: it for name, (_, it) in fields.items() if it}:
            counts = pl.Struct({name: it for name, (it, _) in fields.items()})
            return counts, nanoseconds.fields_of(converters)
    return kind, None


def _duration(count: int) -> timedelta | str:
    """Whole microseconds keep the spelling, and so the fingerprint, that they have always had."""
    return nanoseconds.duration(count) if count % 1000 else timedelta(microseconds=count // 1000)
