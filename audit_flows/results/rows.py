"""A result as flat rows, which have the same keys whatever was audited."""

import math
from datetime import datetime

from audit_flows.figures.result_fields import Interval, ResultFields

Scalar = str | int | float | bool | None
Row = dict[str, Scalar]

_LARGEST_INTEGER = 2**63 - 1
_FIELDS = (
    *("outcome", "approximate", "clipped", "claim", "figure", "estimate", "lower", "upper"),
    *("p_value", "e_value", "alpha", "winner", "certain", "observed", "drawn", "pending"),
    *("missing", "decided_at", "size", "started_at", "ended_at", "population", "description"),
    *("subset", "weighting", "method", "head", "not_applicable"),
)
_MONEY = ("figure", "lower_limit", "upper_limit", "overstated_by", "understated_by")


def rows_of(result: ResultFields) -> list[Row]:
    own = tuple(doubt for check in result.checks.values() for doubt in check.doubts)
    shared = [doubt for doubt in result.doubts if not doubt.endswith(own)]
    return [
        {
            "audit": result.name,
            "check": check.name if result.checks else None,
            **{name: scalar(getattr(check, name)) for name in _FIELDS},
            **_interval("total", check.total),
            **_interval("lead", check.lead),
            **{f"money_{name}": scalar(getattr(check.money, name, None)) for name in _MONEY},
            "audit_outcome": result.outcome,
            "doubts": " ".join(dict.fromkeys([*shared, *check.doubts])),
        }
        for check in result.checks.values() or [result]
    ]


def scalar(value: Scalar | datetime) -> Scalar:
    """A value that JSON, pandas and Polars can all hold."""
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, int) and value > _LARGEST_INTEGER:  # such as all orders of 30 things
        return float(value) if value < 1e308 else None
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value


def _interval(name: str, interval: Interval | None) -> Row:
    parts = "estimate", "lower", "upper"
    return {f"{name}_{it}": scalar(getattr(interval, it, None)) for it in parts}
