"""A run of items' numerators and denominators, and what they make certain about the ratio."""

from bisect import bisect_left
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import product

import numpy as np

from audit_flows.stats.engine.question import Question, Series, Statement
from audit_flows.stats.engine.ratios.question import RatioQuestion, Terms
from audit_flows.stats.engine.ratios.steps import RatioSteps, StratumSteps
from audit_flows.stats.engine.segment import Segment
from audit_flows.stats.numerics.sums import Flags, Floats, Sums


class RatioSegment(Segment):
    """The last row of `values` and `totals` is the denominator's."""

    question: RatioQuestion

    def __init__(
        self,
        question: Question,
        sums: Sums,
        values: Floats,
        weights: Floats | None,
        predictions: None = None,
        products: Sequence[Decimal] | None = None,
    ) -> None:
        """`products` has a sole column's numerators exactly, if they were rounded."""
        self._numerators = products
        assert isinstance(question, RatioQuestion)
        self.terms = terms = Terms.of(values, question.columns)
        super().__init__(question, sums, values[: question.columns + 1], weights)
        self.defined = self.totals[-1] > 0
        self.boost, self._focus_left = np.ones(self.length), self.left
        if question.total_focus:
            usual = question.total_focus / question.size
            # A projection repeats counted items, so may use up more focus than there is.
            left = np.maximum(question.total_focus - sums.before("focus", terms.focus), terms.focus)
            self.boost, self._focus_left = usual / terms.focus, left / usual

        each = self.weights * (terms.strata == np.arange(len(question.strata))[:, None])
        whole = np.array([[float(it.weight)] for it in question.strata])
        self._undrawn = whole - sums.before("drawn by stratum", each)
        self._missing = sums.before("missing by stratum", each * ~self.found)
        self._unknown = np.maximum(self._undrawn + self._missing - each * self.found, 0)
        self._before = sums.before("terms", self.weights * self.values)

        self._guesses, self._expected = np.zeros((2, question.columns, self.length))
        if question.guess_totals:
            drawn = sums.before("guesses", self.weights * terms.guesses)
            rest = np.array(question.guess_totals)[:, None] - drawn
            self._guesses, self._expected = terms.guesses, rest / self._focus_left

    def steps(self, series: Series, sums: Sums) -> RatioSteps:
        question = self.question
        usual = question.total_focus / question.size if question.total_focus else None
        strata = [
            StratumSteps(
                it.corners_of(series),
                it.guesses_of(series),
                usual / it.least_focus if usual else 1.0,
                undrawn > 0,
                missing,
            )
            for it, undrawn, missing in zip(
                question.strata, self._undrawn, self._missing, strict=True
            )
            if it.weight
        ]
        places = np.cumsum([it.weight > 0 for it in question.strata]) - 1
        of_numerator, of_denominator = question.slopes
        sign = (series.plus is not None) - (series.minus is not None)
        return RatioSteps(
            x=_of(series, self.values),
            t=self.t,
            before=_of(series, self._before),
            left=self._focus_left,
            weight=question.float_weight,
            size=question.float_size,
            series=series,
            columns=question.columns,
            sample_size=question.sample_size,
            found=self.found,
            denominators=self.values[-1],
            denominators_before=self._before[-1],
            boost=self.boost,
            lost=1.0 * ~self.found * (places[self.terms.strata] == np.arange(len(strata))[:, None]),
            strata=strata,
            guess=_of(series, self._guesses),
            expected_guess=_of(series, self._expected),
            slopes=(of_numerator, sign * of_denominator),
            bounds=question.bounds_of(series),
            defined=self.defined,
        )

    def unscale(self, series: Series, total: Floats) -> Floats:
        """A method for ratios gives its limits on the ratio itself."""
        return total

    def _floor(self, series: Series) -> Floats:
        """A ratio is least when all the unknown items of each stratum lie on one corner."""
        seen = np.array([_of(series, self.totals), self.totals[-1]])
        floor = np.full(self.length, np.inf)
        for corners in product(*(it.corners_of(series) for it in self.question.strata)):
            added = (np.outer(it, items) for it, items in zip(corners, self._unknown, strict=True))
            above, below = sum(added, seen)
            floor = np.minimum(floor, above / np.where(self.defined, below, 1))
        if self.defined[-1] and not self._unknown[:, -1].any():
            above, below = self._exact_terms(series, self.length - 1)
            floor[-1] = above / below
        low, high = self.question.bounds_of(series)
        return np.where(self.defined, np.clip(floor, low, high), low)

    def certain(self, statement: Statement) -> Flags:
        """No statement holds of a ratio that may not exist."""
        series, threshold, strict = statement

        def holds(index: int) -> bool:
            above, below = self._exact_terms(series, index)
            least = above - threshold * below
            for stratum, unknown in zip(self.question.strata, self._unknown, strict=True):
                scores = (a - threshold * b for a, b in stratum.exact_corners_of(series))
                least += int(unknown[index]) * min(scores)
            return below > 0 and (least > 0 if strict else least >= 0)

        # Exact arithmetic is slow, and needless while the threshold is far off.
        floor, edge = self.floor(series)[-1], float(threshold)
        spare = 1e-4 * max(
            abs(edge), *(abs(it) for it in self.question.bounds if np.isfinite(it)), 1
        )
        if floor < edge - spare or not holds(self.length - 1):
            return np.zeros(self.length, dtype=bool)
        return np.arange(self.length) >= bisect_left(range(self.length), True, key=holds)

    def estimate(self, sums: Sums) -> Floats:
        """The ratio of two Des Raj estimates, each corrected by the guesses. See `estimate.py`."""
        size, undrawn = self.question.float_size, self.question.float_size - self.t
        trust = size / (undrawn + 1) * size / np.maximum(undrawn, 0.5)
        ratios = []
        for column in range(self.question.columns):
            own = sums.part(f"ratio {column}")
            steps = self.steps(Series(column, None), own)
            terms = steps.boosted - steps.surprise * steps.fitted_slopes(own)
            totals = self._before[[column, -1]] + steps.left * terms
            above, below = own.through("totals", trust * totals)
            ratios.append(above / np.where(self.defined & (below > 0), below, np.nan))
        return np.array(ratios)

    def _exact_totals(self, index: int) -> list[Fraction]:
        totals = super()._exact_totals(index)
        if self._numerators is None:
            return totals
        return [sum(map(Fraction, self._numerators[: index + 1]), self._earlier[0]), totals[-1]]

    def _exact_terms(self, series: Series, index: int) -> tuple[Fraction, Fraction]:
        totals = self._exact_totals(index)
        plus, minus = (Fraction(0) if column is None else totals[column] for column in series)
        return plus - minus, totals[-1]


def _of(series: Series, rows: Floats) -> Floats:
    plus, minus = (0.0 if column is None else rows[column] for column in series)
    return np.asarray(plus - minus)
