"""Several audits' results."""

from collections.abc import Iterable, Iterator
from dataclasses import make_dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from audit_flows.results.result import AuditResult


class AuditList:
    """Reads like a list of results, and goes into `pandas.DataFrame` as a row for each check.

    It is no `Sequence`, since pandas would then take each result's fields for its cells.
    """

    def __init__(self, results: Iterable[AuditResult] = ()) -> None:
        self._results = list(results)

    def to_rows(self) -> list[dict[str, Any]]:
        """Every result's `to_rows()`, in one list."""
        return [row for result in self._results for row in result.to_rows()]

    def __array__(self, dtype: object = None, copy: bool | None = None) -> NDArray[np.object_]:
        """What pandas asks for. It spreads dataclasses over columns, and no other records."""
        rows = self.to_rows()
        record = make_dataclass("Row", list(rows[0]) if rows else [])
        return np.array([record(**row) for row in rows], dtype=object)

    def __len__(self) -> int:
        return len(self._results)

    def __iter__(self) -> Iterator[AuditResult]:
        return iter(self._results)

    @overload
    def __getitem__(self, index: int) -> AuditResult: ...
    @overload
    def __getitem__(self, index: slice) -> "AuditList": ...
    def __getitem__(self, index: int | slice) -> "AuditResult | AuditList":
        return AuditList(self._results[index]) if isinstance(index, slice) else self._results[index]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, AuditList | list):
            return NotImplemented
        return self._results == list(other)

    def __repr__(self) -> str:
        return repr(self._results)
