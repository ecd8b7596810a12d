"""Confidence sequences for sampling without replacement, on plain arrays."""

from audit_flows.stats.arrays import (
    ConfidenceInterval,
    ConfidenceSequence,
    confidence_interval,
    confidence_sequence,
)
from audit_flows.stats.hypotheses import e_values, p_values
from audit_flows.stats.ppr import peaked_prior
from audit_flows.stats.several import (
    CategorySequence,
    JointSequence,
    category_sequence,
    quantity_sequence,
)

__all__ = [
    "CategorySequence",
    "ConfidenceInterval",
    "ConfidenceSequence",
    "JointSequence",
    "category_sequence",
    "confidence_interval",
    "confidence_sequence",
    "e_values",
    "p_values",
    "peaked_prior",
    "quantity_sequence",
]
