"""Looking a workbook over before it is opened, since a failed allocation ends the process."""

import zipfile
from pathlib import Path

from audit_flows.errors import InputError
from audit_flows.tables.earlier_rules import by_earlier_rules
from audit_flows.tables.layouts.layout import Layout, cell_name
from audit_flows.tables.layouts.ods import ods_layouts
from audit_flows.tables.layouts.xlsb import xlsb_layouts
from audit_flows.tables.layouts.xlsx import member_named, xlsx_layouts

MOST_CELLS = 100_000_000
MOST_EMPTY_CELLS = 20_000_000


def checked_layouts(path: Path, largest: int) -> dict[str, Layout]:
    """A small file can unpack to fill memory, or put one cell in a sheet's far corner."""
    layouts = _layouts(path, largest)
    spanned = sum(layout.rows * layout.columns for layout in layouts.values())
    empty = spanned - sum(layout.written for layout in layouts.values())
    if spanned > MOST_CELLS or empty > MOST_EMPTY_CELLS:  # all sheets may be in memory at once
        name, widest = max(layouts.items(), key=lambda it: it[1].rows * it[1].columns)
        raise InputError(
            f"{path}, sheet {name!r} reaches {cell_name(widest.rows, widest.columns)}, which puts "
            f"the workbook over the limit of {MOST_CELLS:,} cells, or {MOST_EMPTY_CELLS:,} empty "
            "ones. Delete the stray cells, or save the table alone as CSV."
        )
    repeated = sum(layout.repeated_text for layout in layouts.values())
    # Earlier releases had no such limit, and read what memory could hold.
    _check_unpacked(path, repeated // (4 if by_earlier_rules() else 1), largest)
    return layouts


def _layouts(path: Path, largest: int) -> dict[str, Layout]:
    with path.open("rb") as file:
        zipped = file.read(2) == b"PK"
    if not zipped:
        from audit_flows.tables.layouts.xls import xls_layouts

        _check_unpacked(path, path.stat().st_size, largest)
        return xls_layouts(path)
    with zipfile.ZipFile(path) as archive:
        _check_unpacked(path, sum(member.file_size for member in archive.infolist()), largest)
        if book := member_named(archive, "workbook.xml"):
            return xlsx_layouts(archive, book)
        if book := member_named(archive, "workbook.bin"):
            return xlsb_layouts(archive, book)
        if "content.xml" not in archive.namelist():
            raise InputError(f"{path} is an archive, not a workbook; unpack it, and give one file.")
        return ods_layouts(archive)


def _check_unpacked(path: Path, size: int, largest: int) -> None:
    if size > largest:
        raise InputError(
            f"{path} unpacks to more than the limit of {largest >> 20:,} MB, with repeated cells "
            "written out. Delete what the audit does not need, or save the sheet as CSV."
        )
