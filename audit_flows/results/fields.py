"""Results that Prefect has persisted are pickles, and name these classes by this file."""

from audit_flows.figures.result_fields import (
    ArmResult,
    ClusterCounts,
    ContestResult,
    Difference,
    Discrepancy,
    Interval,
    KeyItems,
    Limit,
    Money,
    Part,
    PredictionQuality,
)

__all__ = [
    "ArmResult",
    "ClusterCounts",
    "ContestResult",
    "Difference",
    "Discrepancy",
    "Interval",
    "KeyItems",
    "Limit",
    "Money",
    "Part",
    "PredictionQuality",
]
