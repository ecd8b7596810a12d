"""The sheets of an xls file."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xlrd

from audit_flows.tables.layouts.layout import BUILT_IN_FORMATS, ERRORS, Formats, Layout

_FIRST_OWN = 164


def xls_layouts(path: Path) -> dict[str, Layout]:
    layouts = {}
    with _opened(path) as book:
        for name in book.sheet_names():
            layouts[name] = _layout(book.sheet_by_name(name))
            book.unload_sheet(name)
    return layouts


def xls_formats(path: Path, name: str) -> Formats:
    with _opened(path) as book:
        sheet = book.sheet_by_name(name)
        # xlrd spells the built-in formats with dollars, whatever the country.
        own = {key: it.format_str for key, it in book.format_map.items() if key >= _FIRST_OWN}
        codes = [(BUILT_IN_FORMATS | own).get(style.format_key) for style in book.xf_list]
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_NUMBER and (code := codes[cell.xf_index]):
                    yield (row + 1, column + 1), code


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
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
            yield book
    except Exception as error:  # xlrd fails on a damaged file in many ways
        raise ValueError(str(error) or "it is damaged") from error


def _layout(sheet: Any) -> Layout:
    layout = Layout()
    for row in range(sheet.nrows):
        for column, kind in enumerate(sheet.row_types(row)):
            if kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                layout.reach(row + 1, column + 1)
            if kind == xlrd.XL_CELL_TEXT:
                layout.repeated_text += len(sheet.cell_value(row, column))
            if kind == xlrd.XL_CELL_ERROR:
                code = sheet.cell_value(row, column)
                layout.unread[row + 1, column + 1] = ERRORS.get(code, "an error")
    layout.hidden = [range(n + 1, n + 2) for n, row in sheet.rowinfo_map.items() if row.hidden]
    layout.merged = [(row + 1, column + 1) for row, _, column, _ in sheet.merged_cells]
    return layout
