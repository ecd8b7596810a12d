"""Summaries of the predictions: of the whole population, and of the items not yet drawn."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audit_flows.stats.numerics.sums import Floats, Sums

_ROUNDING = 2.0**-51  # four times the largest relative error of one floating-point operation
_CHUNK = 65_536
BANDS = 24


class Predicted(NamedTuple):
    """The predictions of one series, on its scale of 0 to 1."""

    p: Floats
    """Each drawn item's prediction."""
    rest: Floats
    """The mean prediction of the items undrawn until then, which is the expectation of `p`."""
    error: Floats
    """The most by which rounding can have moved `rest`."""
    mean: float
    """`mean`, `variance`, `least` and `most` describe the whole population's predictions."""
    variance: float
    least: float
    most: float
    like_values: bool = True
    """If false, they are mere scores, which may be far from the values, or run the other way."""
    noise: float = 0.0
    """The mean squared miss that is foreseen, even if the predictions are all that they claim."""


@dataclass(frozen=True)
class PredictionSummary:
    """A whole population's predictions in a few numbers. Tuples have an entry for each column."""

    bounds: tuple[float, float]
    size: int
    """How many items there are, leaving out any that weigh nothing."""
    weight: int
    blank: int
    means: tuple[float, ...]
    """The weighted means, on the values' own scale. They stand in for a blank prediction."""
    least: tuple[float, ...]
    most: tuple[float, ...]
    variances: tuple[float, ...]
    """The variances of the predictions, once scaled to [0, 1]."""

    like_values: ClassVar[bool] = True

    @classmethod
    def of(
        cls, parts: Iterable[tuple[Floats, Floats | None]], bounds: tuple[float, float]
    ) -> "PredictionSummary":
        """Summarise parts of (predictions, weights): a row for each column, and NaN for a blank.

        Every sum runs strictly from left to right, so no split or machine changes the result.
        """
        low, high = bounds = (float(bounds[0]), float(bounds[1]))
        sums, size, blank = Sums({}), 0, 0
        for predictions, weights in _chunks(parts):
            known = ~np.isnan(predictions).any(axis=0)
            size, blank = size + len(weights), blank + int((~known).sum())
            given = np.clip(predictions[:, known], low, high)
            scaled = (given - low) / (high - low)
            terms = scaled * weights[known]
            sums.through("weight", weights)
            sums.through("known", weights[known])
            sums.through("totals", terms)
            sums.through("squares", terms * scaled)
            sums.trough("least", given)
            sums.peak("most", given)
        if not size:
            raise ValueError("There are no items, so there are no predictions to summarise.")

        saved = {name: np.array(total) for name, total in sums.saved.items()}
        if blank == size:
            even = np.full(len(saved["totals"]), 1 / max(len(saved["totals"]), 2))
            means = least = most = low + (high - low) * even
            variances = 0 * even
        else:
            least, most, scaled = saved["least"], saved["most"], saved["totals"] / saved["known"]
            means = np.clip(low + (high - low) * scaled, least, most)
            squares = saved["squares"] - saved["totals"] * scaled
            variances = np.clip(squares / saved["weight"], 0, 0.25)
        columns = (tuple((each + 0.0).tolist()) for each in (means, least, most, variances))
        return cls(bounds, size, int(saved["weight"]), blank, *columns)

    @classmethod
    def from_data(cls, data: Any) -> "PredictionSummary":
        """The inverse of `data`. Raises ValueError for what no population could have given."""
        names = [field.name for field in fields(cls)]
        if not isinstance(data, dict) or set(data) != set(names):
            raise ValueError(f"A summary of predictions must have just these: {', '.join(names)}.")
        counts = {name: data[name] for name in ("size", "weight", "blank")}
        if any(type(count) is not int for count in counts.values()):
            raise ValueError("The predictions' size, weight and blank must be whole numbers.")
        lists: dict[str, Any] = {n: _numbers(n, data[n]) for n in names if n not in counts}
        summary = cls(**counts, **lists)
        if not summary._is_possible():
            raise ValueError("The figures in the summary of predictions contradict each other.")
        return summary

    def data(self) -> dict[str, Any]:
        """The summary in a form that JSON can hold."""
        items = ((field.name, getattr(self, field.name)) for field in fields(self))
        return {name: list(it) if isinstance(it, tuple) else it for name, it in items}

    def filled(self, predictions: Floats) -> Floats:
        """The predictions as they are used: within the bounds, with the means for a blank."""
        blank = np.isnan(predictions).any(axis=0)
        return np.where(blank, np.array(self.means)[:, None], np.clip(predictions, *self.bounds))

    def band_of(self, predictions: Floats) -> NDArray[np.intp]:
        """Each prediction's band, of BANDS equal parts of the first column's range."""
        place = (self.filled(predictions)[0] - self.least[0]) / (self.most[0] - self.least[0] or 1)
        return np.asarray(np.clip(place * BANDS, 0, BANDS - 1), dtype=np.intp)

    def check(self, predictions: Floats) -> None:
        """Refuse predictions that cannot be among those summarised: a bet on them is not fair."""
        items = self.filled(predictions).T
        if ((items < self.least) | (items > self.most)).any():
            raise ValueError("A prediction lies outside the range of the population's.")

    def noise_in(self, column: int) -> float:
        return 0.0

    def _is_possible(self) -> bool:
        lengths = {len(each) for each in (self.means, self.least, self.most, self.variances)}
        if len(self.bounds) != 2 or len(lengths) > 1 or not self.means:
            return False
        low, high = self.bounds
        columns = zip(self.least, self.means, self.most, strict=True)
        return (
            low < high
            and 0 <= self.blank <= self.size
            and 1 <= self.size <= self.weight < 1e300
            and all(low <= least <= mean <= most <= high for least, mean, most in columns)
            and all(0 <= variance <= 0.25 for variance in self.variances)
            and (self.blank < self.size or self.least == self.most)
        )


