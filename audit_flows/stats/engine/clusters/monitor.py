"""Any kind's monitor, for items that come in clusters.

The monitor still counts items, so what is certain, missing or left out needs nothing new. Only its
method and its estimate, which rest on the chances, go by clusters.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import NamedTuple, Self

from audit_flows.stats.engine.clusters.estimate import ClusterEstimator
from audit_flows.stats.engine.clusters.gathering import Gathering
from audit_flows.stats.engine.clusters.method import InClusters
from audit_flows.stats.engine.left_out.segments import RestSegment
from audit_flows.stats.engine.monitor import Monitor
from audit_flows.stats.engine.segment import Segment
from audit_flows.stats.numerics.sums import Flags, Floats, Sums

_OWN = "clusters"


class Sizes(NamedTuple):
    """Of one check's clusters."""

    clusters: int
    largest: int
    """No cluster has more items."""
    usual: float
    """The expected number of items in the first cluster drawn."""

    def clusters_in(self, sample: int, items: int) -> int:
        """About how many clusters hold a sample of the items. Large ones tend to come first."""
        usual, drawn = Fraction(self.usual), Fraction(min(sample, items), items)
        each = usual + (Fraction(items, self.clusters) - usual) * drawn
        return min(max(int(sample / each), 1), self.clusters)


class ClusterMonitor(Monitor):
    """`in_clusters` mixes it into a kind's monitor."""

    sizes: Sizes
    _ends: Flags

    def copy(self) -> Self:
        copied = super().copy()
        copied.sizes = self.sizes
        return copied

    def expect(self, ends: Flags) -> None:
        self._ends = ends

    def _all_segments(
        self,
        values: Floats,
        weights: Floats | None,
        predictions: Floats | None,
        products: Sequence[Decimal] | None,
        left_out: Flags | None,
    ) -> Iterator[tuple[Segment, Floats]]:
        assert len(self._ends) == values.shape[1]
        sizes, sample, sums = self.sizes, self.question.sample_size, Sums(self.saved).part(_OWN)
        aim = sample and sizes.clusters_in(sample, self.question.size)
        for segment, some in super()._all_segments(
            values, weights, predictions, products, left_out
        ):
            ends, self._ends = self._ends[: segment.length], self._ends[segment.length :]
            clusters = Gathering(sums, ends, segment.weights, sizes.clusters)
            inner = self.method.inner if isinstance(self.method, InClusters) else self.method
            self.method = InClusters(inner, clusters, sizes.largest, aim)
            segment.estimator = ClusterEstimator(clusters)
            if isinstance(segment, RestSegment) and segment.other:
                segment.other.estimator = segment.estimator
            yield segment, some

    def _sampled(self, segment: Segment) -> Flags:
        assert isinstance(self.method, InClusters)
        return super()._sampled(segment) & self.method.clusters.ends


def in_clusters(plain: Monitor, sizes: Sizes) -> ClusterMonitor:
    kind: type = type(plain)
    monitor = _mixed_into(kind)(plain.question, plain.method, plain.saved)
    monitor.sizes = sizes
    return monitor


def clusters_counted(monitor: Monitor) -> int:
    return int(monitor.saved.get(_OWN, {}).get("t", 0))


@cache
def _mixed_into(plain: type) -> type[ClusterMonitor]:
    return type(f"Cluster{plain.__name__}", (ClusterMonitor, plain), {})
