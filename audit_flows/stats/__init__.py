"""Confidence sequences for sampling without replacement, on plain arrays."""

from audit_flows.stats.functions.joint_sequences import (
    CategorySequence,
    JointSequence,
    category_sequence,
    quantity_sequence,
)
from audit_flows.stats.functions.p_values import e_values, p_values
from audit_flows.stats.functions.sequences import (
    ConfidenceInterval,
    ConfidenceSequence,
    confidence_interval,
    confidence_sequence,
)
from audit_flows.stats.methods.ppr.ppr import peaked_prior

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
