"""What a draw order is given, and what it must answer to drawing, `estimate` and `verify`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from audit_flows.checks.coverage import Coverage, Subset
from audit_flows.checks.plan_fields import PlanFields
from audit_flows.editions import Edition
from audit_flows.errors import require
from audit_flows.orders.arrangement import Arrangement
from audit_flows.orders.earlier import EarlierAudits
from audit_flows.orders.weights import FocusFloor, FrozenWeights, Weights, WeightSource
from audit_flows.populations.columns import Columns
from audit_flows.populations.pool import Pool
from audit_flows.stats.numerics.sums import Floats

Members = NDArray[np.intp] | None
"""The places of some of the population's items, from 0. None is all of them."""

FocusSource = Callable[[Columns], NDArray[np.int64]]


class Drawing(NamedTuple):
    """The inputs that determine the draw order."""

    plan: PlanFields
    size: int
    selecting: list[str]
    """The columns that say which checks cover an item."""
    weight_source: WeightSource | None = None
    """Weights that a kind of check brings."""
    pool: Pool | None = None
    focus_source: FocusSource | None = None
    """The focus that the kinds of check bring, to oversample some items."""
    subsets: tuple[Subset, ...] = ()
    """The checks' subsets, which `selecting` has the columns of."""
    earlier: EarlierAudits = EarlierAudits()
    picks_in_full: int = 0
    """Once the plan is frozen: how many picks come before the random ones."""

    @property
    def weighted(self) -> bool:
        return bool(self.weight_source or self.plan.weight_column)


class DrawnNumbers(Protocol):
    """The numbers of the items drawn, in the order of their draws."""

    def __contains__(self, number: object, /) -> bool: ...
    def __iter__(self) -> Iterator[int]: ...


class DrawProgress(NamedTuple):
    """Where the drawing stands. A check is identified by its index in `coverage`."""

    picks: int
    drawn: DrawnNumbers
    coverage: Coverage
    left: dict[int, int]
    """The checks that want items, and how many each has left."""
    passed: dict[int, int]
    """The checks with an item that was passed over, and the pick of the first."""


class Selected(NamedTuple):
    number: int
    pick: int
    passed: dict[int, int | None]
    """The checks whose first passed-over item this draw has changed, and its pick."""


class Order(ABC):
    """The defaults suit an order in which every item has the same chance."""

    population_parts: tuple[str, ...] = ()
    """What the order needs of the population, in words. If empty, the seed gives the draws."""

    def __init__(self, drawing: Drawing, columns: Columns | None = None) -> None:
        self.drawing, self._columns = drawing, columns
        self.seed = drawing.plan.seed or ""

    @classmethod
    @abstractmethod
    def takes(cls, drawing: Drawing) -> bool:
        """Only an order that gives `weights` may take a weighted drawing."""

    @abstractmethod
    def picks(self, first: int) -> Iterator[tuple[int, int]]:
        """Yield (pick, item number) from pick `first` on. Both count from 1. Items may repeat."""

    @property
    def columns(self) -> Columns:
        assert self._columns is not None
        return self._columns

    @property
    def weights(self) -> Weights | None:
        """The weights that undrawn items' chances are proportional to. None for equal chances."""
        return None

    @property
    def focus(self) -> NDArray[np.int64] | None:
        """Like `weights`, but they leave the question as it is. Each is at least 1.

        A draw's entry holds its item's as its "weight".
        """
        return None

    @property
    def focus_floor(self) -> FocusFloor | None:
        """The floor that was put under the plan's focus_column, if it has one."""
        return None

    @property
    def key_items(self) -> Sequence[int]:
        """The numbers of the items chosen to come first, even those that no check has a use for."""
        return ()

    @property
    def together(self) -> NDArray[np.intp] | None:
        """A number for each item, which those that are drawn as one share. None if no items are."""
        return None

    def groups(self, subset: Subset) -> dict[str | None, Members]:
        """The items in each of a subset's groups, in the order that results list them."""
        return {None: None}

    def weightless_groups(self, subset: Subset) -> dict[str | None, Members]:
        """The groups that `groups` leaves out, because none of their items can be drawn."""
        return {}

    def sizes(self, subset: Subset) -> dict[str | None, int]:
        """How many items each group has, whether or not they meet the subset's condition."""
        return {None: self.drawing.size}

    def validate_subset(self, subset: Subset, whose: str, *, any_items: bool) -> None:
        """Refuse a subset that has no items."""
        return

    def freeze(self, members: Members, edition: Edition) -> FrozenWeights | None:
        """What the ledger keeps of the chances of one check's items."""
        return None

    def arrangements(self, members: Members) -> tuple[Arrangement, ...]:
        """How one check's items depart from single random draws, the innermost first."""
        return ()

    def restored_arrangements(self, data: dict[str, Any]) -> tuple[Arrangement, ...]:
        """The same, from the check's data in the start entry."""
        return ()

    def next_draws(self, progress: DrawProgress) -> Iterator[Selected]:
        """The next draws, as long as no verdict changes. Take no more than there are items."""
        taken: set[int] = set()
        for pick, number in self.picks(progress.picks + 1):
            if number not in taken and number not in progress.drawn:
                taken.add(number)
                yield Selected(number, pick, {})

    def resume_from(self, checkpoint: Callable[[], str | None]) -> None:
        """Call `checkpoint` now, for the last one saved, if that would save work."""
        return

    def checkpoint(self, picks: int) -> str | None:
        """A cache to save with the draws up to this pick, if one is due. It changes no draw."""
        return None

    def entry_data(self, selected: Selected) -> dict[str, Any]:
        """What a draw's entry holds besides its number and its pick."""
        return {}

    def entry_keys(self, data: dict[str, Any]) -> list[str]:
        """For `verify`: the keys of `entry_data` that this entry must have."""
        return []

    def number_at(self, pick: int) -> int | None:
        """For `verify`: the item at this pick, if that can be told without the population."""
        return next(self.picks(pick))[1]

    def verify_frozen(self, weights: FrozenWeights | None, size: int, edition: Edition) -> None:
        """Refuse what `freeze` could not have given for any population."""
        require(weights is None, "the plan has no weights")

    def random_times(self, rng: Generator) -> Floats:
        """For `estimate`: a random time for each item. Sorting by time simulates this order.

        Among exponential times, each is the least with a chance in proportion to its rate.
        """
        units = self.weights.units if self.weights else self.focus
        rates = 1 if units is None else np.maximum(units, 1e-9)
        return rng.exponential(size=self.drawing.size) / rates
