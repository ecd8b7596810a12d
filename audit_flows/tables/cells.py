"""Cells from typed sources, as plain values that JSON can hold."""

import math
from collections.abc import Mapping
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any, Self

import numpy as np

_EXACT_WHOLE = 2**53


class WithUnit(float):
    """A workbook's number, and the % or the currency that its cell's format shows."""

    unit: str

    def __new__(cls, number: float, unit: str) -> Self:
        made = super().__new__(cls, number)
        made.unit = unit
        return made


def tidy_number(number: float) -> int | float:
    """Whole numbers become ints, so that 17 is the same from a workbook as from a CSV file."""
    return int(number) if number.is_integer() and abs(number) < _EXACT_WHOLE else number


def plain(cell: object) -> Any:
    if cell is None or type(cell) in (str, int, bool):
        return cell
    if isinstance(cell, np.float32 | np.float16):
        return plain(float(str(cell)))  # 0.1, not 0.10000000149
    if isinstance(cell, np.generic | np.ndarray):
        return str(cell) if isinstance(cell, np.datetime64) else plain(cell.tolist())
    if isinstance(cell, Decimal | float):
        return _plain_number(cell)
    if isinstance(cell, Mapping):
        return {str(key): plain(value) for key, value in cell.items()}
    if isinstance(cell, list | tuple):
        return [plain(value) for value in cell]
    return _as_text(cell)


def id_text(cell: object) -> str:
    return "" if cell is None else str(cell).strip()


def _plain_number(cell: Decimal | float) -> int | float | str | None:
    if isinstance(cell, Decimal) and cell.is_finite() and cell == cell.to_integral_value():
        return int(cell)
    if math.isfinite(cell):
        return tidy_number(float(cell))
    return None if math.isnan(cell) else str(cell)


def _as_text(cell: object) -> str | None:
    if type(cell).__name__ in ("NAType", "NaTType"):  # pandas' blanks
        return None
    if isinstance(cell, datetime) and cell.time() == time() and cell.tzinfo is None:
        return cell.date().isoformat()
    if isinstance(cell, date | time):
        return cell.isoformat()
    return cell.hex() if isinstance(cell, bytes | memoryview) else str(cell)
