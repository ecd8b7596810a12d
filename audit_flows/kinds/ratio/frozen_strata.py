"""What is frozen about a ratio's items: enough to bound any undrawn one."""

import math
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from audit_flows.errors import require
from audit_flows.stats.numerics.sums import Floats


class Known(NamedTuple):
    """What some items' rows say of them, before they are inspected."""

    strata: NDArray[np.intp]
    guesses: Floats
    """A row for each of the check's series, or no row. Each is a finite number."""

    @classmethod
    def nothing(cls, items: int) -> "Known":
        return cls(np.zeros(items, np.intp), np.empty((0, items)))

    def of(self, places: NDArray[np.intp] | slice) -> "Known":
        return Known(self.strata[places], self.guesses[:, places])


class FrozenStrata(NamedTuple):
    """Each list but the last has an entry for each stratum."""

    weights: list[int]
    """How many items it has, or their weight."""
    least_focus: list[int]
    least_guess: list[float]
    most_guess: list[float]
    total_focus: int | None
    guess_totals: list[float]

    @classmethod
    def of(
        cls, known: Known, strata: int, weights: NDArray[np.int64], focus: NDArray[np.int64] | None
    ) -> Self:
        each = [(known.strata == it) & (weights > 0) for it in range(strata)]
        guesses = [known.guesses[:, it] for it in each]
        return cls(
            [int(weights[it].sum()) for it in each],
            [int(focus[it].min()) if focus is not None and it.any() else 1 for it in each],
            [float(it.min()) if it.size else 0.0 for it in guesses],
            [float(it.max()) if it.size else 0.0 for it in guesses],
            None if focus is None else int(focus.sum()),
            [math.fsum(row * weights) for row in known.guesses],
        )

    def data(self) -> dict[str, Any]:
        return {name: it for name, it in self._asdict().items() if it is not None}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        fields: dict[str, Any] = {"total_focus": None, **data}
        return cls(**fields)

    def verify(self, strata: int, weight: int) -> None:
        """Refuse what `of` could not have given for any population."""
        weights, least_focus, least_guess, most_guess, total_focus, guess_totals = self
        whole, guesses = [*weights, *least_focus, total_focus or 0], [*least_guess, *most_guess]
        typed = {*map(type, whole)} == {int} and {*map(type, guesses + guess_totals)} == {float}
        sizes = {len(weights), len(least_focus), len(least_guess), len(most_guess)}
        require(typed and sizes == {strata}, "its strata are malformed")
        possible = min(weights) >= 0 and sum(weights) == weight and min(least_focus) > 0
        least = sum(items * focus for items, focus in zip(weights, least_focus, strict=True))
        possible &= total_focus is None or least <= total_focus < 2**53
        ranges = zip(least_guess, most_guess, strict=True)
        possible &= all(-1e200 < low <= high < 1e200 for low, high in ranges)
        require(possible and all(map(math.isfinite, guess_totals)), "no items have such strata")
