"""Des Raj's estimate, by clusters. The items' plain mean would overrate the large clusters."""

import numpy as np

from audit_flows.stats.engine.clusters.gathering import Gathering
from audit_flows.stats.engine.clusters.steps import cluster_steps
from audit_flows.stats.engine.question import Series
from audit_flows.stats.engine.ratios.segment import RatioSegment
from audit_flows.stats.engine.ratios.steps import RatioSteps
from audit_flows.stats.engine.segment import Estimator, Segment
from audit_flows.stats.numerics.regression import Regression
from audit_flows.stats.numerics.sums import Floats, Sums, rows_added

_SLOPE_CLUSTERS = 2  # the slope starts at 1 (for scores, 0), with the strength of this many


class ClusterEstimator(Estimator):
    def __init__(self, clusters: Gathering) -> None:
        self._clusters = clusters

    def means(self, segment: Segment, sums: Sums) -> Floats:
        if isinstance(segment, RatioSegment):
            columns = range(segment.question.columns)
            return np.array([self._ratio(segment, sums.part(f"ratio {c}"), c) for c in columns])
        if (own := segment.estimate(sums)) is not None:
            return own
        sums = sums.part("by cluster")
        means = self._clusters.mean(sums, "means", np.vstack([segment.values, segment.found]))
        adjusted = means - self._accounted_for(segment, sums, means)
        *values, found = self._projected(segment, sums, means, adjusted, segment.left)
        estimate: Floats = np.array(values) / np.where(found > 0, found, np.nan)
        return estimate

    def totals(self, segment: Segment, sums: Sums, terms: Floats) -> Floats:
        means = self._clusters.mean(sums, "means", terms)
        return self._projected(segment, sums, means, means, segment.left) * segment.t

    def _ratio(self, segment: RatioSegment, sums: Sums, column: int) -> Floats:
        steps = segment.steps(Series(column, None), sums)
        whole = cluster_steps(steps, self._clusters, sums.part("clusters"), 1)
        assert isinstance(whole, RatioSteps)
        adjusted = whole.boosted - whole.surprise * whole.fitted_slopes(sums)
        means = np.array([whole.x, whole.denominators])
        above, below = self._projected(segment, sums, means, adjusted, steps.left)
        ratio: Floats = above / np.where(segment.defined & (below > 0), below, np.nan)
        return ratio

    def _projected(
        self, segment: Segment, sums: Sums, means: Floats, adjusted: Floats, left: Floats
    ) -> Floats:
        """The population's means, after each item. They are 0 until a cluster has ended."""
        clusters, size = self._clusters, self._clusters.size
        known = sums.before("known", clusters.weights * means)
        totals = known + clusters.first(sums, "left", left) * adjusted
        trust = size / (size - clusters.t + 1) * size / np.maximum(size - clusters.t, 0.5)
        average = sums.through("totals", trust * totals) / sums.through("trust", trust)
        return clusters.held(sums, "held", average / segment.question.float_weight, 0.0)

    def _accounted_for(self, segment: Segment, sums: Sums, means: Floats) -> Floats | float:
        """How far the predictions put each cluster above the undrawn ones: 0 on average."""
        if (predictions := segment.predictions) is None:
            return 0.0
        clusters, (low, high) = self._clusters, segment.question.bounds
        own = clusters.mean(sums, "predictions", predictions.scaled)
        rest = clusters.first(sums, "rest", predictions.rest)
        centre, whole = predictions.means[:, None], 1.0 * (means[-1] == 1)
        x, p = ((means[:-1] - low) / (high - low) - centre) * whole, (own - centre) * whole
        each = Regression.of(x, p, sums.before("pairs", whole), sums.before)
        strength = _SLOPE_CLUSTERS * predictions.variance + 1e-30
        slope = Regression(*map(rows_added, each)).slope(float(predictions.like_values), strength)
        return np.vstack([(high - low) * slope * (own - rest), np.zeros(clusters.length)])
