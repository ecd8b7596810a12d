"""The cells of a workbook that pictures are in. ES&S shows a write-in so, and leaves no text."""

import re
from pathlib import Path
from xml.etree.ElementTree import ParseError
from zipfile import ZipFile

from audit_flows.errors import InputError
from audit_flows.populations.elections.vendors.safe_xml import parse_xml
from audit_flows.tables.bundles import is_zip

_LARGEST = 100 << 20
_AXES = "row", "col"


def pictured_cells(path: Path) -> dict[int, list[int]]:
    """By row, from 1, the columns, from 0."""
    if not is_zip(path):
        return {}
    with ZipFile(path) as archive:
        names = archive.namelist()
        if not any(it.startswith("xl/media/") for it in names):
            return {}
        drawings = [it for it in names if re.fullmatch(r"xl/drawings/[^/]+\.xml", it)]
        sheets = [it for it in names if re.fullmatch(r"xl/worksheets/[^/]+", it)]
        if len(drawings) != 1 or len(sheets) != 1:
            raise _unplaced(path)
        with archive.open(drawings[0]) as stream:
            data = stream.read(_LARGEST)
    cells: dict[int, list[int]] = {}
    try:
        for anchor in parse_xml(data):
            if anchor.find("{*}pic") is not None:
                row, column = (int(anchor.findtext(f"{{*}}from/{{*}}{it}", "")) for it in _AXES)
                cells.setdefault(row + 1, []).append(column)
    except (ParseError, ValueError):
        raise _unplaced(path) from None
    return cells


def _unplaced(path: Path) -> InputError:
    return InputError(
        f"{path} holds pictures, which may be write-ins, and their cells are not clear. Keep only "
        "the sheet of records, or write 'Write-in' in those cells and save it as CSV."
    )
