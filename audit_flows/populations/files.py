"""The files under a folder or a glob, as items."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path, PurePosixPath
from typing import Any

from audit_flows.errors import InputError
from audit_flows.populations.listed import listed_snapshot
from audit_flows.populations.origin import Origin
from audit_flows.populations.snapshot import Snapshot, Source
from audit_flows.populations.source_names import counted_files
from audit_flows.tables.contents import Progress
from audit_flows.tables.folders import File, Folder
from audit_flows.tables.locations import Location, check_storage_options, is_url, path_under, public
from audit_flows.tables.objects import from_rows
from audit_flows.tables.table import TableFile

AS_ITEMS = "files_as_items"
"""Set among an origin's options, so that `verify` lists the folder and does not read its rows."""
_COLUMNS = ("id", "path", "name", "folder", "suffix", "size")


@dataclass(frozen=True)
class Files(Source):
    """The files under a folder or a glob, as a population. Their contents are not read.

    An item's id is its path below the folder, or below what comes before the glob's first
    wildcard. Its columns are `path`, which a measure can open, `name`, `folder`, `suffix` and
    `size`. The fingerprint is of the ids and sizes, so it stays the same if the folder is moved.

    Parameters
    ----------
    path : str or path
        A folder, which is listed at every depth, or a glob such as ``scans/**/*.pdf``. Either may
        be a URL that fsspec knows, such as ``s3://bucket/scans``.
    storage_options : mapping, optional
        For fsspec, such as credentials. They are never stored, so a measure needs its own.

    Examples
    --------
    >>> from pathlib import Path
    >>> from audit_flows import Audit, AuditPlan, Files, register_population
    >>> Path("letters/May").mkdir(parents=True)
    >>> _ = Path("letters/May/offer.txt").write_text("Signed")
    >>> _ = register_population("letters", Files("letters/**/*.txt"))
    >>> [item] = Audit.start(AuditPlan(name="signed", population="letters", width=0.1)).draw(1)
    >>> item.id, item["folder"], item["size"], Path(item["path"]).read_text()
    ('May/offer.txt', 'May', 6, 'Signed')
    """

    path: str | PathLike[str]
    storage_options: Mapping[str, Any] | None = field(default=None, kw_only=True, hash=False)

    def __post_init__(self) -> None:
        if not isinstance(self.path, str | PathLike):
            raise InputError(f"Files takes one folder or glob, not a {type(self.path).__name__}.")
        check_storage_options(self.path, self.storage_options)

    def __repr__(self) -> str:
        return f"Files({public(self.path)!r})"

    @contextmanager
    def _snapshot(self, progress: Progress) -> Iterator[Snapshot]:
        location = Location.of(self.path, self.storage_options)
        if location.is_web:
            raise InputError(
                f"{location.label}: a web server gives no sure list of its files. Register a table "
                "of their URLs."
            )
        folder = Folder(location)
        if not folder.files and location.is_one_file():
            raise InputError(
                f"{location.label} is one file. Give its folder or a glob; for the files in a zip, "
                "give zip://::FILE."
            )
        folder.require_files()
        files = folder.files
        table = from_rows(
            location.label,
            _COLUMNS,
            map(_row, files),
            len(files),
            lambda n: repr(files[n - 1].path),
        )
        table.notices += folder.notices()
        with listed_snapshot(table, "id", TableFile(""), progress) as snapshot:
            origin = replace(
                snapshot.origin,
                source=counted_files(len(files), location),
                options={AS_ITEMS: True},
                root=location.address,
            )
            yield replace(snapshot, origin=origin)


def with_full_path(fields: dict[str, Any], origin: Origin | None) -> dict[str, Any]:
    """A drawn item's columns. The stored `path` is relative, as exports and `verify` need it."""
    if not (origin and origin.root):
        return fields
    return fields | {"path": path_under(origin.root, fields["path"])}


def require_moved(name: str, first: Origin | None, again: Origin) -> None:
    """Other files may have the same names and sizes, so only a folder that has gone is replaced."""
    if not (first and first.root) or again.root in ("", first.root):
        return
    old = Path(first.root)
    if is_url(first.root) or (old.exists() and old.resolve() != Path(again.root).resolve()):
        raise InputError(
            f"The population {name!r} is the files in {first.root}, and those in {again.root} may "
            "hold other things. Populations are frozen: use a new name."
        )


def _row(file: File) -> tuple[str, str, str, str, str | None, int]:
    path = PurePosixPath(file.path)
    return file.path, file.path, path.name, str(path.parent), path.suffix.lower() or None, file.size
