"""Excel and OpenDocument workbooks."""

import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from audit_flows.errors import InputError
from audit_flows.tables.cells import WithUnit, plain
from audit_flows.tables.earlier_rules import by_earlier_rules
from audit_flows.tables.header import HeaderTest, table_under_header
from audit_flows.tables.hidden_cells import note_hidden_cells
from audit_flows.tables.layouts.layout import UNSAVED, Layout
from audit_flows.tables.layouts.size_check import checked_layouts
from audit_flows.tables.layouts.units import cell_units
from audit_flows.tables.table import Table, TableFile, column_key, listing

LARGEST_UNPACKED = 1 << 30
_DAMAGE = (
    *(CalamineError, zipfile.BadZipFile, zlib.error, ExpatError, ParseError, struct.error),
    *(EOFError, LookupError, RuntimeError, ValueError),
)


def read_workbook(file: TableFile, is_header: HeaderTest, with_units: bool) -> Table:
    path = Path(file.path)
    try:
        layouts = checked_layouts(path, LARGEST_UNPACKED)
        with path.open("rb") as stream:  # by content, whatever the file is called
            sheet, others = _choose(CalamineWorkbook.from_filelike(stream), file, is_header)
        units = cell_units(path, sheet.name) if with_units else {}
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{path} cannot be read as a workbook ({error}). Remove any password, and save it "
            "again as xlsx or CSV."
        ) from None
    first_column = sheet.start[1] + 1 if sheet.start else 1
    layout, rows = layouts.get(sheet.name, Layout()), _rows(sheet)
    if layout.zeros and not layout.worked_out and not by_earlier_rules():
        layout.unread |= dict.fromkeys(layout.zeros, UNSAVED)
        rows = _changed(rows, layout.unread, first_column, lambda cell, held: "")
    if units:
        rows = _changed(rows, units, first_column, WithUnit)
    table = table_under_header(f"{path}, sheet {sheet.name!r}", rows, file, is_header)
    table.length = sheet.height
    if others:
        table.notices.append(f"Read the sheet {sheet.name!r}, and not {listing(others, 5)}.")
    note_hidden_cells(table, layout, first_column)
    return table


def _choose(
    workbook: CalamineWorkbook, file: TableFile, is_header: HeaderTest
) -> tuple[CalamineSheet, list[str]]:
    """The sheet to read, and the names of any with data that were passed over unasked."""
    if file.sheet is not None:
        for name in workbook.sheet_names:
            if column_key(name) == column_key(file.sheet):
                return workbook.get_sheet_by_name(name), []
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
    return likely[0], [sheet.name for sheet in sheets if sheet is not likely[0]]


def _rows(sheet: CalamineSheet) -> Iterator[list[Any]]:
    for row in sheet.iter_rows() if sheet.end else ():
        yield [cell if type(cell) is str else plain(cell) for cell in row]


def _changed(
    rows: Iterator[list[Any]],
    notes: dict[tuple[int, int], str],
    first_column: int,
    change: Callable[[float, str], Any],
) -> Iterator[list[Any]]:
    """Change each number that has a note."""
    for number, row in enumerate(rows, 1):
        for index, cell in enumerate(row):
            if type(cell) in (int, float) and (note := notes.get((number, index + first_column))):
                row[index] = change(cell, note)
        yield row
