"""The title and the page number that a printed report repeats on each of its pages."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from audit_flows.tables.cells import id_text
from audit_flows.tables.table import Chunk

_WORDS = ("page", "seite", "pagina", "página", "side", "sida")
_PAGE = re.compile(rf"\b(?:{'|'.join(_WORDS)})(?: no)?[ .:]*\d+(?P<of> ?(?:of|von|sur|de|/) ?\d+)?")
_TIME = re.compile(r"\d\d?:\d\d(?::\d\d)?")
_LONGEST = 1000


class PageHeaders:
    """`title` is the rows above the header, and `width` is the table's."""

    def __init__(self, title: Sequence[Sequence[str]], width: int) -> None:
        self._width = width
        # A row that fills the table's width could be an item, unless it has a page number.
        lines = [it for it in title if 0 < sum(map(bool, it)) < width or _PAGE.search(_text(it))]
        self._lines = {_pattern(_text(row)) for row in lines}
        self._filled = {1, *(sum(map(bool, row)) for row in lines)}
        """How many cells such a row may fill."""
        self.rows: list[int] = []
        """Those that were made blank."""

    def without_wide(self, numbers: Sequence[int], rows: list[Any]) -> list[Any]:
        """A title may be wider than the table."""
        each = zip(numbers, rows, strict=True)
        return [() if len(row) > self._width and self._takes(n, row) else row for n, row in each]

    def clear(self, chunk: Chunk) -> None:
        """Make such rows blank, and remove the form feed that starts a page."""
        first = chunk.columns[0]
        with suppress(TypeError):  # a workbook's numbers
            if "\f" in "".join(first):
                first[:] = [cell.lstrip("\f ") for cell in first]
        if not self._lines and all(first) and all(chunk.columns[-1]):
            return
        for index, row in enumerate(zip(*chunk.columns, strict=True)):
            if len(row) - row.count("") in self._filled and self._takes(chunk.rows[index], row):
                for column in chunk.columns:
                    column[index] = ""

    def _takes(self, number: int, row: Sequence[Any]) -> bool:
        if self._width < 2 or sum(len(cell) for cell in row if isinstance(cell, str)) > _LONGEST:
            return False
        # "Page 7" alone in the first column may be an item, in a list of pages.
        alone = _PAGE.fullmatch(text := _text(row))
        taken = _pattern(text) in self._lines or bool(alone and (alone["of"] or row[0] == ""))
        self.rows += [number] * taken
        return taken


def _text(row: Sequence[Any]) -> str:
    return " ".join(filter(None, map(id_text, row))).casefold()


def _pattern(text: str) -> str:
    return _TIME.sub("time", _PAGE.sub("page", text))