class ScoreSummary(PredictionSummary):
    """Of scores that were mapped onto the bounds. Their mean is no guess at the values' mean."""

    like_values = False


@dataclass(frozen=True)
class MeansSummary(PredictionSummary):
    """Of predictions that are partly groups' means, about which the values are known to vary."""

    noise: tuple[float, ...] = ()
    """For each column, the mean squared distance from the predictions, once scaled to [0, 1]."""

    def noise_in(self, column: int) -> float:
        return self.noise[column]


class DrawnPredictions:
    """The next items' predictions, a row for each column. Making one adds it to `sums`."""

    def __init__(
        self,
        summary: PredictionSummary,
        sums: Sums,
        predictions: Floats,
        weights: Floats,
        left: Floats,
        t: Floats,
    ) -> None:
        low, high = summary.bounds
        self._summary, self.like_values = summary, summary.like_values
        self.variance = math.fsum(summary.variances)
        self.means, self._least, self._most = (
            (np.array(each) - low) / (high - low)
            for each in (summary.means, summary.least, summary.most)
        )
        self.scaled = (summary.filled(predictions) - low) / (high - low)
        drawn = sums.before("predictions", weights * self.scaled)
        rest = (self.means[:, None] * summary.weight - drawn) / left
        self.rest = np.clip(rest, self._least[:, None], self._most[:, None])
        # Each addition, here and in the summary, and each change of scale may have been rounded.
        # Near a full count the error is shared among few items, and is no longer negligible.
        roundings = summary.size + t + 8 + 4 * max(-low, high) / (high - low)
        self._error = _ROUNDING * roundings * summary.weight / left

    def of_series(self, plus: int | None, minus: int | None) -> Predicted | None:
        """Predictions of one column minus another. None if all are equal, and so say nothing."""
        columns = [column for column in (plus, minus) if column is not None]

        def combined(rising: Floats, falling: Floats) -> Any:
            first = 0.0 if plus is None else rising[plus]
            second = 0.0 if minus is None else 1 - falling[minus]
            return (first + second) / len(columns)

        least, most = combined(self._least, self._most), combined(self._most, self._least)
        if most - least < 1e-12:
            return None
        # The variance only guides stakes, so a difference may do without its covariance.
        variance = sum(self._summary.variances[column] for column in columns) / len(columns) ** 2
        return Predicted(
            p=combined(self.scaled, self.scaled),
            rest=combined(self.rest, self.rest),
            error=self._error,
            mean=float(combined(self.means, self.means)),
            variance=max(variance, float(most - least) ** 2 / (2 * self._summary.weight)),
            least=float(least),
            most=float(most),
            like_values=self.like_values,
            noise=sum(map(self._summary.noise_in, columns)) / len(columns) ** 2,
        )


def _chunks(parts: Iterable[tuple[Floats, Floats | None]]) -> Iterable[tuple[Floats, Floats]]:
    for predictions, weights in parts:
        for start in range(0, predictions.shape[1], _CHUNK):
            some = np.asarray(predictions[:, start : start + _CHUNK], dtype=float)
            if weights is None:
                yield some, np.ones(some.shape[1])
            else:
                each = np.asarray(weights[start : start + _CHUNK], dtype=float)
                yield some[:, each > 0], each[each > 0]


def _numbers(name: str, given: Any) -> tuple[float, ...]:
    if isinstance(given, list) and all(type(n) in (int, float) and abs(n) < 1e300 for n in given):
        return tuple(map(float, given))
    raise ValueError(f"The predictions' {name} must be a list of finite numbers.")
