"""Drawing by clusters, over any order.

A cluster is drawn when the inner order first picks one of its items. That is drawing clusters
without replacement, each in proportion to its items' total weight.

With M items in the largest cluster, the inner pick p gives a cluster's items consecutive picks that
end at p M. So a pick alone tells how many more items come with it.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from audit_flows.errors import InputError
from audit_flows.orders.arrangement import Arrangement
from audit_flows.orders.clusters.frozen_clusters import FrozenClusters
from audit_flows.orders.clusters.membership import NEVER_DRAWN, Membership
from audit_flows.orders.order import Drawing, Members, Order
from audit_flows.orders.wrapper import Wrapper
from audit_flows.populations.columns import Columns
from audit_flows.stats.numerics.sums import Floats


class Clusters(Wrapper):
    def __init__(self, inner: Order, columns: Columns | None = None) -> None:
        super().__init__(inner, columns)
        self.population_parts = (*inner.population_parts, "clusters")
        self._column = self.drawing.plan.cluster_column or ""
        if pool := self.drawing.pool:
            raise InputError(
                f"The population {self.drawing.plan.population!r} holds a pool of {pool.rows:,} of "
                f"its {self.drawing.size:,} rows, and a cluster_column needs every row of each "
                "cluster. Register it without keep."
            )

    @classmethod
    def takes(cls, drawing: Drawing) -> bool:
        return drawing.plan.cluster_column is not None

    @property
    def together(self) -> NDArray[np.intp]:
        return self._membership.cluster_of

    def picks(self, first: int) -> Iterator[tuple[int, int]]:
        membership, largest, seen = self._membership, self._largest, {NEVER_DRAWN}
        cluster_of = membership.cluster_of.data
        for pick, number in self.inner.picks((first - 1) // largest + 1):
            if (cluster := cluster_of[number - 1]) not in seen:
                seen.add(cluster)
                items = membership.items_of(cluster)
                each = enumerate(items, pick * largest - len(items) + 1)
                yield from (it for it in each if it[0] >= first)
                if len(seen) > membership.clusters:
                    return

    def checkpoint(self, picks: int) -> str | None:
        return self.inner.checkpoint(picks // self._largest)

    def number_at(self, pick: int) -> None:
        return None

    def arrangements(self, members: Members) -> tuple[Arrangement, ...]:
        membership, places = self._membership, slice(None) if members is None else members
        drawable = membership.cluster_of[places] != NEVER_DRAWN
        own = membership.cluster_of[places][drawable]
        clusters = np.unique(own)
        cells = np.unique(membership.cell_of[clusters])
        if self.drawing.plan.control_share and len(cells) < len(clusters):
            raise InputError(
                f"Items that share a cell in the cluster_column {self._column!r} share an arm, but "
                "one check's where or by cuts through clusters that another check takes whole. "
                "Give all the checks the same where and by, or ones that keep clusters whole."
            )
        # The mean, by weight, of each item's cluster's size.
        units = self.weights.units[places][drawable] if self.weights else np.ones_like(own)
        usual = (self._sizes[own - 1].astype(object) * units).sum() / int(units.sum())
        frozen = FrozenClusters(self._column, len(clusters), float(usual), *self._of_all)
        return *self.inner.arrangements(members), frozen

    def restored_arrangements(self, data: dict[str, Any]) -> tuple[Arrangement, ...]:
        frozen = FrozenClusters(self._column, **data["clusters"])
        return *self.inner.restored_arrangements(data), frozen

    def random_times(self, rng: Generator) -> Floats:
        times = np.full(len(self._membership.ends), np.inf)
        np.minimum.at(times, self.together, self.inner.random_times(rng))
        return times[self.together]

    @cached_property
    def _membership(self) -> Membership:
        return Membership.read(self.columns, self._column, self.drawing.subsets, self.weights)

    @cached_property
    def _sizes(self) -> NDArray[np.intp]:
        return np.diff(self._membership.ends)

    @cached_property
    def _largest(self) -> int:
        return int(self._sizes.max())

    @cached_property
    def _of_all(self) -> tuple[int, int, int, int]:
        return (
            self._membership.clusters,
            self._largest,
            self._membership.blank,
            self._membership.parted,
        )
