"""The sheets of an OpenDocument file, where one element can stand for any number of cells."""

from itertools import islice, product
from xml.parsers import expat
from zipfile import ZipFile

from audit_flows.tables.layouts.layout import UNSAVED, Formats, Layout

_CELLS = ("table:table-cell", "table:covered-table-cell")
_VALUES = ("value-type", "value", "string-value", "date-value", "time-value", "boolean-value")
_FILLED = frozenset(("table:formula", *(f"office:{name}" for name in _VALUES)))
_TEXTS = ("table:formula", *(f"office:{it}-value" for it in ("string", "date", "time")))
_MOST_REPEATS = 1000


def ods_layouts(archive: ZipFile) -> dict[str, Layout]:
    return _read(archive, _Reader()).layouts


def ods_formats(archive: ZipFile, sheet: str) -> Formats:
    """Its cells name their units themselves, which are given here as Excel would write them."""
    for rows, columns, code in _read(archive, _Reader(formats_of=sheet)).formats:
        yield from ((cell, code) for cell in product(rows, columns))


def _read(archive: ZipFile, reader: "_Reader") -> "_Reader":
    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler = reader.text
    with archive.open("content.xml") as xml:
        parser.ParseFile(xml)
    return reader


class _Reader:
    def __init__(self, formats_of: str | None = None) -> None:
        self.layouts: dict[str, Layout] = {}
        self.formats: list[tuple[range, range, str]] = []
        self._formats_of, self._name = formats_of, ""
        self._layout = Layout()
        self._rows = self._columns = range(1, 1)
        self._cell: dict[str, str] = {}
        self._shown: str | None = None
        self._length = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _CELLS:
            self._columns = _after(self._columns, attributes.get("table:number-columns-repeated"))
            self._cell, self._shown = attributes, None
            self._length = sum(len(attributes.get(name, "")) for name in _TEXTS)
        elif tag == "text:p":
            self._shown = ""
            self._length += 1
        elif tag == "text:s":  # any number of spaces
            self._length += max(int(attributes.get("text:c", 1)), 1)
        elif tag == "table:table-row":
            self._rows = _after(self._rows, attributes.get("table:number-rows-repeated"))
            self._columns = range(1, 1)
            if attributes.get("table:visibility", "visible") != "visible":
                self._layout.hidden.append(self._rows)
        elif tag == "table:table":
            self._name = attributes.get("table:name", "")
            self._layout = self.layouts.setdefault(self._name, Layout())
            self._rows = range(1, 1)

    def text(self, text: str) -> None:
        self._length += len(text)
        if self._shown == "":
            self._shown = text.strip()

    def end(self, tag: str) -> None:
        if tag not in _CELLS or _FILLED.isdisjoint(self._cell):
            return
        cell, layout = self._cell, self._layout
        layout.reach(self._rows.stop - 1, self._columns.stop - 1)
        height, width = (it.stop - it.start for it in (self._rows, self._columns))
        layout.repeated_text += self._length * height * width
        if any(cell.get(f"table:number-{way}-spanned", "1") != "1" for way in ("rows", "columns")):
            layout.merged.append((self._rows.start, self._columns.start))
        if self._name == self._formats_of and (code := _format(cell)):
            self.formats.append((self._rows, self._columns, code))
        if cell.get("calcext:value-type") == "error":
            held = self._shown or "an error"
        elif "office:value-type" not in cell and "table:formula" in cell and self._shown is None:
            held = UNSAVED
        else:
            return
        places = product(self._rows[:_MOST_REPEATS], self._columns[:_MOST_REPEATS])
        layout.unread.update(dict.fromkeys(islice(places, _MOST_REPEATS), held))


def _format(cell: dict[str, str]) -> str | None:
    if cell.get("office:value-type") == "percentage":
        return "0%"
    return f"0[${cell['office:currency']}]" if "office:currency" in cell else None


def _after(last: range, repeats: str | None) -> range:
    return range(last.stop, last.stop + max(int(repeats or 1), 1))
