"""An audit's history, item by item."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audit_flows.figures.figure import Subject
from audit_flows.figures.formatting import Side
from audit_flows.kinds.kind import Kind
from audit_flows.ledger import Draw, Note, recorder_words
from audit_flows.results.result import AuditResult
from audit_flows.stats.engine.monitor import Trace
from audit_flows.stats.numerics.sums import Floats


class LimitPath(NamedTuple):
    """A one-sided limit after each value, on the scale of the mean."""

    subject: Subject
    side: Side
    values: Floats


@dataclass(frozen=True)
class History:
    kind: Kind
    result: AuditResult
    draws: NDArray[np.intp]
    """The places, in the check's own order, that the next three fields have an entry for."""
    items: list[Draw]
    """The draws at those places. Empty in a long audit's outline."""
    trace: Trace
    limits: list[LimitPath]
    unit: str
    """The unit of the figure that the claim is about."""
    scale: float
    """The factor that converts a mean to `unit`: N for a total."""
    thresholds: list[float]
    """The claim's thresholds, in `unit`."""

    def rows(self) -> list[dict[str, Any]]:
        """Flat rows. With labels, a figure has a column for each, such as `lower[A]`."""
        ids = [it.item for it in self.items]
        values = [it.values[self.kind.value_name] for it in self.items]
        columns: dict[str, list[Any]] = {"draw": [it.draw for it in self.items], "id": ids}
        if self.result.control_share:
            columns["arm"] = [it.arm for it in self.items]
        for heading, column in self.kind.predicted_columns.items():
            columns[heading] = [it.cells[column] for it in self.items]
        left_out = list(map(self.kind.value.is_left_out, values))
        if self.kind.value.quantities:
            for index, label in enumerate(self.kind.value.quantities):
                numbers = [v[index] if isinstance(v, list) else None for v in values]
                columns[f"value[{label}]"] = numbers
        else:
            columns["value"] = [None if out else v for v, out in zip(values, left_out, strict=True)]
        columns["missing"] = [value is None for value in values]
        columns["not_applicable"] = left_out
        if self.result.parts:
            columns["reused_from"] = [it.reused_from.get(self.kind.value_name) for it in self.items]
        for index, suffix in enumerate([f"[{label}]" for label in self.kind.labels] or [""]):
            for name in ("estimate", "lower", "upper"):
                columns[name + suffix] = _listed(getattr(self.trace, name)[index])
        for limit in self.limits:
            columns[f"one_sided_{limit.side}"] = _listed(limit.values)
        columns |= {"p_value": _listed(self.trace.p_value), "e_value": _listed(self.trace.e_value)}
        if self.items and self.result.e_value is None:
            columns["e_value"][-1] = None
        columns["notes"] = ["\n".join(map(Note.words, it.notes)) for it in self.items]
        columns["note_authors"] = ["\n".join(map(_author, it.notes)) for it in self.items]
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _author(note: Note) -> str:
    return recorder_words({k: it for k, it in note.by.items() if k not in ("code", "sheet", "run")})


def _listed(values: Floats) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]
