"""Currencies that a workbook shows by its cells' formats, while it stores bare numbers."""

import html
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from zipfile import ZipFile

from audit_flows.tables.bundles import ZIP_FAULTS, is_zip
from audit_flows.tables.cells import WithUnit, tidy_number
from audit_flows.tables.currencies import currencies_among
from audit_flows.tables.files import read_file
from audit_flows.tables.header import HeaderTest
from audit_flows.tables.numbers import currency_in
from audit_flows.tables.table import Chunk, Table, TableFile, listing

_LARGEST_UNPACKED = 50 << 20  # reading each cell's format takes several times as much memory
_LARGEST_STYLES = 1 << 20
_STYLES = "xl/styles.xml"
_FORMAT = re.compile(r'formatCode="([^"]{1,300})"')
_CREDIT = re.compile(r'"\s*CR\.?\s*"', re.IGNORECASE)
_BRACKETED = re.compile(r"\[\$([^\]-]*)")


def read_with_currencies(file: TableFile, is_header: HeaderTest) -> Table:
    """Formats are slow to read, so they are read only where they could mix currencies."""
    codes, size = _formats(Path(file.path))
    currencies = currencies_among(map(_currency, codes))
    mixed, small = len(currencies) > 1, size <= _LARGEST_UNPACKED
    table = read_file(file, is_header, with_units=mixed and small)
    if mixed and small:
        table.chunks = _without_units(table, table.chunks)
    elif mixed:
        table.notices.append(
            f"The workbook has formats for the currencies {listing(currencies, 8)}, and is too "
            "large to see which cells have which. Save it as CSV to have that checked."
        )
    if any(_CREDIT.search(code) and ";" not in code for code in codes):
        table.notices.append(
            "The workbook has a format that shows Cr beside a positive number. Formats are not "
            "read, so such credits count as debits: save it as CSV, which keeps what is shown."
        )
    return table


def _formats(path: Path) -> tuple[list[str], int]:
    """An xlsx file's formats for numbers, and its size unpacked."""
    with suppress(*ZIP_FAULTS, KeyError, ValueError):  # the reader says what is wrong
        if is_zip(path):
            with ZipFile(path) as archive, archive.open(_STYLES) as xml:
                codes = _FORMAT.findall(xml.read(_LARGEST_STYLES).decode(errors="replace"))
                size = sum(it.file_size for it in archive.infolist())
            return list(map(html.unescape, codes)), size
    return [], 0


def _currency(code: str) -> str | None:
    named = _BRACKETED.search(code)
    return named[1] if named else currency_in(code.replace("\\", ""))


def _without_units(table: Table, chunks: Iterator[Chunk]) -> Iterator[Chunk]:
    for chunk in chunks:
        for column, cells in enumerate(chunk.columns):
            for index, cell in enumerate(cells):
                if isinstance(cell, WithUnit):
                    cells[index] = tidy_number(float(cell))
                    table.currencies.setdefault(column, set()).update({cell.unit} - {"%"})
        yield chunk
