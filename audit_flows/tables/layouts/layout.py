"""How far a sheet reaches, and which of its cells are not what they seem."""

from collections.abc import Iterator
from dataclasses import dataclass, field

UNSAVED = "a formula with no saved value"
ERRORS = {
    0x00: "#NULL!",
    0x07: "#DIV/0!",
    0x0F: "#VALUE!",
    0x17: "#REF!",
    0x1D: "#NAME?",
    0x24: "#NUM!",
    0x2A: "#N/A",
}
"""By their codes in Excel's binary formats."""
BUILT_IN_FORMATS = {9: "0%", 10: "0.00%"}
"""Those with a unit that is the same in every country."""

Formats = Iterator[tuple[tuple[int, int], str]]
"""Cells by row and column, each with the code of its number format."""


@dataclass
class Layout:
    """Rows and columns are counted from 1."""

    rows: int = 0
    columns: int = 0
    written: int = 0
    """How many cells the file spells out, which is what its size pays for."""
    repeated_text: int = 0
    """How many characters its cells hold by repeating or pointing to a text."""
    zeros: list[tuple[int, int]] = field(default_factory=list)
    """Formulas saved as 0, in a file that says that its formulas are yet to be worked out."""
    worked_out: bool = False
    """Whether some formula has another value than 0, in such a file."""
    unread: dict[tuple[int, int], str] = field(default_factory=dict)
    """Cells that calamine gives as blank, and what they hold."""
    hidden: list[range] = field(default_factory=list)
    merged: list[tuple[int, int]] = field(default_factory=list)
    """The first cell of each merged range."""

    def reach(self, row: int, column: int) -> None:
        self.rows, self.columns = max(self.rows, row), max(self.columns, column)
        self.written += 1


def cell_name(row: int, column: int) -> str:
    from xlsxwriter.utility import xl_col_to_name

    return f"{xl_col_to_name(column - 1)}{row}"
