"""Opening a file as a table, whatever its format."""

from os import PathLike
from pathlib import Path

from audit_flows.errors import InputError
from audit_flows.tables.delimited import read_delimited
from audit_flows.tables.layout import HeaderTest
from audit_flows.tables.table import Table, TableFile

FileLike = str | PathLike[str] | TableFile


def read_file(source: FileLike, is_header: HeaderTest) -> Table:
    file = source if isinstance(source, TableFile) else TableFile(source)
    path = Path(file.path)
    if not path.is_file():
        problem = "is not a file" if path.exists() else "does not exist"
        raise InputError(f"{path} {problem}; check the path.")
    try:
        return read_delimited(file, is_header)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
