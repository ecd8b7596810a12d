"""The sheets of an xls file."""

import io
from pathlib import Path
from typing import Any

import xlrd

from audit_flows.tables.layouts.layout import ERRORS, Layout


def xls_layouts(path: Path) -> dict[str, Layout]:
    """Raises ValueError for a file that is no such workbook."""
    try:
        with xlrd.open_workbook(
            file_contents=path.read_bytes(),
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,  # so that a far cell costs nothing
            ignore_workbook_corruption=True,
        ) as book:
            layouts = {}
            for name in book.sheet_names():
                layouts[name] = _layout(book.sheet_by_name(name))
                book.unload_sheet(name)
            return layouts
    except Exception as error:  # xlrd fails on a damaged file in many ways
        raise ValueError(str(error) or "it is damaged") from error


def _layout(sheet: Any) -> Layout:
    layout = Layout()
    for row in range(sheet.nrows):
        for column, kind in enumerate(sheet.row_types(row)):
            if kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                layout.reach(row + 1, column + 1)
            if kind == xlrd.XL_CELL_ERROR:
                code = sheet.cell_value(row, column)
                layout.unread[row + 1, column + 1] = ERRORS.get(code, "an error")
    layout.hidden = [range(n + 1, n + 2) for n, row in sheet.rowinfo_map.items() if row.hidden]
    layout.merged = [(row + 1, column + 1) for row, _, column, _ in sheet.merged_cells]
    return layout
