"""Cells from typed sources, as plain values that JSON can hold."""

import math
from collections import deque
from collections.abc import Iterable, Mapping, Set
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any, Self

import numpy as np

from audit_flows.errors import InputError
from audit_flows.tables.earlier_rules import by_earlier_rules

DEEPEST = 100
LONGEST_ID = 500  # a database index must hold it
TOO_DEEP = f"lists or mappings are nested over the limit of {DEEPEST} deep; flatten them."
_EXACT_WHOLE = 2**53


class TooDeepError(InputError):
    """Its text follows the name of a place."""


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


def plain(cell: object, depth: int = 0) -> Any:
    if cell is None or type(cell) in (str, int, bool):
        return cell
    if isinstance(cell, np.float32 | np.float16):
        return plain(float(str(cell)))  # 0.1, not 0.10000000149
    if isinstance(cell, np.generic | np.ndarray):
        return str(cell) if isinstance(cell, np.datetime64) else plain(cell.tolist(), depth)
    if isinstance(cell, Decimal | float):
        return _plain_number(cell)
    if isinstance(cell, Mapping | list | tuple):
        return _nested(cell, depth + 1)
    if isinstance(cell, date) or by_earlier_rules():
        return _as_text(cell)
    return _other(cell, depth)


def id_text(cell: object) -> str:
    return "" if cell is None else str(cell).strip()


def _nested(cell: Mapping[Any, Any] | Iterable[Any], depth: int) -> Any:
    if depth > DEEPEST and not by_earlier_rules():
        raise TooDeepError(TOO_DEEP) from None
    if isinstance(cell, Mapping):
        return {str(key): plain(value, depth) for key, value in cell.items()}
    return [plain(value, depth) for value in cell]


def _other(cell: Any, depth: int) -> Any:
    """A library's series or tensor prints only its ends, and a set's order changes between runs."""
    if isinstance(cell, bytes | bytearray | memoryview):
        return cell.hex()
    if isinstance(cell, Set):
        return sorted(_nested(cell, depth + 1), key=str)
    if isinstance(cell, deque):
        return _nested(cell, depth + 1)
    for method in ("to_list", "tolist", "to_pylist"):
        if hasattr(type(cell), method):
            return plain(getattr(cell, method)(), depth)
    return _as_text(cell)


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
