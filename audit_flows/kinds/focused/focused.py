"""A mean under a focus is a ratio whose denominators are all 1.

`Focused` is mixed into a kind of mean. That kind still reads the values and finds the words, and
the engine for ratios does the testing, since it allows for each item's chance.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import cache, cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from audit_flows.checks.asked import Asked
from audit_flows.editions import latest_edition
from audit_flows.errors import InputError
from audit_flows.kinds.focused.per_item import PerItem
from audit_flows.kinds.focused.scenarios import from_like_focus
from audit_flows.kinds.focused.tallies import LeftOutOfTotal, OnPlainValues
from audit_flows.kinds.frozen_predictions import FrozenPredictions
from audit_flows.kinds.kind import FrozenCheck, Kind, Observations, Tally
from audit_flows.kinds.mean.mean import Mean
from audit_flows.kinds.mean.predictions import prediction_columns
from audit_flows.kinds.ratio.frozen_strata import FrozenStrata, Known
from audit_flows.kinds.ratio.ratio_kind import CellsOf, RatioKind
from audit_flows.kinds.ratio.tally import Existence
from audit_flows.kinds.scenario import Scenario, Situation
from audit_flows.ledger import Draw
from audit_flows.orders.order import Members, Order
from audit_flows.stats.engine.monitor import Monitor
from audit_flows.stats.engine.question import Question
from audit_flows.stats.engine.ratios.question import Corner, RatioQuestion
from audit_flows.stats.methods.ratios.ratio_betting import RatioBetting
from audit_flows.stats.numerics.sums import Floats

_FIRST_SLOPE = 0.7  # how far values are supposed to follow their predictions, until items show


def with_any_focus(kind: type[Kind], asked: Asked) -> type[Kind]:
    """The kind that can test this check, given how its plan draws items."""
    plan = asked.plan
    if asked.fields.per_item:
        return _per_item(kind, asked)
    if plan is None or plan.focus_column is None or issubclass(kind, RatioKind):
        return kind
    if plan.contests or plan.control_share or plan.weight_column or asked.fields.book_column:
        return kind  # the order refuses these, and says why
    if not issubclass(kind, Mean) or kind.monitor is not Monitor:
        raise InputError(
            f"The claim {asked.fields.claim!r} needs every item to have the same chance, so cannot "
            "go with a focus_column; leave that out."
        )
    return _mixed(kind)


def _per_item(kind: type[Kind], asked: Asked) -> type[Kind]:
    if issubclass(kind, RatioKind):
        return _counted_alike(kind)
    if issubclass(kind, Mean) and kind.monitor is Monitor:
        return _counted_alike(_mixed(kind))
    raise InputError(
        "per_item is for a mean, a share or a ratio that is asked of a sample drawn by money, so "
        f"leave it out of this {asked.noun}."
    )


@cache
def _counted_alike(kind: type[Kind]) -> type[Kind]:
    return type(f"PerItem{kind.__name__}", (PerItem, kind), {})


@cache
def _mixed(kind: type[Mean]) -> type[Kind]:
    agreement = type("Agreement", (OnPlainValues, kind.agreement), {})
    own = {"unfocused": kind, "agreement": agreement, "has_total": kind.has_total}
    return type(f"Focused{kind.__name__}", (Focused, kind), own)


class Focused(RatioKind):
    unfocused: ClassVar[type[Mean]]
    _predictions: FrozenPredictions | None = None

    @cached_property
    def plain(self) -> Mean:
        """The same check as its own kind, which knows of no focus."""
        plain = object.__new__(self.unfocused)
        vars(plain).update(vars(self))
        return plain

    def as_plain(self, check: FrozenCheck) -> FrozenCheck:
        return replace(check, kind=self.plain)

    def validate(self) -> None:
        self.plain.validate()
        field = "per_item" if self.fields.per_item else "focus_column"
        given = "per_item" if self.fields.per_item else "a focus_column"
        if self.plain.method(1, latest_edition()).name != RatioBetting.name:
            raise InputError(
                f"With {given}, only betting allows for each item's chance; leave the method as "
                "auto, with no prior or tuned_for."
            )
        if self.plain.open_end:
            raise InputError(
                f"With {given}, values need both bounds, since an item that is seldom drawn could "
                f"hide any amount. Give them, perhaps with clip, or leave {field} out."
            )

    # The terms of the ratio

    def corners(self, check: FrozenCheck) -> list[list[Corner]]:
        return [[(bound, 1.0) for bound in self.as_plain(check).question.bounds]]

    @property
    def left_out_corner(self) -> Corner:
        """A total is the count of all the items times their mean, to which such an item adds 0."""
        return 0.0, float(self.on_total)

    def terms(self, values: Floats, strata: NDArray[np.intp]) -> tuple[Floats, Floats]:
        return values, np.ones(values.shape[1])

    def known(self, cells: CellsOf, items: int) -> Known:
        if not (frozen := self._predictions):
            return Known.nothing(items)
        found = np.empty((len(self.value.labels) or 1, 0))
        if items:
            found = prediction_columns(self.value, cells(self.prediction_column or ""))
        return _guesses(self.series(frozen.within(found, self.value.bounds), None), frozen)

    def _for(self, check: FrozenCheck) -> Self:
        """The kind with one group's predictions at hand, which `known` needs."""
        bound = copy(self)
        bound._predictions = check.predictions
        return bound

    # What is frozen, and how it is tested

    def freeze(
        self, groups: Sequence[tuple[FrozenCheck, Members]], order: Order
    ) -> list[FrozenCheck]:
        assert order.focus is not None
        plain = self.plain.freeze([(self.as_plain(it), members) for it, members in groups], order)
        predictions = self.plain.all_predictions(order) if self.prediction_column else None
        frozen = []
        for found, (check, members) in zip(plain, groups, strict=True):
            own, known = slice(None) if members is None else members, Known.nothing(check.size)
            if found.predictions and predictions is not None:
                known = _guesses(predictions[:, own], found.predictions)
            strata = FrozenStrata.of(known, 1, np.ones(check.size, np.int64), order.focus[own])
            frozen.append(replace(found, kind=self, method=check.method).with_facts(strata=strata))
        return frozen

    def verify_frozen(self, check: FrozenCheck) -> None:
        self.plain.verify_frozen(self.as_plain(check))
        RatioKind.verify_frozen(self._for(check), replace(check, predictions=None))

    def verify_draw(self, check: FrozenCheck, data: dict[str, Any]) -> None:
        self.plain.verify_draw(self.as_plain(check), data)
        RatioKind.verify_draw(self._for(check), check, data)

    def question(self, check: FrozenCheck, plain: Question) -> Question:
        unfocused = self.as_plain(check)
        asked = unfocused.question
        found = super().question(unfocused, asked)
        assert isinstance(found, RatioQuestion)
        guessed = check.predictions  # `estimate` also asks how the audit would do without
        return replace(
            found,
            categorical=asked.categorical,
            expected=asked.expected,
            predictions=None,
            guess_totals=found.guess_totals if guessed else (),
            slopes=(_FIRST_SLOPE if guessed and not guessed.scale else 0.0, 0.0),
        )

    def observe(self, check: FrozenCheck, draws: Sequence[Draw]) -> Observations:
        seen, known = self.plain.observe(self.as_plain(check), draws), Known.nothing(len(draws))
        if check.predictions and seen.predictions is not None:
            known = _guesses(seen.predictions, check.predictions)
        focus = np.array([it.weight for it in draws], dtype=float)
        rows = self._term_rows(seen.values, known, focus, seen.left_out)
        return Observations(rows, products=seen.products)

    def tallies(self, check: FrozenCheck) -> list[Tally]:
        own = self.unfocused.tallies(self, check)
        return [
            *own,
            Existence("No item applies"),
            *[LeftOutOfTotal()] * self.on_total,
        ]

    # For `estimate`

    def scenario(self, check: FrozenCheck, situation: Situation) -> Scenario:
        return RatioKind.scenario(self._for(check), check, situation)

    def value_scenario(self, check: FrozenCheck, situation: Situation, known: Known) -> Scenario:
        plain, assumed = self.as_plain(check), situation.assumed
        found = self.plain.scenario(plain, situation)
        if assumed.column is not None:
            return found
        if situation.counted and assumed.mean is None and not check.predictions:
            seen = self.plain.observe(plain, situation.counted).values
            return from_like_focus(situation, seen, "amount" if self.fields.per_item else "focus")
        tells = "amounts that tell" if self.fields.per_item else "a focus that tells"
        blind = f", and {tells} no more (suppose a column for a closer figure)"
        return found._replace(words=found.words + blind)


def _guesses(predictions: Floats, frozen: FrozenPredictions) -> Known:
    """Each prediction less their mean, and 0 for a blank. A guess is divided by its item's focus,
    so one that is far from 0 for most items would tell of the focus, and not of the value.
    """
    gaps = np.nan_to_num(predictions - np.array(frozen.summary.means)[:, None])
    return Known(np.zeros(gaps.shape[1], np.intp), gaps)
