"""The units that cells' formats show. A spreadsheet keeps a typed 38% as 0.38, and €5 as 5."""

import re
import zipfile
from functools import lru_cache
from pathlib import Path

from audit_flows.tables.layouts.layout import Formats
from audit_flows.tables.layouts.ods import ods_formats
from audit_flows.tables.layouts.xlsb import xlsb_formats
from audit_flows.tables.layouts.xlsx import member_named, xlsx_formats
from audit_flows.tables.numbers import currency_in

Units = dict[tuple[int, int], str]
"""By row and column, from 1: "%", or a currency's symbol or code."""

_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_CURRENCY = re.compile(r"\[\$([^\]-]+)")


def cell_units(path: Path, sheet: str) -> Units:
    return {cell: unit for cell, code in _formats(path, sheet) if (unit := _unit(code))}


def _formats(path: Path, sheet: str) -> Formats:
    with path.open("rb") as file:
        zipped = file.read(2) == b"PK"
    if not zipped:
        from audit_flows.tables.layouts.xls import xls_formats

        yield from xls_formats(path, sheet)
        return
    with zipfile.ZipFile(path) as archive:
        if book := member_named(archive, "workbook.xml"):
            yield from xlsx_formats(archive, book, sheet)
        elif book := member_named(archive, "workbook.bin"):
            yield from xlsb_formats(archive, book, sheet)
        else:
            yield from ods_formats(archive, sheet)


@lru_cache(maxsize=256)
def _unit(code: str) -> str | None:
    if "%" in _LITERAL.sub("", code):  # in quotes, it does not scale the number
        return "%"
    if named := _CURRENCY.search(code):
        return named[1].strip()
    return currency_in(re.sub(r'\[[^\]]*\]|_.|[\\"]', "", code))
