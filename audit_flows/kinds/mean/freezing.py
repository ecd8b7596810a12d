"""What a check on a mean freezes of its items, and what `verify` holds that to."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from audit_flows.claims import Claim
from audit_flows.errors import InputError, require
from audit_flows.kinds.frozen_predictions import FrozenPredictions
from audit_flows.kinds.kind import FrozenCheck
from audit_flows.kinds.mean.predictions import (
    Predictor,
    prediction_in,
    weighted_mean,
)
from audit_flows.kinds.mean.refusals import MeanRefusals
from audit_flows.orders.order import Members, Order
from audit_flows.stats.numerics.sums import Floats


class MeanFreezing(MeanRefusals):
    def freeze(
        self, groups: Sequence[tuple[FrozenCheck, Members]], order: Order
    ) -> list[FrozenCheck]:
        predictor, frozen = self._predictor(order, [members for _, members in groups]), []
        for check, members in groups:
            self._validate_frozen(check)
            found = self._predicts(check) and self.frozen_predictions(check, members, predictor)
            frozen.append(replace(check, predictions=found) if found else check)
        if self.claim and self.claim.on_total:
            self._validate_totals(self.claim, frozen)
        return frozen

    def frozen_predictions(
        self, check: FrozenCheck, members: Members, predictor: Predictor
    ) -> FrozenPredictions:
        return predictor.freeze(check.question, members, weighted_mean if self.open_end else None)

    def all_predictions(self, order: Order) -> Floats:
        predictor = self._predictor(order, list(order.groups(self.subset).values()))
        amounts = order.weights.amounts if order.weights else None
        return self.series(predictor.within(predictor.everything), amounts)

    def verify_frozen(self, check: FrozenCheck) -> None:
        planned = bool(check.predictions) == self._predicts(check)
        require(planned, "it has predictions without a prediction_column, or the reverse")
        if found := check.predictions:
            tested, summary = check.question.about_values.tested, found.summary
            fits = summary.bounds, summary.size, summary.weight, len(summary.means)
            require(
                fits == (tested.bounds, tested.size, tested.weight, tested.columns),
                "its predictions are not of its items",
            )
            typed = type(found.clipped) is int and type(found.figure or 0.0) is float
            require(typed, "its count of clipped predictions, or their figure, is no such number")
            require(self.possible_bands(check, found.bands), "its counts in bands are impossible")
            if scale := found.scale:
                possible = self.takes_scores and -1e100 <= scale.low < scale.high <= 1e100
                require(possible, "its predictions can have no such scale")
        self._validate_frozen(check)

    def possible_bands(self, check: FrozenCheck, bands: tuple[int, ...]) -> bool:
        return not bands

    def verify_draw(self, check: FrozenCheck, data: dict[str, Any]) -> None:
        if self.prediction_column:
            prediction_in(self.value, data["cells"][self.prediction_column])

    def _predicts(self, check: FrozenCheck) -> bool:
        return bool(self.prediction_column) and check.method.takes_predictions

    def _predictor(self, order: Order, groups: Sequence[Members]) -> Predictor:
        column = self.prediction_column or ""
        return Predictor(order, column, self.value, self.series, groups, self.takes_scores)

    def _validate_frozen(self, check: FrozenCheck) -> None:
        """Refuse a check that does not fit its items."""
        error = check.weights.error if check.weights else 0.0
        if 1000 * error > check.question.weight:
            raise InputError("The weights are too small to work with; give them in a smaller unit.")
        if error and self.open_end:
            raise InputError(
                "With an open end the weights must be exact, in at most fifteen digits in all. "
                "Round them, or give both bounds."
            )
        if self.claim and self.claim.on_total and check.group is None:
            self._validate_thresholds(self.claim, check.scale)
        check.method.check(check.question)

    def _validate_totals(self, claim: Claim, groups: Sequence[FrozenCheck]) -> None:
        """A total that some groups cannot reach settles them. If none can, it must be a slip."""
        if all(check.foregone is not None for check in groups):
            largest = max(groups, key=lambda check: check.scale)
            try:
                self._validate_thresholds(claim, largest.scale)
            except InputError as why:
                raise InputError(f"{largest.name}: {why}") from None
