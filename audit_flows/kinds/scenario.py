"""What `estimate` gives a kind of check, and what it gets back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from numpy.random import Generator

from audit_flows.errors import InputError
from audit_flows.ledger import Draw
from audit_flows.orders.order import Members, Order
from audit_flows.stats.engine.simulation import Supply
from audit_flows.stats.numerics.sums import Floats
from audit_flows.values.rules import ValueRules


@dataclass(frozen=True)
class Assumptions:
    """What a user supposes about the items still to come."""

    mean: float | dict[str, Any] | None = None
    sd: float | None = None
    column: str | None = None
    missing: float | None = None
    agreement: float | None = None
    effect: float | dict[str, float] | None = None

    def __post_init__(self) -> None:
        if self.column is not None and (self.mean, self.sd, self.agreement) != (None,) * 3:
            raise InputError("Suppose either a mean and an agreement, or a column, not both.")
        if self.missing is not None and not 0 <= self.missing < 1:
            raise InputError(
                f"missing is {self.missing}; give a share from 0 up to 1, such as 0.02."
            )


class Situation(NamedTuple):
    """What `estimate` knows of one check when it asks for a scenario."""

    assumed: Assumptions
    counted: list[Draw]
    order: Order
    """The draw order, which holds the population's columns and weights."""
    rules: ValueRules
    members: Members
    listed: Members
    """The members that can be drawn. None if the simulation need not tell items apart."""
    predictions: Floats | None


class Scenario(NamedTuple):
    words: str
    supply: Callable[[Generator], Supply]
    means: Sequence[Fraction] | None = None
    """The whole population's means, if they are known exactly."""
    by_item: bool = False
    """Whether each item has its own value, missing ones included."""
    figures: Sequence[Fraction] | None = None
    """In place of `means`: the supposed figures, where even a full count would not show them."""
    left_out: Members = None
    """With `by_item`: the indices of the items that are not applicable, if any are."""
