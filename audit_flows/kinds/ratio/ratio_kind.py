"""The kind of check that ratios build on. It joins a subclass's terms to the engine for ratios."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audit_flows.editions import Edition
from audit_flows.errors import InputError, require
from audit_flows.kinds.kind import FrozenCheck, Observations, Tally
from audit_flows.kinds.mean.clipping import Clipping
from audit_flows.kinds.mean.mean import Mean
from audit_flows.kinds.ratio.frozen_strata import FrozenStrata, Known
from audit_flows.kinds.ratio.tally import Existence
from audit_flows.kinds.scenario import Scenario, Situation
from audit_flows.ledger import Draw
from audit_flows.orders.order import Members, Order
from audit_flows.stats.engine.method import Method
from audit_flows.stats.engine.question import Question
from audit_flows.stats.engine.ratios.monitor import RatioMonitor
from audit_flows.stats.engine.ratios.question import Corner, RatioQuestion, Stratum, Terms
from audit_flows.stats.engine.simulation import Supply
from audit_flows.stats.methods.ratios.ratio_betting import RatioBetting
from audit_flows.stats.numerics.sums import Flags, Floats

CellsOf = Callable[[str], list[Any]]
"""Gives some items' cells in one of the check's `cell_columns`."""


class RatioKind(Mean):
    """Its figure is the total of the items' numerators over the total of their denominators.

    `figure_bounds` are the ratio's, and may be infinite. Items may be drawn by a weight, which then
    multiplies both terms, or by a focus, which does not.
    """

    monitor = RatioMonitor
    since_edition = 4
    slopes: ClassVar[tuple[float, float]] = (0.0, 0.0)
    """How a numerator and a denominator are supposed to rise with an item's guess."""
    has_total = False
    least_batch = 4
    """The look ahead tries runs of plain values, which are not terms. So a ratio draws as many as
    any other check that has no look ahead: at most three are then measured past an early verdict.
    """

    @abstractmethod
    def corners(self, check: FrozenCheck) -> list[list[Corner]]:
        """For each stratum, the extreme (numerator, denominator) of an item that has a value."""

    @abstractmethod
    def terms(self, values: Floats, strata: NDArray[np.intp]) -> tuple[Floats, Floats]:
        """From `counted_values`: a row of numerators for each series, and the denominators."""

    @abstractmethod
    def value_scenario(self, check: FrozenCheck, situation: Situation, known: Known) -> Scenario:
        """For `estimate`: its supply gives `counted_values`. `known` is of the whole population."""

    def known(self, cells: CellsOf, items: int) -> Known:
        """Each item's stratum and guesses. They must follow from its own cells alone."""
        return Known.nothing(items)

    def counted_values(self, check: FrozenCheck, draws: Sequence[Draw]) -> Floats:
        """A column for each draw, which is NaN if it is missing or left out."""
        return self.value.counted([draw.values[self.value_name] for draw in draws])

    @property
    def left_out_corner(self) -> Corner:
        """The terms of an item that is NOT_APPLICABLE."""
        return 0.0, 0.0

    @property
    def if_undefined(self) -> str:
        """Why there is no ratio, as the start of a sentence."""
        return "The denominator is 0"

    @property
    def open_end(self) -> None:
        """The terms have bounds, even if their ratio has none."""
        return None

    def method(self, size: int, edition: Edition) -> Method:
        fields = self.fields
        if fields.method not in ("auto", "betting") or fields.prior or fields.tuned_for:
            raise InputError(
                "Only betting can follow a ratio, or draws by a focus; leave the method as auto, "
                "with no prior or tuned_for."
            )
        return RatioBetting(self.width).tuned(edition, RatioBetting.stored_as)

    def freeze(
        self, groups: Sequence[tuple[FrozenCheck, Members]], order: Order
    ) -> list[FrozenCheck]:
        if not (self.cell_columns or order.weights or order.focus is not None):
            # The items are all alike, and there may be too many to list.
            alike = (FrozenStrata([it.size], [1], [0.0], [0.0], None, []) for it, _ in groups)
            frozen = [it.with_facts(strata=own) for (it, _), own in zip(groups, alike, strict=True)]
        else:
            frozen = self._with_strata(groups, order)
        for check in frozen:
            self._validate_frozen(check)
        return frozen

    def _with_strata(
        self, groups: Sequence[tuple[FrozenCheck, Members]], order: Order
    ) -> list[FrozenCheck]:
        known, frozen = self._known_of_all(order, [members for _, members in groups]), []
        weights = order.weights.units if order.weights else np.ones(len(known.strata), np.int64)
        for check, members in groups:
            if check.weights and check.weights.error:
                raise InputError(
                    "For a ratio the weights must be exact, in at most fifteen digits in all; "
                    "round them."
                )
            own = slice(None) if members is None else members
            focus = None if order.focus is None else order.focus[own]
            strata = FrozenStrata.of(known.of(own), len(self.corners(check)), weights[own], focus)
            frozen.append(check.with_facts(strata=strata))
        return frozen

    def entry_data(self, check: FrozenCheck) -> dict[str, Any]:
        return super().entry_data(check) | {"strata": strata_of(check).data()}

    def restored(self, check: FrozenCheck, data: dict[str, Any]) -> FrozenCheck:
        return (
            super().restored(check, data).with_facts(strata=FrozenStrata.from_data(data["strata"]))
        )

    def verify_frozen(self, check: FrozenCheck) -> None:
        weight = check.weights.total if check.weights else check.drawable
        strata_of(check).verify(len(self.corners(check)), weight)
        guessed = len(self.known(lambda column: [], 0).guesses)
        require(len(strata_of(check).guess_totals) == guessed, "its guesses do not fit the plan")
        require(check.predictions is None, "a ratio has no summary of predictions")
        self._validate_frozen(check)

    def verify_draw(self, check: FrozenCheck, data: dict[str, Any]) -> None:
        known, frozen = self.known(lambda column: [data["cells"][column]], 1), strata_of(check)
        [stratum] = known.strata
        low, high = frozen.least_guess[stratum], frozen.most_guess[stratum]
        fits = frozen.weights[stratum] > 0 and all(low <= it <= high for it in known.guesses.flat)
        focused = "weight" in data and not check.weights
        require(focused == bool(frozen.total_focus), "its focus does not fit the plan")
        fits &= not focused or data["weight"] >= frozen.least_focus[stratum]
        require(fits, "the start entry allows no such item")

    def question(self, check: FrozenCheck, plain: Question) -> Question:
        frozen, left_out = strata_of(check), [self.left_out_corner]
        left_out *= self.why_every_item_applies() is None
        strata = (
            Stratum(tuple(dict.fromkeys([*corners, *left_out])), weight, focus, (low, high))
            for corners, weight, focus, low, high in zip(
                self.corners(check), *frozen[:4], strict=True
            )
        )
        return plain.recast(
            RatioQuestion,
            categorical=bool(self.labels and self.value.categories),
            expected=self.expected_means(),
            strata=tuple(strata),
            total_focus=frozen.total_focus,
            guess_totals=tuple(frozen.guess_totals),
            slopes=self.slopes,
        )

    def observe(self, check: FrozenCheck, draws: Sequence[Draw]) -> Observations:
        known = self.known(lambda column: [draw.cells[column] for draw in draws], len(draws))
        weights = np.array([draw.weight or 1 for draw in draws], dtype=float)
        focus = np.ones_like(weights) if check.weights else weights
        left_out = self.value.left_out([draw.values[self.value_name] for draw in draws])
        rows = self._term_rows(self.counted_values(check, draws), known, focus, left_out)
        return Observations(rows, weights if check.weights else None)

    def tallies(self, check: FrozenCheck) -> list[Tally]:
        return [Existence(self.if_undefined), *[Clipping()] * self.value.clips]

    def too_few(self, check: FrozenCheck) -> list[str]:
        """That depends on the denominators, which are not known yet."""
        return []

    def scenario(self, check: FrozenCheck, situation: Situation) -> Scenario:
        order = situation.order
        if situation.listed is None:  # the items are all alike, and there may be very many
            known = Known.nothing(1)
        else:
            known = self._known_of_all(order, [situation.members])
        scenario = self.value_scenario(check, situation, known)

        def rows(values: Floats, items: NDArray[np.intp] | None) -> Floats:
            places = np.zeros(values.shape[1], np.intp) if items is None else items
            focus = np.ones(len(places)) if order.focus is None else order.focus[places]
            return self._term_rows(values, known.of(places), focus.astype(float))

        return scenario._replace(supply=lambda rng: _AsTerms(scenario.supply(rng), rows))

    def _term_rows(
        self, values: Floats, known: Known, focus: Floats, left_out: Flags | None = None
    ) -> Floats:
        lost = np.isnan(values[0])
        numerators, denominators = self.terms(np.where(lost, 0.0, values), known.strata)
        numerators, denominators = np.where(lost, np.nan, numerators), denominators * ~lost
        terms = Terms(numerators, denominators.astype(float), known.strata, focus, known.guesses)
        if left_out is not None:
            terms.numerators[:, left_out], terms.denominators[left_out] = self.left_out_corner
        return terms.rows()

    def _known_of_all(self, order: Order, groups: Sequence[Members]) -> Known:
        """A cell outside the groups may hold anything, so is not read."""
        columns = order.columns
        covered = np.arange(columns.size)
        if groups[0] is not None:
            covered = np.unique(np.hstack([it for it in groups if it is not None]))

        def cells(column: str) -> list[Any]:
            every = list(columns.cells(column))
            return [every[place] for place in covered.tolist()]

        found = self.known(cells, len(covered))
        known = Known(np.zeros(columns.size, np.intp), np.zeros((len(found.guesses), columns.size)))
        known.strata[covered], known.guesses[:, covered] = found
        return known


class _AsTerms(NamedTuple):
    values: Supply
    rows: Callable[[Floats, NDArray[np.intp] | None], Floats]

    def take(self, count: int, items: NDArray[np.intp] | None) -> Floats:
        return self.rows(self.values.take(count, items), items)


def strata_of(check: FrozenCheck) -> FrozenStrata:
    strata: FrozenStrata = check.facts["strata"]
    return strata
