"""The parts of a population that results tell apart: each earlier audit's items, and the rest."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audit_flows.orders.earlier import EarlierAudit, EarlierAudits
from audit_flows.orders.places import Places


class CheckPart(NamedTuple):
    """What one check covers of a part."""

    audit: EarlierAudit | None
    """None for the items of no earlier audit. That part comes last."""
    size: int
    weight: int | None
    """In the units of the check's weights, if it has any."""

    def data(self) -> dict[str, Any]:
        return {"size": str(self.size)} | ({} if self.weight is None else {"weight": self.weight})


def part_holding(parts: Sequence[CheckPart], number: int) -> int:
    return next(i for i, it in enumerate(parts) if not it.audit or number in it.audit.places)


@dataclass(frozen=True)
class Partition:
    """An item that several earlier audits have belongs to the one that the plan names first."""

    earlier: EarlierAudits
    named: Sequence[str]
    size: int

    def of(
        self, members: NDArray[np.intp] | None, units: NDArray[np.int64] | None
    ) -> tuple[CheckPart, ...]:
        """The parts of a check that has these items. It has none if there is no earlier audit."""
        if not self.earlier:
            return ()
        if members is None and units is None:  # the population may be too large to list
            places = [it.places for it in self._audits if it]
            left = [Places.outside(self.size, places[:n]).size for n in range(len(places) + 1)]
            sizes = [before - after for before, after in zip(left, [*left[1:], 0], strict=True)]
            return tuple(CheckPart(*it, None) for it in zip(self._audits, sizes, strict=True))
        own = np.arange(self.size) if members is None else members
        own = own if units is None else own[units[own] > 0]
        each = (own[self._indices[own] == index] for index in range(len(self._audits)))
        return tuple(
            CheckPart(audit, len(its), None if units is None else int(units[its].sum()))
            for audit, its in zip(self._audits, each, strict=True)
        )

    def restored(self, data: Sequence[dict[str, Any]]) -> tuple[CheckPart, ...]:
        each = zip(self._audits, data, strict=False)  # `verify` counts them
        return tuple(CheckPart(audit, int(it["size"]), it.get("weight")) for audit, it in each)

    @cached_property
    def _audits(self) -> list[EarlierAudit | None]:
        return [*(it for name in self.named for it in self.earlier.direct if it.name == name), None]

    @cached_property
    def _indices(self) -> NDArray[np.intp]:
        """Each item's part."""
        indices = np.full(self.size, len(self._audits) - 1, dtype=np.intp)
        for index, audit in reversed(list(enumerate(self._audits))):
            if audit:
                indices[audit.places.indices()] = index
        return indices
