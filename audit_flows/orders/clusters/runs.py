"""For `verify`: one check's draws must come in whole clusters. It needs no population."""

from collections.abc import Callable, Hashable
from typing import Any

from audit_flows.checks.coverage import group_key
from audit_flows.errors import require


class Runs:
    def __init__(
        self, column: str, clusters: int, items: int, to_follow: Callable[[int], int]
    ) -> None:
        self._column, self._to_follow = column, to_follow
        self._clusters_left, self._items_left = clusters, items
        self._seen: set[Hashable] = set()
        self._next: tuple[int, Hashable] | None = None

    def check(self, data: dict[str, Any], covering: tuple[int, ...]) -> None:
        pick, cell = data["pick"], group_key(data["cells"][self._column])
        cluster, more = (cell, covering), self._to_follow(pick)
        if self._next:
            require(self._next == (pick, cluster), "it is not the next item of the cluster before")
        else:
            require(cluster not in self._seen, "its cluster was drawn before")
            require(cell or not more, "an item with a blank is a cluster of its own")
            self._seen |= {cluster} if cell else set()
            self._clusters_left -= 1
        self._items_left -= 1
        later = self._items_left - more
        require(
            0 <= self._clusters_left <= later and bool(self._clusters_left) == bool(later),
            "the clusters drawn do not add up to the population's",
        )
        self._next = (pick + 1, cluster) if more else None
