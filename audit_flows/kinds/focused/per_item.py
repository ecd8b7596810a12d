"""A check whose items count alike, on a sample that is drawn by money or by another weight.

To such a check the weights are a focus with no floor. An item of no weight is never drawn, so it
lies outside the claim, and the verdict says so.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audit_flows.checks.coverage import Subset
from audit_flows.checks.plan_fields import PlanFields
from audit_flows.errors import InputError, require
from audit_flows.figures.formatting import count
from audit_flows.kinds.kind import FrozenCheck
from audit_flows.kinds.ratio.ratio_kind import RatioKind, strata_of
from audit_flows.kinds.scenario import Scenario, Situation
from audit_flows.orders.order import Drawing, Members, Order
from audit_flows.orders.wrapper import Wrapper
from audit_flows.stats.numerics.sums import Floats

_NOTABLE_COST = 3


class PerItem(RatioKind):
    """It is mixed into a kind of ratio, or into a kind of mean that has `Focused`."""

    def validate(self) -> None:
        plan = self.asked.plan
        if self.weight_source:
            raise InputError(
                "A check in money weighs each item by its book amount, so cannot be per_item. Ask "
                "about the items in another check of the plan, with no book_column of its own."
            )
        if plan and not _weight_column(plan):
            raise InputError(
                "per_item is for a sample that is drawn by a book_column or a weight_column. Here "
                "every item counts alike already; leave it out."
            )
        super().validate()

    def freeze(
        self, groups: Sequence[tuple[FrozenCheck, Members]], order: Order
    ) -> list[FrozenCheck]:
        focused = _WeightsAsFocus(order)
        alike = [
            (replace(it, weights=None, size=it.drawable), focused.drawable(members))
            for it, members in groups
        ]
        each = zip(super().freeze(alike, focused), groups, strict=True)
        return [replace(it, size=whole.size, drawn_by=whole.weights) for it, (whole, _) in each]

    def entry_data(self, check: FrozenCheck) -> dict[str, Any]:
        return super().entry_data(replace(check, weights=check.drawn_by))

    def restored(self, check: FrozenCheck, data: dict[str, Any]) -> FrozenCheck:
        found = super().restored(check, data)
        return replace(found, weights=None, drawn_by=found.weights)

    def verify_frozen(self, check: FrozenCheck) -> None:
        super().verify_frozen(check)
        same = check.drawn_by and check.drawn_by.total == strata_of(check).total_focus
        require(same, "its strata do not have its weights")

    def weighting_words(self, column: str, *, in_money: bool) -> str:
        return f'with the items whose "{column}" is above zero all counted alike'

    def readings(self, check: FrozenCheck) -> list[str]:
        """A stake must survive an error in the smallest item, which is seldom drawn."""
        strata, plan = strata_of(check), self.asked.plan
        assert plan is not None
        least = min(
            it for it, items in zip(strata.least_focus, strata.weights, strict=True) if items
        )
        times = (strata.total_focus or 0) / (least * check.drawable)
        if times < _NOTABLE_COST:
            return super().readings(check)
        cost = (
            f'The average "{_weight_column(plan)}" is {count(round(times))} times the smallest, so '
            f"{check.name!r} may take up to that many times the items of a uniform sample, or all "
            f"{count(check.drawable)}. `estimate` gives a closer figure. To spend less, leave the "
            "smallest out with its `where`, or ask it in an audit with no weights."
        )
        return [*super().readings(check), cost]

    def all_predictions(self, order: Order) -> Floats:
        return super().all_predictions(_WeightsAsFocus(order))

    def scenario(self, check: FrozenCheck, situation: Situation) -> Scenario:
        order = _WeightsAsFocus(situation.order)
        own = situation._replace(order=order, members=order.drawable(situation.members))
        return super().scenario(check, own)


def _weight_column(plan: PlanFields) -> str | None:
    books = (it.book_column for it in (plan, *(plan.checks or ())))
    return next(filter(None, books), plan.weight_column)


class _WeightsAsFocus(Wrapper):
    """A weighted order as such a check sees it."""

    def __init__(self, inner: Order) -> None:
        super().__init__(inner, inner.columns)
        assert inner.weights is not None
        self._units = inner.weights.units
        self._focus = np.maximum(self._units, 1)

    @classmethod
    def takes(cls, drawing: Drawing) -> bool:
        return False

    @property
    def weights(self) -> None:
        return None

    @property
    def focus(self) -> NDArray[np.int64]:
        return self._focus

    def drawable(self, members: Members) -> Members:
        if members is None:
            return None if self._units.all() else np.flatnonzero(self._units)
        return members[self._units[members] > 0]

    def groups(self, subset: Subset) -> dict[str | None, Members]:
        return {name: self.drawable(it) for name, it in self.inner.groups(subset).items()}
