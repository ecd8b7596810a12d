"""The sheets of an xlsx or xlsm file."""

import posixpath
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import IO, Self
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from audit_flows.tables.layouts.layout import BUILT_IN_FORMATS, UNSAVED, Formats, Layout
from audit_flows.tables.layouts.shared_text import has_long_text, long_texts, pointed_to
from audit_flows.tables.table import MOST_COLUMNS

_FEW_EMPTY = 500_000
_REFERENCE = re.compile(r"([A-Za-z]*)([0-9]*)")
_COLUMNS = re.compile(rb""" r=["']([A-Za-z]+)\d""")
_LATE_ROWS = re.compile(rb""" r=["'][A-Za-z]*(\d{4,})""")
# Errors, hidden rows, merges, formulas with no value, and cells written in a less usual way.
_UNUSUAL = (
    re.compile(rb"""t=["']e["']"""),
    re.compile(rb"""hidden=["'][1t]"""),
    re.compile(rb"mergeCell"),
    re.compile(rb"<f\b[^>]*+(?:(?<=/)>|>[^<]*+</f>)(?!<v>[^<])"),
    re.compile(rb"<c\b(?! r=)"),
    re.compile(rb":c[ >]"),
)
# XlsxWriter works out no formula. It saves 0 for each, and asks whoever opens the file to do it.
_STALE = re.compile(rb"""fullCalcOnLoad=["'][1t]""")
_ZERO = re.compile(rb"</f><v>0</v>")


def xlsx_layouts(archive: ZipFile, book: str) -> dict[str, Layout]:
    layouts, lengths = {}, _long_texts(archive)
    stale = bool(_STALE.search(archive.read(book)))
    for name, part in _sheets(archive, book).items():
        with archive.open(part) as xml:
            layout = _at_a_glance(xml, (*_UNUSUAL, _ZERO) if stale else _UNUSUAL)
        if layout is None:
            with archive.open(part) as xml:
                layout = _Parser(stale=stale).read(xml).layout
        if lengths:
            with archive.open(part) as xml:
                layout.repeated_text = pointed_to(xml, lengths)
        layouts[name] = layout
    return layouts


def _long_texts(archive: ZipFile) -> dict[int, int]:
    if not (member := member_named(archive, "sharedstrings.xml")):
        return {}
    with archive.open(member) as xml:
        if not has_long_text(xml):
            return {}
    with archive.open(member) as xml:
        return long_texts(xml)


