"""A sheet's columns of numbers as arrays, with NaN where a cell holds none."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from audit_flows.stats.numerics.sums import Floats
from audit_flows.tables.column_types import ColumnSurvey, plain_integers
from audit_flows.tables.numbers import parse_amount
from audit_flows.tables.spool import Spool
from audit_flows.tables.table import Chunk

_BARE = {
    ".": str.maketrans("", "", ",$€£"),
    ",": str.maketrans(",", ".", ".$€£"),
}


class Amounts:
    """Kept in temporary files, so that only one column is in memory at a time."""

    def __init__(self, columns: dict[int, ColumnSurvey], decimal: str | None) -> None:
        # The decimal mark is settled only once the totals are out, so both may have to be tried.
        self._spools = {
            (column, mark): Spool()
            for column, survey in columns.items()
            for mark in decimal or _marks(survey)
        }
        self._size = 0

    def add(self, chunk: Chunk) -> None:
        self._size += len(chunk.rows)
        for (column, mark), spool in self._spools.items():
            values = _floats(chunk.columns[column], mark)
            values[np.abs(values) > 1e100] = np.nan
            spool.append(values.tobytes())

    def __iter__(self) -> Iterator[tuple[int, Floats]]:
        for (column, _), spool in self._spools.items():
            yield column, self._whole(spool)

    def across(self) -> Floats:
        """Each row's numbers added together: a subtotal may stand in a column of its own."""
        sums = np.full(self._size, np.nan)
        for (column, _), spool in self._spools.items():
            if (column, ".") not in self._spools or (column, ",") not in self._spools:
                for rows, part in _parts(spool):
                    some = sums[rows]
                    np.add(np.where(np.isnan(some), 0, some), part, out=some, where=~np.isnan(part))
        return sums

    def close(self) -> None:
        for spool in self._spools.values():
            spool.close()

    def _whole(self, spool: Spool) -> Floats:
        values = np.empty(self._size)
        for rows, part in _parts(spool):
            values[rows] = part
        return values


def _parts(spool: Spool) -> Iterator[tuple[slice, Floats]]:
    done = 0
    for part in map(np.frombuffer, spool):
        yield slice(done, done := done + len(part)), part


def _marks(survey: ColumnSurvey) -> str:
    if len(survey.only_with) == 1 and not survey.two_ways:
        return next(iter(survey.only_with))
    return ".," if survey.only_with or survey.two_ways else "."


def _floats(cells: Sequence[Any], mark: str) -> Floats:
    try:
        joined = "\n".join(cells)
        if (integers := plain_integers(joined + "\n", len(cells))) is not None:
            return integers.astype(np.float64)
        bare = joined.translate(_BARE[mark])
        plain = cells if bare == joined else bare.split("\n")
        if len(plain) == len(cells):
            filled = plain if all(plain) else [cell or "nan" for cell in plain]
            return np.fromiter(map(float, filled), np.float64, len(cells))
    except (TypeError, ValueError):
        pass
    known = {cell: _float(cell, mark) for cell in set(cells)}
    return np.fromiter(map(known.__getitem__, cells), np.float64, len(cells))


def _float(cell: Any, mark: str) -> float:
    if not isinstance(cell, str):
        return float(cell)
    try:
        return float(cell.translate(_BARE[mark]))
    except ValueError:
        number = parse_amount(cell, mark)
        return math.nan if number is None else float(number)
