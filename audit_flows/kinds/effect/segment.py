"""Outcomes in two arms, as a series of effects that are never seen."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from audit_flows.stats.engine.method import Arms, Method, Steps
from audit_flows.stats.engine.predictions import BANDS, PredictionSummary
from audit_flows.stats.engine.question import Question, Series, Statement
from audit_flows.stats.engine.segment import Segment
from audit_flows.stats.numerics.sums import Flags, Floats, Sums

RISING, FALLING = Series(0, None), Series(None, 0)
_MEAN_ITEMS = 0.5  # a predicted outcome starts at the baseline, with this many items' weight
_SLOPE_ITEMS = 4.0  # the regression slope starts at 1, with this many items' weight
_ROUNDING = 1e-9


class Control(NamedTuple):
    """A control group."""

    share: float
    bounds: tuple[float, float]
    """The bounds of an outcome."""
    baseline: PredictionSummary | None = None
    bands: tuple[int, ...] = ()
    """How many items have their baseline in each band; see `PredictionSummary.band_of`."""
    scales: tuple[float, float] = (1.0, 1.0)
    """What the treated's outcomes and the controls' are multiplied by, before they are compared."""

    @property
    def scaled_bounds(self) -> tuple[float, float]:
        """Bounds that hold both arms' multiplied outcomes."""
        low, high = self.bounds
        return min(low * it for it in self.scales), max(high * it for it in self.scales)

    def multiplied(self, outcomes: Floats, treated: Flags) -> Floats:
        return outcomes * np.where(treated, *self.scales)

    def worst(self, series: Series, treated: Flags) -> Floats:
        """The outcome that would speak most against the series."""
        low, high = self.bounds
        return np.where(treated == (series == RISING), low, high)


@dataclass(frozen=True, kw_only=True)
class EffectQuestion(Question):
    """A question about an effect. Its values have three rows: outcome, 1 if treated, baseline."""

    control: Control

    @property
    def about_values(self) -> Question:
        return self.recast(Question, bounds=self.control.bounds)


def with_arms(outcomes: Floats, treated: ArrayLike, baselines: Floats | None) -> Floats:
    """The three rows that a question with a control group takes."""
    last = np.full_like(outcomes, np.nan) if baselines is None else baselines
    return np.vstack([outcomes, np.asarray(treated, dtype=float), last])


def steps_in_arms(segment: Segment, series: Series, outcomes: Floats, arms: Arms) -> Steps:
    """The sum of the earlier items' effects is never seen, so it is NaN."""
    question = segment.question
    return Steps(
        x=outcomes,
        t=segment.t,
        before=np.full(segment.length, np.nan),
        left=segment.left,
        weight=question.float_weight,
        size=question.float_size,
        series=series,
        arms=arms,
        sample_size=question.sample_size,
    )


def drawn_totals(segment: Segment, method: Method, sums: Sums) -> Iterator[float]:
    """The latest lower limits on the drawn items' total effect, and on its negation."""
    for series in (RISING, FALLING):
        part = sums.part(str(series.plus))
        yield method.lower_for_drawn(segment.steps(series, part), part, segment.question.alpha)[-1]


