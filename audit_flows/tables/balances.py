"""Rows of a ledger that hold a balance: opening, closing, or carried from page to page."""

import re

from audit_flows.tables.table import Chunk, rows_named

_WHICH = "opening|closing|beginning|ending|starting|previous|prior|initial|final"
_CARRIED = r"(?:brought|carried) (?:forward|fwd|down|over)|[bc]/f(?:wd)?"
_NAMES = (
    rf"(?:{_WHICH}) bal(?:ance)?s?",
    rf"(?:(?:(?:{_WHICH}) )?(?:bal\.?|balance|total|amount) )?(?:{_CARRIED})",
    r"bal(?:ance|\.)? (?:forward|fwd|[bc]/d)",
    "(?:anfangs|end|er(?:ö|oe)ffnungs|schluss|begin|eind)(?:saldo|bestand)|saldovortrag|übertrag",
    "saldo (?:inicial|anterior|iniziale|finale?)|solde (?:initial|final|d'ouverture|de clôture)",
)
_DATED = r"(?:\W+(?:(?:as )?(?:at|of|on|per|zum|au) )?(?:[a-z]{3,9}\W+)?\d[\w ,./-]{0,20})?"
_BALANCE = re.compile(rf"\W{{0,5}}(?:{'|'.join(_NAMES)}){_DATED}\W{{0,5}}", re.IGNORECASE)
_HINTS = ("bal", "brought", "carried", "b/", "c/", "sald", "solde", "bestand", "bertrag")
_LONGEST = 80


def is_balance(cell: object) -> bool:
    return isinstance(cell, str) and len(cell) <= _LONGEST and bool(_BALANCE.fullmatch(cell))


def balances_in(chunk: Chunk, column: int) -> dict[int, str]:
    """The rows whose cell in this column names a balance, with that name."""
    cells = chunk.columns[column]
    try:
        text = "".join(cells).lower()
    except TypeError:  # a workbook's numbers
        text = "".join(map(str, cells)).lower()
    # One letter is found far faster than a word, and most columns of codes have none of these.
    if not any(hint[0] in text and hint in text for hint in _HINTS):
        return {}
    names = set(filter(is_balance, set(cells)))
    return {row: cell for row, cell in zip(chunk.rows, cells, strict=True) if cell in names}


def kept_words(balances: dict[int, str]) -> list[str]:
    """A notice of these rows, if there are any."""
    rows = sorted(balances)
    return [
        f"Kept {rows_named(rows)}, though {balances[first]!r} may be a balance and no item. Give "
        "--totals drop to leave balances out, or --totals keep if they are items."
        for first in rows[:1]
    ]
