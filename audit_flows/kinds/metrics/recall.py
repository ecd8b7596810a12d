"""Recall and F1: the true positives, over a total that only the true labels can show."""

from collections.abc import Sequence
from fractions import Fraction
from typing import ClassVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from audit_flows.checks.coverage import Condition
from audit_flows.claims import Statistic
from audit_flows.errors import InputError
from audit_flows.figures.formatting import count
from audit_flows.kinds.kind import FrozenCheck
from audit_flows.kinds.mean.validation import column_means
from audit_flows.kinds.metrics.labelling import LEFT_OUT, Classes
from audit_flows.kinds.metrics.metric import Metric
from audit_flows.kinds.metrics.model import Predicts
from audit_flows.kinds.metrics.model_column import classes_in
from audit_flows.kinds.metrics.oversampling import oversampling
from audit_flows.kinds.metrics.supposing import labels_supposed, places_of, validate_supposed
from audit_flows.kinds.ratio.frozen_strata import Known
from audit_flows.kinds.ratio.ratio_kind import CellsOf, RatioKind, strata_of
from audit_flows.kinds.scenario import Scenario, Situation
from audit_flows.ledger import Draw
from audit_flows.orders.order import FocusSource
from audit_flows.populations.columns import Columns
from audit_flows.stats.engine import simulation
from audit_flows.stats.engine.ratios.question import Corner
from audit_flows.stats.numerics.exact import as_written, exact_sum
from audit_flows.stats.numerics.sums import Floats


class RatioMetric(Metric, RatioKind):
    """Stratum 1 has the items that the model calls positive. A value is 1 if the item truly is."""

    true_part: ClassVar[float]
    """An item's denominator is this much its value, and for the rest its stratum."""

    def corners(self, check: FrozenCheck) -> list[list[Corner]]:
        return [[(0.0, 0.0), (0.0, self.true_part)], [(0.0, 1 - self.true_part), (1.0, 1.0)]]

    def terms(self, values: Floats, strata: NDArray[np.intp]) -> tuple[Floats, Floats]:
        return values * strata, self.true_part * values[0] + (1 - self.true_part) * strata

    def known(self, cells: CellsOf, items: int) -> Known:
        model, positive = self.model, self.positive
        strata = np.array([model.class_of(it) == positive for it in cells(model.column)], np.intp)
        return Known(strata, strata[None].astype(float))

    def counted_values(self, check: FrozenCheck, draws: Sequence[Draw]) -> Floats:
        return self._values(self.labelling.true(draws))

    def _values(self, true: Classes) -> Floats:
        return np.where(true < 0, np.nan, true == self.positive)[None]

    def readings(self, check: FrozenCheck) -> list[str]:
        if strata_of(check).weights[1]:
            return super().readings(check)
        never = (
            f'The model never says "{self.model.classes[self.positive]}" of these items, so its '
            f"{self.unit} is 0 if that is the true label of any."
        )
        return [*super().readings(check), never]

    # For `estimate`

    def value_scenario(self, check: FrozenCheck, situation: Situation, known: Known) -> Scenario:
        assumed, counted = situation.assumed, situation.counted
        if assumed.column is not None:
            return self._from_column(situation, known)
        seen = self.counted_values(check, counted)[0]
        mean = self.fields.expected if assumed.mean is None and not counted else assumed.mean
        validate_supposed(self.unit, assumed, mean is not None or not np.isnan(seen).all())
        drawn = np.array([draw.number - 1 for draw in counted], np.intp)
        if mean is not None:
            [mean] = column_means(self.fields, self.bounds, mean, f"The supposed {self.unit}")
            return self._from_figure(mean, places_of(situation), known.strata, drawn, seen)
        found, counts = ~np.isnan(seen), np.full((2, 2), 0.5)  # so that no pair is ruled out
        np.add.at(counts, (known.strata[drawn[found]], seen[found].astype(np.intp)), 1)

        def supply(rng: Generator) -> simulation.Supply:
            chances = np.array([*map(rng.dirichlet, counts)])
            return simulation.Mislabelled(known.strata, chances, np.array([[0.0, 1.0]]), rng)

        return Scenario(f"that the model is as good as on the {count(found.sum())} so far", supply)

    def _from_column(self, situation: Situation, known: Known) -> Scenario:
        column, true, _ = labels_supposed(self.labelling, situation)
        values, places, weights = self._values(true), places_of(situation), situation.order.weights
        values[:, true == LEFT_OUT] = 0  # like a negative, which adds little or nothing
        means = None
        if (true >= 0).all():
            units = None if weights is None else weights.units[places].astype(float)
            [above], below = self.terms(values, known.strata[places])
            whole = exact_sum(below, units)
            means = [exact_sum(above, units) / whole] if whole else None
        supply = simulation.Known(values, places)
        return Scenario(f"the values in the column {column!r}", lambda _: supply, means, True)

    def _from_figure(
        self,
        figure: float,
        places: NDArray[np.intp],
        strata: NDArray[np.intp],
        drawn: NDArray[np.intp],
        seen: Floats,
    ) -> Scenario:
        """One figure leaves open how common positives are. The model's count of them stands in."""
        called = int(strata[places].sum())
        if not called:
            raise InputError(
                f"The model calls no item positive, so its {self.unit} does not say how many are; "
                "suppose a column of true labels."
            )
        missed, hit, part = (1 - figure) * called, figure * called, self.true_part
        words = f"that the {self.unit} is {figure:g}, with as many positives as the model says"
        if missed > len(places) - called:
            missed = len(places) - called
            hit = figure * (part * missed + (1 - part) * called) / (1 - figure * part)
            words = f"that the {self.unit} is {figure:g}, with every other item a missed positive"
        left = np.setdiff1d(places, drawn)

        def supply(rng: Generator) -> simulation.Supply:
            values = np.zeros((1, len(left)))
            for stratum, positives in enumerate((missed, hit)):
                [own] = np.nonzero(strata[left] == stratum)
                rest = round(positives - np.nansum(seen[strata[drawn] == stratum]))
                values[0, rng.choice(own, min(max(rest, 0), len(own)), replace=False)] = 1
            return simulation.Known(values, left)

        return Scenario(words, supply, [as_written(figure)])