class ArmsSegment(Segment):
    """A segment of outcomes in two arms. A missing or unseen outcome counts as its worst case."""

    def __init__(self, question: Question, sums: Sums, values: Floats, *unused: Any) -> None:
        super().__init__(question, sums, values[:1])
        assert isinstance(question, EffectQuestion)
        control, (low, high) = question.control, question.control.scaled_bounds
        self._range = question.bounds[1]
        self._treated: Flags = values[1] > 0
        self._control = control
        self._outcomes = np.where(self.found, self._scaled(self.values[0]), 0)
        self._baseline, self._spread = np.zeros(self.length), 0.0
        band, middles = np.zeros(self.length, np.intp), np.zeros((1, 1))
        shares = np.ones((1, self.length))
        if summary := control.baseline:
            [mean], [least], [most] = summary.means, summary.least, summary.most
            self._baseline = (summary.filled(values[2:])[0] - mean) / (high - low)
            self._spread, band = summary.variances[0], summary.band_of(values[2:])
            bands = np.arange(BANDS)[:, None]
            middles = (least + (bands + 0.5) / BANDS * (most - least) - mean) / (high - low)
            left = np.array(control.bands)[:, None] - sums.before("bands", 1.0 * (bands == band))
            if (left[band, np.arange(self.length)] < 1).any():
                raise ValueError("A baseline cannot be among the population's.")
            shares = left / self.left
        self._bands = band, middles, shares
        self._arms: dict[Series, Arms] = {}

    def steps(self, series: Series, sums: Sums) -> Steps:
        if series not in self._arms:
            (level, slope), (band, middles, shares) = self._line(series), self._bands
            own, usual = (np.clip(level + slope * it, 0, 1) for it in (self._baseline, middles))
            chance = 1 - self._control.share
            self._arms[series] = Arms(self._treated, chance, own, self._spread, band, usual, shares)
        return steps_in_arms(self, series, self._worst(series), self._arms[series])

    def certain(self, statement: Statement) -> Flags:
        least = self.floor(statement.series) - _ROUNDING * self._range
        return least > float(statement.threshold)

    def estimate(self, sums: Sums) -> Floats:
        means = self._scaled_means(sums)
        estimate: Floats = self._range * (means[:1] - means[1:])
        return estimate

    def means(self, sums: Sums) -> Floats:
        """A row for each arm, treated first: its estimated mean, in the outcome's unit."""
        low, high = self._control.scaled_bounds
        means: Floats = low + (high - low) * self._scaled_means(sums).clip(0, 1)
        return means

    def _scaled_means(self, sums: Sums) -> Floats:
        """The arms' means, less what their baselines account for."""
        y, p = self._outcomes, self._baseline
        each = np.array([self._treated, ~self._treated]) & self.found
        terms = np.array([np.ones(self.length), y, p, y * p, p * p])[:, None] * each
        count, sum_y, sum_p, yp, pp = (
            self.estimator.totals(self, sums.part("arms"), terms)
            if self.estimator
            else sums.through("arms", terms)
        )
        some = np.where(count > 0, count, np.nan)
        within = (it - own * sum_p / some for it, own in ((yp, sum_y), (pp, sum_p)))
        means: Floats = (sum_y - self._slope(*(it[0] + it[1] for it in within)) * sum_p) / some
        return means

    def enrolled_limits(self, method: Method, sums: Sums) -> list[float]:
        """The lower and upper limits on the effect among the items counted so far."""
        each = (2 * total / self.t[-1] - 1 for total in drawn_totals(self, method, sums))
        rising, falling = (self._range * float(it) for it in each)
        return sorted([rising, 0.0 - falling])

    def _floor(self, series: Series) -> Floats:
        worst = self._worst(series)
        above = self._sums.through(
            f"floor {series.plus}", np.where(self._treated, worst, 1 - worst)
        )
        return self._range * (above / self.question.float_weight - 1)

    def _worst(self, series: Series) -> Floats:
        """The outcomes, with missing ones at their worst. Using 1 - y negates the effect."""
        worst = self._scaled(self._control.worst(series, self._treated))
        outcomes = np.where(self.found, self._outcomes, worst)
        return outcomes if series == RISING else 1 - outcomes

    def _scaled(self, outcomes: Floats) -> Floats:
        low, high = self._control.scaled_bounds
        return ((self._control.multiplied(outcomes, self._treated) - low) / (high - low)).clip(0, 1)

    def _line(self, series: Series) -> tuple[Floats, Floats]:
        """Regress earlier outcomes on baselines. The smaller arm's errors cost, and weigh, more.

        A missing outcome counts as its worst case, or hiding a bad one could steer the fit.
        """
        control, sums = self._control, self._sums.part(f"guess {series.plus}")
        (low, high), odds = control.scaled_bounds, control.share / (1 - control.share)
        start = (control.baseline.means[0] - low) / (high - low) if control.baseline else 0.5
        sign, start = (1, start) if series == RISING else (-1, 1 - start)
        y, p = self._worst(series) - start, sign * self._baseline
        weights = np.where(self._treated, odds, 1 / odds)
        terms = weights * np.array([np.ones(self.length), y, p, y * p, p * p])
        count, sum_y, sum_p, yp, pp = sums.before("line", terms)
        count = count + _MEAN_ITEMS
        slope = self._slope(yp - sum_y * sum_p / count, pp - sum_p * sum_p / count)
        return start + (sum_y - slope * sum_p) / count, sign * slope

    def _slope(self, products: Floats, squares: Floats) -> Floats:
        strength = _SLOPE_ITEMS * self._spread + 1e-12
        return (products + strength) / (np.maximum(squares, 0) + strength)
