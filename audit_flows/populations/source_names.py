"""What a source is called in reports and exports.

Those are published, so a name never holds a folder, a URL or a query's text.
"""

from collections.abc import Iterator
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any

from audit_flows.tables.locations import Location, file_name, is_url
from audit_flows.tables.queries import SqlQuery
from audit_flows.tables.table import TableFile

_MOST_NAMED, _MOST_COUNTED = 5, 100_000


def files_in(source: object) -> list[TableFile]:
    """The files that a source is, or none if it is something else."""
    given: Any = source if isinstance(source, list | tuple) else [source]
    if not all(isinstance(it, str | PathLike | TableFile) for it in given):
        return []
    return [it if isinstance(it, TableFile) else TableFile(it) for it in given]


def source_name(source: object) -> str:
    """A list of texts is taken for paths here, and not for ids."""
    if files := files_in(source):
        names = [name for file in files for name in _names(file.path)]
        more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
        return ", ".join(names[:_MOST_NAMED]) + more
    return sort_of(source)


def sort_of(source: object) -> str:
    if isinstance(source, SqlQuery):
        return "a SQL query"
    libraries = {kind.__module__.partition(".")[0] for kind in type(source).__mro__}
    return "a data frame" if libraries & {"pandas", "polars"} else "a program's own data"


def counted_files(count: int, location: Location, sort: str = "file") -> str:
    """The part of a glob below its root is named, since whoever verifies must give it too."""
    matching = f" matching {'/'.join(location.pattern)}" if location.pattern else ""
    return f"{count:,} {sort}{'s' * (count != 1)}{matching}"


def _names(given: str | PathLike[str]) -> Iterator[str]:
    if is_url(given):
        yield file_name(str(given))
        return
    if not (path := Path(given)).is_dir():
        yield path.name
        return
    for file in sorted(islice(path.rglob("*"), _MOST_COUNTED)):
        hidden = any(part.startswith((".", "~$")) for part in file.relative_to(path).parts)
        if file.is_file() and not hidden:
            yield file.name
