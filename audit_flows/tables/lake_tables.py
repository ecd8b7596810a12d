"""Refusing a table whose log says which files count. Its folder holds removed rows too."""

import posixpath
from collections.abc import Collection
from contextlib import suppress

from audit_flows.errors import InputError
from audit_flows.tables.locations import Location

_DELTA = "a Delta Lake table", "deltalake.DeltaTable(path).to_pandas()"
_HUDI = "a Hudi table", "Spark or Trino"
_ICEBERG = "an Iceberg table", "PyIceberg's table.scan().to_pandas()"
_MARKS = {
    "_delta_log": _DELTA,
    ".hoodie": _HUDI,
    ".hoodie_partition_metadata": _HUDI,
    ".hoodie_partition_metadata.parquet": _HUDI,
    "_spark_metadata": ("the output of a Spark stream", "Spark"),
}


def refuse_lake(location: Location, folder: str, names: Collection[str]) -> None:
    """`names` are those in the folder. The root may also be a partition of such a table."""
    path = location.inner(folder).rstrip("/")
    with location.reading(folder):
        found = _format(location, path, names)
    while not (found or folder) and _is_within_table(posixpath.basename(path)):
        path = posixpath.dirname(path)
        with suppress(Exception):  # access may end at the root, and drivers' errors differ
            found = _format(location, path, _names(location, path))
    if found:
        raise InputError(
            f"{location.label_of(folder)} belongs to {found[0]}, whose files also hold rows that "
            f"were removed or never committed. Read its current rows with {found[1]}, and register "
            "that frame, a query, or a plain Parquet export."
        )


def _is_within_table(name: str) -> bool:
    return "=" in name or name == "data"


def _format(location: Location, path: str, names: Collection[str]) -> tuple[str, str] | None:
    for mark, found in _MARKS.items():
        if mark in names:
            return found
    if "metadata" in names:
        inside = _names(location, f"{path}/metadata" if path else "metadata")
        if any(name.endswith((".metadata.json", ".metadata.json.gz")) for name in inside):
            return _ICEBERG
    return None


def _names(location: Location, path: str) -> set[str]:
    return {posixpath.basename(it.rstrip("/")) for it in location.fs.ls(path, detail=False)}
