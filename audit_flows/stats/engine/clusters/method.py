"""A method that is given items, and lets another bet on whole clusters only."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from audit_flows.stats.engine.clusters.gathering import Gathering
from audit_flows.stats.engine.clusters.steps import cluster_steps
from audit_flows.stats.engine.method import Evidence, Method, Null, Steps
from audit_flows.stats.engine.ratios.steps import RatioSteps
from audit_flows.stats.numerics.sums import Floats, Sums

_OWN = "clusters"


@dataclass(frozen=True)
class InClusters(Method):
    """For one segment. Between the ends of clusters, evidence and limits stay as they were."""

    inner: Method
    """A betting method."""
    clusters: Gathering
    largest: int
    sample_size: int | None
    """In clusters."""

    name = "betting"
    two_sided = False

    @property
    def rest_sums(self) -> tuple[str, ...]:  # type: ignore[override]
        return self.inner.rest_sums

    @property
    def tells_columns_apart(self) -> bool:
        return self.inner.tells_columns_apart

    def lower(self, steps: Steps, sums: Sums, alpha: float) -> Floats:
        return self._limit(self.inner.lower, steps, sums, alpha)

    def lower_for_drawn(self, steps: Steps, sums: Sums, alpha: float) -> Floats:
        """An unfinished cluster's items add nothing to the limit, which is their worst."""
        return self._limit(self.inner.lower_for_drawn, steps, sums, alpha)

    def lower_of_rest(self, steps: Steps, sums: Sums, alpha: float) -> Floats:
        return self._limit(self.inner.lower_of_rest, steps, sums, alpha)

    def for_cells(self, steps: Steps, alpha: float) -> tuple[Method, float] | None:
        found = self.inner.for_cells(steps, alpha)
        return found and (replace(self, inner=found[0]), found[1])

    def test(self, steps: Steps, sums: Sums, null: Null, alpha: float) -> Evidence:
        whole, own = self._whole(steps, sums), sums.part(_OWN)
        found = self.inner.test(whole, sums, null, alpha) if len(whole.x) else None

        def limit() -> Floats:
            limits = found.limit() if found and found.limit else np.full_like(whole.x, -np.inf)
            return self.clusters.held(own, "limit", limits, -np.inf)

        log_e = found.log_e if found else np.empty(0)
        return Evidence(self.clusters.held(own, "log_e", log_e, 0.0), limit)

    def _limit(
        self, lower: Callable[[Steps, Sums, float], Floats], steps: Steps, sums: Sums, alpha: float
    ) -> Floats:
        whole, least = self._whole(steps, sums), -np.inf if isinstance(steps, RatioSteps) else 0.0
        found = lower(whole, sums, alpha) if len(whole.x) else np.empty(0)
        return self.clusters.held(sums.part(_OWN), "limit", found, least)

    def _whole(self, steps: Steps, sums: Sums) -> Steps:
        whole = cluster_steps(steps, self.clusters, sums.part(_OWN), self.largest)
        return replace(whole, sample_size=self.sample_size)