class Recall(RatioMetric):
    statistics = (Statistic("recall", ('recall("cat") > 0.8',), "name", stands_alone=True),)
    unit = "recall"
    true_part = 1.0
    slopes = (0.75, 0.75)

    @property
    def if_undefined(self) -> str:
        return f'No true label is "{self.model.classes[self.positive]}"'


class F1(RatioMetric):
    statistics = (Statistic("f1", (), "name", stands_alone=True),)
    unit = "F1 score"
    true_part = 0.5
    slopes = (0.75, 0.875)

    @property
    def if_undefined(self) -> str:
        return f'No label, true or the model\'s, is "{self.model.classes[self.positive]}"'

    def question_words(self, check: FrozenCheck, scale: Fraction | None) -> str:
        asked, plan = super().question_words(check, scale), self.given.plan
        if (plan and plan.focus_column) or (times := strata_of(check).least_focus[1]) == 1:
            return asked
        which = self.oversampled.words(met=True)
        return f"{asked}, drawing the items {which} {times} times as often, which saves labels"

    @property
    def oversampled(self) -> Condition:
        return Predicts(self.model, self.positive)

    @property
    def own_focus(self) -> FocusSource:
        return self._focus

    def _focus(self, columns: Columns) -> NDArray[np.int64]:
        called = classes_in(self.model, columns) == self.positive
        covered, chosen = np.ones(columns.size, dtype=bool), self.subset._replace(by=None)
        if names := chosen.columns:
            rows = zip(*map(columns.cells, names), strict=True)
            covered[:] = [chosen.holds(dict(zip(names, row, strict=True))) for row in rows]
        return np.where(called, oversampling(int(called[covered].sum()), int(covered.sum())), 1)
