"""What is asked of a population, in the terms that the mathematics needs."""

import math
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeVar

from audit_flows.errors import InputError
from audit_flows.stats.engine.predictions import PredictionSummary
from audit_flows.stats.numerics.exact import as_written
from audit_flows.stats.numerics.sums import Floats

# Beyond this a population is infinite to floating point, and larger sizes would overflow it.
_LARGEST_SIZE = 10**100
_ZERO = Fraction(0)
LARGEST_BOUND = 1e100
MOST_SAMPLE_SIZE = 10_000_000
_Asked = TypeVar("_Asked", bound="Question")


class Series(NamedTuple):
    """One column of values minus another. Either may be absent, so (None, 0) is minus column 0."""

    plus: int | None
    minus: int | None


class Statement(NamedTuple):
    """The series' mean is above the threshold or, unless strict, equal to it."""

    series: Series
    threshold: Fraction
    strict: bool

    def negated(self) -> "Statement":
        plus, minus = self.series
        return Statement(Series(minus, plus), -self.threshold, not self.strict)

    def within(self, bounds: tuple[float, float]) -> "Statement":
        """The same statement about values within the bounds, with its threshold within them too."""
        if None not in self.series:
            return self
        low, high = self._range(bounds)
        if self.threshold < low:
            return Statement(self.series, Fraction(low), False)
        return Statement(self.series, Fraction(high), True) if self.threshold > high else self

    def foregone(self, bounds: tuple[float, float], rounding: Fraction) -> bool | None:
        """Whether it holds, if its threshold is beyond the bounds by more than this share."""
        low, high = self._range(bounds)
        if isinstance(low, Fraction) and self.threshold < low - abs(low) * rounding:
            return True
        if isinstance(high, Fraction) and self.threshold > high + abs(high) * rounding:
            return False
        return None

    def _range(self, bounds: tuple[float, float]) -> tuple[Fraction | float, Fraction | float]:
        low, high = (it if math.isinf(it) else as_written(it) for it in bounds)
        return (-high, -low) if self.series.plus is None else (low, high)