def xlsx_formats(archive: ZipFile, book: str, sheet: str) -> Formats:
    if not (member := member_named(archive, "styles.xml")):
        return
    styles = ElementTree.fromstring(archive.read(member))
    codes = BUILT_IN_FORMATS | {
        int(it.get("numFmtId", 0)): it.get("formatCode", "")
        for it in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    used = [codes.get(int(it.get("numFmtId", 0))) for it in styles.iterfind("{*}cellXfs/{*}xf")]
    by_style = {str(style): code for style, code in enumerate(used) if code}
    with archive.open(_sheets(archive, book)[sheet]) as xml:
        for cell, style in _Parser(with_styles=True).read(xml).styles.items():
            if style in by_style:
                yield cell, by_style[style]


def _sheets(archive: ZipFile, book: str) -> dict[str, str]:
    listed = ElementTree.fromstring(archive.read(book)).iterfind(".//{*}sheet")
    ids = {
        sheet.get("name", ""): value
        for sheet in listed
        for name, value in sheet.items()
        if name.endswith("}id")
    }
    return dict(sheet_parts(archive, book, ids.items()))


def member_named(archive: ZipFile, ending: str) -> str | None:
    return next((name for name in archive.namelist() if name.lower().endswith(ending)), None)


def sheet_parts(
    archive: ZipFile, book: str, ids: Iterable[tuple[str, str]]
) -> Iterator[tuple[str, str]]:
    """Each sheet's name, and its file in the archive."""
    members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    folder, file = posixpath.split(book.replace("\\", "/").lower())
    links = ElementTree.fromstring(archive.read(members[f"{folder}/_rels/{file}.rels".lstrip("/")]))
    targets = {link.get("Id"): link.get("Target", "").lower() for link in links}
    for name, link in ids:
        target = targets.get(link, "")
        paths = posixpath.normpath(posixpath.join("/", folder, target))[1:], target
        if part := next(filter(None, map(members.get, paths)), None):
            yield name, part


def _at_a_glance(xml: IO[bytes], signs: Sequence[re.Pattern[bytes]]) -> Layout | None:
    """Most sheets are full and plain, which a search shows in a tenth of the time of a parse."""
    layout, rest = Layout(rows=999), b""
    while block := xml.read(1 << 20):
        text, _, rest = (rest + block).rpartition(b"</row>")
        if len(rest) > 1 << 22 or any(pattern.search(text) for pattern in signs):
            return None
        letters = [_column(found.decode()) for found in set(_COLUMNS.findall(text))]
        layout.columns = max([layout.columns, *letters])
        layout.rows = max([layout.rows, *map(int, _LATE_ROWS.findall(text))])
        layout.written += text.count(b"</c>")
    unusual = b"<c " in rest or any(pattern.search(rest) for pattern in signs)
    return None if unusual or layout.rows * layout.columns > layout.written + _FEW_EMPTY else layout


@cache
def _column(letters: str) -> int:
    return sum(26**power * (ord(c) - 64) for power, c in enumerate(reversed(letters.upper())))


def _place(reference: str) -> tuple[int, int]:
    found = _REFERENCE.match(reference)
    return (int(found[2] or 0), _column(found[1][:7])) if found else (0, 0)


class _Parser:
    def __init__(self, *, with_styles: bool = False, stale: bool = False) -> None:
        self._stale = stale
        self._array_ends: dict[int, int] = {}
        """By column, the last row that a formula for several cells fills."""
        self.styles: dict[tuple[int, int], str] = {}
        self._with_styles = with_styles
        self.layout = Layout()
        self._row = self._column = 0
        self._kind = self._value = ""
        self._parts: set[str] = set()
        self._in_value = False

    def read(self, xml: IO[bytes]) -> Self:
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text
        parser.ParseFile(xml)
        return self

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self._in_value = tag == "v"
        if tag == "c":
            place = _place(attributes["r"]) if "r" in attributes else (self._row, self._column + 1)
            self._row, self._column = place
            self._kind, self._value, self._parts = attributes.get("t", ""), "", set()
            if self._with_styles:
                self.styles[place] = attributes.get("s", "0")
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
            if attributes.get("hidden") in ("1", "true"):
                self.layout.hidden.append(range(self._row, self._row + 1))
        elif tag == "mergeCell":
            self.layout.merged.append(_place(attributes.get("ref", "")))
        else:
            self._parts.add(tag)
            if self._stale and tag == "f" and attributes.get("t") == "array":
                row, column = _place(attributes.get("ref", "").rpartition(":")[2])
                columns = range(self._column, min(column, MOST_COLUMNS) + 1)
                self._array_ends |= dict.fromkeys(columns, row)

    def _text(self, text: str) -> None:
        if self._in_value:
            self._value += text

    def _end(self, tag: str) -> None:
        self._in_value = False
        if not self._parts or tag.rpartition(":")[2] != "c":
            return
        self.layout.reach(self._row, self._column)
        saved = self._value or "is" in self._parts or (self._kind == "str" and "v" in self._parts)
        if self._kind == "e":
            self.layout.unread[self._row, self._column] = self._value or "an error"
        elif "f" in self._parts and not saved:
            self.layout.unread[self._row, self._column] = UNSAVED
        elif self._stale and (
            "f" in self._parts or self._row <= self._array_ends.get(self._column, 0)
        ):
            if self._value == "0" and self._kind in ("", "n"):
                self.layout.zeros.append((self._row, self._column))
            else:
                self.layout.worked_out = True
