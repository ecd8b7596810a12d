"""Drawing by the plan's weight_column, or by the weights that a kind of check brings."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from audit_flows.editions import Edition
from audit_flows.errors import VerificationError, require
from audit_flows.orders.order import Drawing, Members
from audit_flows.orders.proportional import Proportional
from audit_flows.orders.weights import (
    FrozenWeights,
    SetAside,
    Weights,
    WeightSource,
    amounts_in,
    weights_of,
)
from audit_flows.populations.columns import Columns
from audit_flows.populations.currency_column import marked_currency
from audit_flows.stats.numerics.exact import exact_sum


class Weighted(Proportional):
    population_parts = ("weights",)

    def __init__(self, drawing: Drawing, columns: Columns | None = None) -> None:
        super().__init__(drawing, columns)
        column = drawing.plan.weight_column or ""
        self._source = drawing.weight_source or WeightSource(
            lambda it: weights_of(amounts_in(it, column))
        )

    @classmethod
    def takes(cls, drawing: Drawing) -> bool:
        return drawing.weighted

    @cached_property
    def weights(self) -> Weights:
        return self._source.read(self.columns)

    @property
    def units(self) -> NDArray[np.int64]:
        return self.weights.units

    def freeze(self, members: Members, edition: Edition) -> FrozenWeights:
        if edition.guards_meaning and (column := self.drawing.plan.weight_column):
            marked_currency(self.columns, column)
        weights, places = self.weights, slice(None) if members is None else members
        units = weights.units[places]
        aside = weights.amounts[places][units == 0]
        return FrozenWeights(
            int(units.sum()),
            weights.decimals,
            len(aside),
            weights.error if edition.allows_for_rounding else 0.0,
            SetAside(len(aside), float(exact_sum(aside))) if self._source.sets_aside else None,
        )

    def verify_frozen(self, weights: FrozenWeights | None, size: int, edition: Edition) -> None:
        if weights is None:
            raise VerificationError("the plan has weights, but it states none")
        total, decimals, weightless, error, aside = weights
        whole = all(type(it) is int for it in (total, decimals, weightless))
        require(whole, "its weights are not stated in whole numbers")
        possible = 0 <= weightless < size <= weightless + total < 2**53
        require(possible and abs(decimals) <= 300, "no population has such weights")
        allowed = edition.allows_for_rounding or not error
        require(type(error) is float and error >= 0 and allowed, "its weight_error is impossible")
        require(bool(aside) == self._source.sets_aside, "its set_aside does not fit the plan")
        if aside:
            require(aside.items == weightless and aside.amount <= 0, "it sets aside other items")
