"""Metrics that are the plain mean of a score that each item gets."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from audit_flows.kinds.kind import FrozenCheck, Observations
from audit_flows.kinds.mean.validation import column_means
from audit_flows.kinds.metrics.labelling import LEFT_OUT, Classes
from audit_flows.kinds.metrics.metric import Metric
from audit_flows.kinds.metrics.supposing import labels_supposed, places_of, validate_supposed
from audit_flows.kinds.scenario import Scenario, Situation
from audit_flows.ledger import Draw
from audit_flows.stats.engine.simulation import Known, Urn, counts_for
from audit_flows.stats.numerics.exact import as_written, exact_sum
from audit_flows.stats.numerics.sums import Floats


class ScoredMetric(Metric):
    def scores(self, check: FrozenCheck, true: Classes, said: Classes) -> Floats:
        """Each item's score, or NaN. `said` has a row for each model."""
        return np.where(true < 0, np.nan, true == said[0])

    def possible_scores(self, check: FrozenCheck) -> list[float]:
        """The highest comes first, and then the lowest."""
        return [1.0, 0.0]

    def observe(self, check: FrozenCheck, draws: Sequence[Draw]) -> Observations:
        true = self.labelling.true(draws)
        scores = self.scores(check, true, self.labelling.said(draws))
        left_out = (true == LEFT_OUT) & np.isnan(scores)
        weights = np.array([draw.weight for draw in draws], dtype=float) if check.weights else None
        return Observations(scores[None], weights, left_out=left_out if left_out.any() else None)

    def scenario(self, check: FrozenCheck, situation: Situation) -> Scenario:
        assumed, counted = situation.assumed, situation.counted
        if assumed.column is not None:
            return self._from_column(check, situation)
        seen = self.observe(check, counted).values[0] if counted else np.empty(0)
        mean = self.fields.expected if assumed.mean is None and not counted else assumed.mean
        validate_supposed(self.unit, assumed, mean is not None or not np.isnan(seen).all())
        if mean is not None:
            bounds = check.question.bounds if check.group is None else self.bounds
            [mean] = column_means(self.fields, bounds, mean, f"The supposed {self.unit}")
            return self._from_mean(check, mean, seen)
        # Half an item for each score keeps one that is not yet seen from being ruled out.
        scores = np.array([self.possible_scores(check)])
        counts = (seen[:, None] == scores).sum(axis=0) + 0.5
        return Scenario(
            f"that the rest are like the {np.isfinite(seen).sum():,} values so far",
            lambda rng: Urn(scores, rng.dirichlet(counts), rng, endless=True),
        )

    def _from_mean(self, check: FrozenCheck, mean: float, seen: Floats) -> Scenario:
        """The undrawn items make up the rest of the supposed total, as far as they can."""
        high, low = self.possible_scores(check)[:2]
        left = check.question.float_size - len(seen)
        rest = (mean * check.question.float_size - np.nan_to_num(seen, nan=mean).sum()) / left
        share = min(max((rest - low) / (high - low), 0), 1)
        counts = counts_for([share, 1 - share], left)
        return Scenario(
            f"that the {self.unit} is {mean:g}",
            lambda rng: Urn(np.array([[high, low]]), counts, rng),
            [self.as_tested(check, as_written(mean))],
        )

    def _from_column(self, check: FrozenCheck, situation: Situation) -> Scenario:
        column, true, said = labels_supposed(self.labelling, situation)
        scores, places = self.scores(check, true, said), places_of(situation)
        means, weights = None, situation.order.weights
        if not np.isnan(scores).any():
            units = None if weights is None else weights.units[places].astype(float)
            means = [exact_sum(scores, units) / check.question.weight]
        known, left_out = Known(scores[None], places), places[(true == LEFT_OUT) & np.isnan(scores)]
        words = f"the values in the column {column!r}"
        return Scenario(
            words, lambda _: known, means, True, left_out=left_out if len(left_out) else None
        )

    def as_tested(self, check: FrozenCheck, figure: Fraction) -> Fraction:
        """The scores' mean, exactly, if the metric has this value."""
        return figure