@dataclass(frozen=True)
class Question:
    size: int
    bounds: tuple[float, float] = (0.0, 1.0)
    alpha: float = 0.05
    columns: int = 1
    """How many numbers an item gives: one for each category or quantity."""
    categorical: bool = False
    """Whether the columns are categories: one is 1 and the rest are 0."""
    running: bool = True
    """Whether intervals are intersected over time."""
    total_weight: int | None = None
    """The population's weight in whole units, when draws are weighted."""
    weight_error: Fraction = Fraction(0)
    """If the weights were rounded to get whole units: at most how many units they moved, in all."""
    plain_estimate: bool = False
    """Estimate from the sample's plain mean even if draws are weighted, as old audits do."""
    consistent_figures: bool = False
    """Widen limits that the estimate has left behind. Otherwise it is brought within them."""
    answers: tuple[tuple[Statement, ...], ...] = ()
    """The claim, which holds if all the statements of one answer do. Only `winner` has several."""
    width: float | None = None
    sample_size: int | None = None
    """The item at which to be strongest. With no claim and no width, the question ends there."""
    expected: tuple[float, ...] | None = None
    """The mean that the user expects of each column."""
    predictions: PredictionSummary | None = None
    """Set if every item has a prediction, which must then come with each value."""
    open_end: Literal["low", "high", "both"] | None = None
    """The bound that is only nominal: it sets a scale, and values may lie beyond it."""
    unscaled: bool = False
    """For a method that needs no bounds: it is given the values in their own unit."""
    outside: int = 0
    """Further items, which cannot be drawn, and which count at their worst in every total."""
    refutable: bool = True
    """If false, the statements suffice for the claim, but their failure does not refute it."""
    free_thresholds: int = 1
    """How many were chosen after values were seen, if several. Any one could then be the false
    one, so they share alpha.
    """
    on_total: bool = False
    """Whether the claim is about totals, to which a left-out item adds 0, and not about means."""

    @property
    def tested(self) -> "Question":
        """The question about bounded means that the methods test in place of this one."""
        low, high = self.bounds
        if not math.isinf(high - low):
            return self
        if self.unscaled:
            return self._with_any_bounds()
        # A lower limit needs no upper bound. A nominal one puts the threshold in the middle.
        [[statement]] = self.answers
        if math.isinf(high):
            reach = 2 * (float(statement.threshold) - low)
            nominal = low + reach if low + reach > low else low + max(abs(low), 1)
            return replace(self, bounds=(low, nominal), open_end="high")
        reach = 2 * (high + float(statement.threshold))
        nominal = high - reach if high - reach < high else high - max(abs(high), 1)
        return replace(self, bounds=(nominal, high), open_end="low")

    @property
    def ends_at(self) -> int | None:
        """The sample size, if a sample of that size is all that is asked for."""
        return None if self.answers or self.width else self.sample_size

    def _with_any_bounds(self) -> "Question":
        low, high = self.bounds
        if math.isfinite(low):
            return replace(self, bounds=(low, low + max(abs(low), 1)), open_end="high")
        if math.isfinite(high):
            return replace(self, bounds=(high - max(abs(high), 1), high), open_end="low")
        return replace(self, bounds=(0.0, 1.0), open_end="both")

    def as_tested(self, values: Floats) -> Floats:
        """The values of the `tested` question."""
        return values

    @property
    def about_values(self) -> "Question":
        """The same items, with the bounds of what is measured and predicted."""
        return self

    @property
    def possible(self) -> tuple[float, float]:
        """The least and the most that a monitor may be given for an item."""
        return self.about_values.bounds

    def recast(self, into: type["_Asked"], **changes: Any) -> "_Asked":
        """The same question as another class."""
        return into(**{it.name: getattr(self, it.name) for it in fields(Question)} | changes)

    @property
    def adds_up(self) -> bool:
        """Whether the figure is a mean of the values, so that some items' part of it is known."""
        return True

    @property
    def mirrored(self) -> bool:
        """Whether there are just two categories, so that each one's share gives the other's."""
        return self.categorical and self.columns == 2

    @cached_property
    def has_margins(self) -> bool:
        """Whether any threshold is not 0, as when key items have given a label a head start."""
        return any(it.threshold for answer in self.answers for it in answer)

    @property
    def items_are_alike(self) -> bool:
        """Whether the counted items may stand for the undrawn ones, in a projection."""
        return True

    @property
    def weight(self) -> int:
        return self.size if self.total_weight is None else self.total_weight

    @cached_property
    def float_size(self) -> float:
        return float(min(self.size, _LARGEST_SIZE))

    @cached_property
    def float_weight(self) -> float:
        return float(min(self.weight, _LARGEST_SIZE))

    def range_of(self, series: Series) -> tuple[Fraction, Fraction]:
        """The least and the most that one item can give in this series."""
        return self._ranges[series.plus is None, series.minus is None]

    @cached_property
    def _ranges(self) -> dict[tuple[bool, bool], tuple[Fraction, Fraction]]:
        low, high = map(as_written, self.bounds)
        difference = low - high, high - low
        return {
            (False, True): (low, high),
            (True, False): (-high, -low),
            (False, False): difference,
        }

    def has_floor(self, series: Series) -> bool:
        """Whether an item cannot give less than `range_of` says."""
        return self.open_end not in ("both", "high" if series.plus is None else "low")

    def has_limit(self, series: Series) -> bool:
        """Whether the method can bound the series' mean from below."""
        return self.unscaled or self.has_floor(series)

    def scale_of(self, series: Series) -> tuple[Fraction, Fraction]:
        """The values of the series that a method is given as 0 and 1."""
        return (_ZERO, Fraction(1)) if self.unscaled else self.range_of(series)

    def lowest_mean(self, series: Series) -> Fraction:
        """The least that the series' mean can be, however the items are weighted."""
        return self.range_of(series)[0]

    def least(self, series: Series) -> Fraction:
        """The least that the series' total can be, divided by the rounded total weight."""
        low = self.lowest_mean(series)
        return low - abs(low) * (self.weight_error + self.outside) / self.weight

    def allowance(self, series: Series) -> Fraction:
        """The most by which rounding the weights can have moved the series' mean, or its total
        divided by the weight, plus what the items `outside` may take from it. Every limit and
        threshold is moved by this much, so that neither cause can decide a verdict.
        """
        if not self.weight_error and not self.outside:
            return _ZERO
        low, high = self.range_of(series)
        moved = max(high - low, -low, high) * self.weight_error / (self.weight - self.weight_error)
        return moved + max(-low, _ZERO) * self.outside / self.weight


def check_alpha(alpha: float) -> float:
    if not 0 < alpha < 1:
        raise InputError(
            f"alpha is {alpha}; it is the chance of a wrong verdict, so give a number between "
            "0 and 1, such as 0.05."
        )
    return alpha


def check_bounds(bounds: tuple[float, ...]) -> tuple[float, float]:
    if len(bounds) != 2 or not -LARGEST_BOUND <= bounds[0] < bounds[1] <= LARGEST_BOUND:
        raise InputError(f"The bounds are {bounds}; give two finite numbers, the lower first.")
    return float(bounds[0]), float(bounds[1])
