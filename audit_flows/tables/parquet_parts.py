"""Which files under a folder or a glob are the parts of a Parquet table."""

import re
from functools import partial
from pathlib import PurePosixPath

from audit_flows.errors import InputError
from audit_flows.tables.folders import HIDDEN, File, Folder, is_hidden
from audit_flows.tables.lake_tables import refuse_lake
from audit_flows.tables.locations import Location
from audit_flows.tables.table import listing

_PARQUET = re.compile(r"\.(parquet|parq|pqt?)(\.(gz|gzip|snappy|zstd?|lz4|br))?$", re.IGNORECASE)
_BOOKKEEPING = re.compile(r"((^|/)(_SUCCESS|_metadata|_common_metadata)|\.crc|_\$folder\$)$")
# Any other text or JSON may hold rows.
_NOTE = re.compile(r"(\.(md|sha256|md5)|(^|/)(readme|licen[sc]e|schema)(\.\w+)?)$", re.IGNORECASE)
_MOST_NOTES = 5
_AS_ITEMS = "To audit the files themselves, give --files, or Files(path) in Python."


def find_parts(location: Location) -> tuple[list[File], list[str]]:
    """The parts in order, and notices of what was left out."""
    folder = Folder(location, _is_hidden, whole=True, inspect=partial(refuse_lake, location))
    hidden = folder.left_out[HIDDEN]
    hidden[:] = [path for path in hidden if not _BOOKKEEPING.search(path)]
    folder.require_files()
    any_named = any(_PARQUET.search(file.path) for file in folder.files)
    parts, notes = [], folder.left_out["not Parquet"]
    for file in folder.files:
        # Hive and Athena give their files no ending. Beside named parts, a .bak is no part.
        may_be = not (any_named and PurePosixPath(file.path).suffix)
        if _PARQUET.search(file.path) or (may_be and _starts_as_parquet(location, file)):
            parts.append(file)
            continue
        notes.append(file.path)
        if not _NOTE.search(file.path) or len(notes) > _MOST_NOTES:
            raise _which_reading(location, notes[::-1], any_named or bool(parts))
    if not parts:
        raise _which_reading(location, notes, False)
    return parts, folder.notices()


def _is_hidden(name: str) -> bool:
    """As Spark has it: a name that starts with _ is its own, unless it is a partition's."""
    underscored = name.startswith("_") and "=" not in name
    return is_hidden(name) or underscored or bool(_BOOKKEEPING.search(name))


def _starts_as_parquet(location: Location, file: File) -> bool:
    with location.reading(file.path):
        path = location.inner(file.path)
        return file.size > 4 and location.fs.cat_file(path, start=0, end=4) == b"PAR1"


def _which_reading(location: Location, others: list[str], has_parquet: bool) -> InputError:
    if has_parquet:
        return InputError(
            f"{location.label} holds Parquet files and others, such as {listing(others[:3])}. For "
            "a table of the Parquet files' rows, give a glob that ends in *.parquet, like "
            f"{location.label_of('**/*.parquet')!r}. {_AS_ITEMS}"
        )
    return InputError(
        f"{location.label} holds files that are not Parquet, such as {listing(others[:3])}. "
        f"{_AS_ITEMS} To audit rows, give one file: only Parquet files are joined into a table."
    )
