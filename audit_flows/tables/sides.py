"""Debits and credits as ledgers mark them: DR and CR, a column for each, or a column of marks."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from audit_flows.tables.headings import names_amount
from audit_flows.tables.table import Chunk, column_key

_DEBITS = re.compile(r"(?:debits?|dr|soll|débit|debe)\b.*|.* debits?|amount")
_CREDITS = re.compile(r"(?:credits?|cr|haben|crédit|haber)\b.*|.* credits?")
_MARKS = {"c": "d", "cr": "dr", "credit": "debit", "h": "s", "haben": "soll"}
_MOST_COLUMNS = 200


@dataclass
class SideMarks:
    """The DR and CR that follow a column's numbers."""

    counts: Counter[str] = field(default_factory=Counter)
    first: tuple[int, str] | None = None
    like_money: bool = False
    """Whether a marked number has decimals or thousands. A car's 4 DR has neither."""
    unmarked: bool = False
    """Whether any number but zero has no mark."""

    def see(self, cell: tuple[int, str], side: str, count: int) -> None:
        self.counts[side] += count
        self.first = self.first or cell
        self.like_money = self.like_money or bool(re.search("[.,][0-9]", cell[1]))

    @property
    def unclear(self) -> bool:
        """On a bank's statement, DR is the negative side, and the other goes unmarked."""
        return self.unmarked and "DR" in self.counts

    @property
    def are_signs(self) -> bool:
        return not self.unclear and (self.like_money or self.unmarked or len(self.counts) > 1)

    def notice(self, heading: str) -> str | None:
        if self.counts and self.are_signs:
            return f"Read CR in column {heading!r} as negative, and DR as positive."
        if self.unclear and self.like_money:
            return (
                f"Column {heading!r} has DR after some amounts and no mark after others, so their "
                "signs are unclear. Mark each amount DR or CR, or use minus signs."
            )
        return None


def unsigned_credits(headings: Sequence[str], chunk: Chunk) -> str | None:
    """A notice, if a table's first rows have credits that a total would add, or pass over."""
    columns = dict(zip(headings[:_MOST_COLUMNS], chunk.columns, strict=False))
    numeric = [it for it, cells in columns.items() if {int, float} & set(map(type, cells))]
    debits = [it for it in numeric if _DEBITS.fullmatch(column_key(it))]
    for credit in [it for it in numeric if _CREDITS.fullmatch(column_key(it))][:1]:
        for debit in debits:
            if not any(d and c for d, c in zip(columns[debit], columns[credit], strict=True)):
                return (
                    f"To have one column of amounts, {debit!r} less {credit!r}, give "
                    f"--debit-column {debit!r} --credit-column {credit!r}."
                )
    for amount in list(filter(names_amount, numeric))[:1]:
        for heading, marks in columns.items():
            if (mark := _credit_mark(marks)) and not any(map(_is_negative, columns[amount])):
                return (
                    f"If {mark!r} in column {heading!r} marks a credit, its {amount!r} has no "
                    "minus, so counts as a debit. Audit one side at a time, with --where."
                )
    return None


def _credit_mark(cells: list[Any]) -> str | None:
    marks = {cell.casefold(): cell for cell in cells if isinstance(cell, str)}
    return next((marks[it] for it in _MARKS if marks.keys() == {it, _MARKS[it]}), None)


def _is_negative(cell: object) -> bool:
    return isinstance(cell, int | float) and cell < 0
