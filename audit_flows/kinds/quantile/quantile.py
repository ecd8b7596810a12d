"""Checks on a quantile. A value is a number, which needs no bounds."""

import math
from fractions import Fraction

import numpy as np

from audit_flows.claims import Statistic
from audit_flows.errors import InputError
from audit_flows.figures.figure import Subject
from audit_flows.figures.formatting import confidence
from audit_flows.figures.result_fields import ResultFields
from audit_flows.kinds.frozen_predictions import FrozenPredictions
from audit_flows.kinds.kind import FrozenCheck
from audit_flows.kinds.mean.exceptions import beyond_thresholds
from audit_flows.kinds.mean.mean import Mean
from audit_flows.kinds.mean.predictions import Predictor
from audit_flows.kinds.quantile.monitor import QuantileMonitor, QuantileQuestion
from audit_flows.kinds.quantile.words import QuantileWords
from audit_flows.kinds.report_parts import Headline, Listing
from audit_flows.kinds.scenario import Scenario, Situation
from audit_flows.orders.order import Members
from audit_flows.stats.engine.question import Question
from audit_flows.stats.numerics.sums import Floats
from audit_flows.values.value_types import Bounded, ValueType

_HALF = Fraction(1, 2)


class Quantile(Mean):
    statistics = (
        Statistic("median", ("median > 30",), level=_HALF),
        Statistic("quantile", ("quantile(0.95) <= 200",), "level"),
    )
    words = QuantileWords
    monitor = QuantileMonitor
    since_edition = 2
    why_not_in_clusters = (
        "A quantile's interval needs items that are drawn one by one, so it cannot go with a "
        "cluster_column. Record instead whether each item is over the threshold, and claim a "
        "share, such as mean > 0.5 in place of median > 30."
    )

    def value_type(self) -> ValueType:
        return Bounded(*self.fields.bounds or (None, None))

    @property
    def level(self) -> Fraction:
        return (self.claim and self.claim.terms[0].level) or _HALF

    @property
    def open_end(self) -> None:
        """The shares that are tested have both bounds."""
        return None

    @property
    def tuned_width(self) -> None:
        """The interval comes from order statistics, so the method is not tuned for a width."""
        return None

    def validate_own(self) -> None:
        if self.labels or self.fields.expected is not None:
            raise InputError(
                f"The claim {self.fields.claim!r} is about one number for each item, and takes no "
                "categories, quantities or expected."
            )
        if self.approximate:
            raise InputError(
                f"The claim {self.fields.claim!r} needs no bounds, so it needs no approximate "
                "method; leave the method as auto."
            )
        if self.fields.clip:
            raise InputError(
                f"The claim {self.fields.claim!r} needs no bounds, and extreme values do not sway "
                "it; leave out clip, and any bound that a value may pass."
            )

    def validate_weighted(self) -> None:
        raise InputError(
            f"The claim {self.fields.claim!r} needs every item to have the same chance, so "
            "cannot go with a weight_column or a book_column; give it its own audit."
        )

    def frozen_predictions(
        self, check: FrozenCheck, members: Members, predictor: Predictor
    ) -> FrozenPredictions:
        def quantile(predictions: Floats, weights: Floats) -> float:
            return float(np.sort(predictions)[math.ceil(self.level * len(predictions)) - 1])

        return predictor.freeze(check.question, members, quantile)

    def question(self, check: FrozenCheck, plain: Question) -> Question:
        return plain.recast(QuantileQuestion, level=self.level)

    def subject(self, check: FrozenCheck, label: str | None) -> Subject:
        return Subject("median" if self.level == _HALF else f"{float(self.level):.6g} quantile")

    def headline(self, result: ResultFields) -> Headline:
        plain = super().headline(result)
        if not (side := QuantileWords(result, self.claim).deciding_side()):
            return plain
        basis = f"{confidence(result.alpha)} one-sided confidence"
        return plain._replace(figure=side, basis=basis, is_limit=True)

    def against_claim(self, check: FrozenCheck) -> Listing:
        assert self.claim is not None
        return beyond_thresholds(check, self.claim)

    def scenario(self, check: FrozenCheck, situation: Situation) -> Scenario:
        """Drop the known means: a mean at the threshold does not imply a tie for a quantile."""
        return super().scenario(check, situation)._replace(means=None)
