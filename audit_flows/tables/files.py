"""Opening a file as a table, whatever its format."""

from os import PathLike

from audit_flows.errors import InputError
from audit_flows.tables.delimited import read_delimited
from audit_flows.tables.disk import WriteError
from audit_flows.tables.header import HeaderTest
from audit_flows.tables.json_lines import read_json_lines
from audit_flows.tables.locations import local_path
from audit_flows.tables.parquet import read_parquet
from audit_flows.tables.table import Table, TableFile

FileLike = str | PathLike[str] | TableFile

WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_file(source: FileLike, is_header: HeaderTest, *, with_units: bool = False) -> Table:
    """The format goes by content, since exports are often misnamed.

    `with_units`, a number that a workbook shows with % or a currency comes as a `WithUnit`.
    """
    file = source if isinstance(source, TableFile) else TableFile(source)
    path = local_path(file.path)
    if not path.is_file():
        problem = "is not a file" if path.exists() else "does not exist"
        raise InputError(f"{path} {problem}; check the path.")
    try:
        with path.open("rb") as stream:
            start = stream.read(16)
        if start.startswith(WORKBOOK_STARTS):
            from audit_flows.tables.workbooks import read_workbook

            return read_workbook(file, is_header, with_units)
        if file.sheet is not None:
            raise InputError(f"{path} is not a workbook, so it has no sheets; leave out --sheet.")
        if start.startswith(b"PAR1") and b"\x15" in start:
            return read_parquet(path)
        if path.suffix.lower() in (".jsonl", ".ndjson", ".json") or start.startswith(b'{"'):
            return read_json_lines(file)
        return read_delimited(file, is_header)
    except WriteError:
        raise
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
