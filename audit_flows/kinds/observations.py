"""What a kind makes of recorded values, for the engine to test."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from audit_flows.stats.numerics.sums import Flags, Floats


class Observations(NamedTuple):
    """The series that the engine tests: the arguments of `Monitor.advance`."""

    values: Floats
    weights: Floats | None = None
    predictions: Floats | None = None
    products: Sequence[Decimal] | None = None
    left_out: Flags | None = None
    """Which items are NOT_APPLICABLE, if any are. Their values are NaN, like missing ones."""
    ends: Flags | None = None
    """If items do not come singly: which are the last of those drawn together."""
