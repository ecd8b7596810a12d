"""Excel and OpenDocument workbooks."""

import re
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from audit_flows.errors import InputError
from audit_flows.tables.cells import plain
from audit_flows.tables.header import HeaderTest, table_under_header
from audit_flows.tables.table import Table, TableFile, column_key, listing

LARGEST_UNPACKED = 1 << 30
MOST_CELLS = 100_000_000
_WIDE_CELL = re.compile(rb"""\br=["']([A-Z]{2,3})\d""")
_LATE_ROW = re.compile(rb"""\br=["'][A-Z]*(\d{5,})["']""")


def read_workbook(file: TableFile, is_header: HeaderTest) -> Table:
    path = Path(file.path)
    try:
        _check_size(path)
        with path.open("rb") as stream:  # by content, whatever the file is called
            sheet = _choose(CalamineWorkbook.from_filelike(stream), file, is_header)
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path} cannot be read as a workbook ({error}). Remove any password, and save it "
            "again as xlsx or CSV."
        ) from None
    table = table_under_header(f"{path}, sheet {sheet.name!r}", _rows(sheet), file, is_header)
    table.length = sheet.height
    return table


def _check_size(path: Path) -> None:
    """A small file can unpack to fill memory, or put one cell in a sheet's far corner."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
            raise InputError(
                f"{path} unpacks to more than the limit of {LARGEST_UNPACKED >> 20:,} MB; save the "
                "sheet as CSV."
            )
        for name in [name for name in archive.namelist() if "worksheets/" in name]:
            letters, rows, tail = b"Z", 9999, b""
            with archive.open(name) as xml:
                while block := xml.read(1 << 20):
                    text, tail = tail + block, block[-32:]
                    letters = max([letters, *_WIDE_CELL.findall(text)], key=lambda s: (len(s), s))
                    rows = max([rows, *map(int, _LATE_ROW.findall(text))])
            columns = sum(26**power * (code - 64) for power, code in enumerate(reversed(letters)))
            if rows * columns > MOST_CELLS and rows > 9999:
                raise InputError(
                    f"{path} has a sheet that reaches {letters.decode()}{rows}, over the limit of "
                    f"{MOST_CELLS:,} cells. Delete the stray cells, or save the sheet as CSV."
                )


def _choose(workbook: CalamineWorkbook, file: TableFile, is_header: HeaderTest) -> CalamineSheet:
    if file.sheet is not None:
        for name in workbook.sheet_names:
            if column_key(name) == column_key(file.sheet):
                return workbook.get_sheet_by_name(name)
        raise InputError(
            f"{file.path} has no sheet {file.sheet!r}; set --sheet to one of "
            f"{listing(workbook.sheet_names)}."
        )
    visible = [it.name for it in workbook.sheets_metadata if it.visible == SheetVisibleEnum.Visible]
    sheets = [sheet for sheet in map(workbook.get_sheet_by_name, visible) if sheet.end]
    if not sheets:
        raise InputError(f"{file.path} is empty; it needs a header row and a row for each item.")

    def has_header(sheet: CalamineSheet) -> bool:
        rows = islice(_rows(sheet), 100)
        return any(is_header([str(cell).strip() for cell in row]) for row in rows)

    likely = [sheet for sheet in sheets if has_header(sheet)] or sheets
    if len(likely) > 1:
        raise InputError(
            f"{file.path} has several sheets with data; set --sheet to one of "
            f"{listing([sheet.name for sheet in likely])}."
        )
    return likely[0]


def _rows(sheet: CalamineSheet) -> Iterator[list[Any]]:
    for row in sheet.iter_rows() if sheet.end else ():
        yield [cell if type(cell) is str else plain(cell) for cell in row]
