"""Confidence sequences for sampling without replacement, on plain arrays."""

from audit_flows.stats.arrays import ConfidenceSequence, confidence_sequence, e_values, p_values

__all__ = ["ConfidenceSequence", "confidence_sequence", "e_values", "p_values"]
