"""The sheets of an xlsb file. Record types are those of Microsoft's [MS-XLSB]."""

import struct
from collections.abc import Iterator
from typing import IO
from zipfile import ZipFile

from audit_flows.tables.layouts.layout import BUILT_IN_FORMATS, ERRORS, Formats, Layout
from audit_flows.tables.layouts.shared_text import SHORT
from audit_flows.tables.layouts.xlsx import member_named, sheet_parts

_ROW, _SHEET, _MERGE = 0, 156, 176
_FORMAT, _STYLE, _CELL_STYLES = 44, 47, 617
_POINTER, _TEXT = 7, 19
_VALUES = range(2, 12)
_ERRORS = (3, 11)
_HIDDEN = 0x10


def xlsb_layouts(archive: ZipFile, book: str) -> dict[str, Layout]:
    layouts, lengths = {}, {}
    if member := member_named(archive, "sharedstrings.bin"):
        with archive.open(member) as stream:
            sizes = (len(data) // 2 for kind, data in _records(stream) if kind == _TEXT)
            lengths = {number: size for number, size in enumerate(sizes) if size > SHORT}
    for name, part in _sheets(archive, book).items():
        with archive.open(part) as stream:
            layouts[name] = _layout(stream, lengths)
    return layouts


def xlsb_formats(archive: ZipFile, book: str, sheet: str) -> Formats:
    if not (member := member_named(archive, "styles.bin")):
        return
    codes = dict(BUILT_IN_FORMATS)
    used: list[int] = []
    with archive.open(member) as stream:
        for kind, data in _records(stream):
            if kind == _FORMAT:
                codes[int.from_bytes(data[:2], "little")] = data[6:].decode("utf-16-le")
            elif kind == _CELL_STYLES:  # those before it belong to named styles
                used.clear()
            elif kind == _STYLE:
                used.append(int.from_bytes(data[2:4], "little"))
    by_style, row = dict(enumerate(map(codes.get, used))), 1
    with archive.open(_sheets(archive, book)[sheet]) as stream:
        for kind, data in _records(stream):
            first = int.from_bytes(data[:4], "little") + 1
            if kind == _ROW:
                row = first
            elif kind in _VALUES and (code := by_style.get(int.from_bytes(data[4:7], "little"))):
                yield (row, first), code


def _sheets(archive: ZipFile, book: str) -> dict[str, str]:
    with archive.open(book) as stream:
        ids = [_sheet(data) for kind, data in _records(stream) if kind == _SHEET]
    return dict(sheet_parts(archive, book, ids))


def _sheet(data: bytes) -> tuple[str, str]:
    """Its name, and the id of its link."""
    (length,) = struct.unpack_from("<i", data, 8)
    end = 12 + 2 * max(length, 0)
    (length,) = struct.unpack_from("<I", data, end)
    return data[end + 4 :][: 2 * length].decode("utf-16-le"), data[12:end].decode("utf-16-le")


def _layout(stream: IO[bytes], lengths: dict[int, int]) -> Layout:
    layout, row = Layout(), 1
    for kind, data in _records(stream):
        first = int.from_bytes(data[:4], "little") + 1
        if kind == _ROW:
            row = first
            if data[11] & _HIDDEN:
                layout.hidden.append(range(row, row + 1))
        elif kind in _VALUES:
            layout.reach(row, first)
            if kind == _POINTER:
                layout.repeated_text += lengths.get(int.from_bytes(data[8:12], "little"), 0)
            if kind in _ERRORS:
                layout.unread[row, first] = ERRORS.get(data[8], "an error")
        elif kind == _MERGE:
            layout.merged.append((first, int.from_bytes(data[8:12], "little") + 1))
    return layout


def _records(stream: IO[bytes]) -> Iterator[tuple[int, bytes]]:
    while (kind := _number(stream, 2)) is not None:
        yield kind, stream.read(_number(stream, 4) or 0)


def _number(stream: IO[bytes], most_bytes: int) -> int | None:
    """Seven bits to a byte; the eighth says that more follow."""
    number = 0
    for place in range(most_bytes):
        if not (byte := stream.read(1)):
            return None
        number |= (byte[0] & 0x7F) << 7 * place
        if byte[0] < 0x80:
            break
    return number
