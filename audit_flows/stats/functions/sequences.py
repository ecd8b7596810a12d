"""Intervals for the mean of a plain array of draws."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from audit_flows.stats.engine.intervals import follow_intervals, intersect
from audit_flows.stats.engine.method import Steps
from audit_flows.stats.functions.arguments import UNIT, Bounds, Sample, sample_of
from audit_flows.stats.numerics.exact import exact_sum
from audit_flows.stats.numerics.sums import Floats, Sums

_SEGMENT = 8192
_SUMMED_EXACTLY = 10_000


class ConfidenceSequence(NamedTuple):
    """What `confidence_sequence` returns.

    Attributes
    ----------
    lower, upper : ndarray
        The limits on the mean after each value.

    Examples
    --------
    >>> from audit_flows.stats import confidence_sequence
    >>> lower, upper = confidence_sequence([1, 0], 2, method="betting")
    >>> lower.tolist(), upper.tolist()
    ([0.5, 0.5], [1.0, 0.5])
    """

    lower: Floats
    upper: Floats


class ConfidenceInterval(NamedTuple):
    """What `confidence_interval` returns.

    Attributes
    ----------
    lower, upper : float
        The limits on the mean.

    Examples
    --------
    >>> from audit_flows.stats import confidence_interval
    >>> confidence_interval([1, 0], 2, method="hoeffding")
    ConfidenceInterval(lower=0.5, upper=0.5)
    """

    lower: float
    upper: float


def confidence_sequence(
    x: ArrayLike,
    N: int,
    *,
    method: str,
    bounds: Bounds = UNIT,
    alpha: float = 0.05,
    running_intersection: bool = True,
    prior: ArrayLike | None = None,
    tuned_for: int | Sequence[int] | None = None,
    lambdas: ArrayLike | None = None,
    predictions: ArrayLike | None = None,
    sample_size: int | None = None,
) -> ConfidenceSequence:
    """An interval after each value. All hold the mean of the `N` items, except with chance `alpha`.

    See Waudby-Smith and Ramdas, "Confidence sequences for sampling without replacement" (2020).

    Parameters
    ----------
    x : array_like
        The values, in the order drawn: at random, without replacement.
    N : int
        The population's size.
    method : {"betting", "ppr", "bernstein", "hoeffding", "normal"}
        "betting" is the tightest that is exact. "ppr" takes only values on the bounds. "normal" is
        approximate, and gives nothing while the values are too few for their skew.
    bounds : (float, float)
        The least and the most that a value can be. "normal" has none unless you give them, and
        takes None for an open end.
    alpha : float
        The chance of ever missing the truth.
    running_intersection : bool
        Intersect each interval with the earlier ones, so that it never widens.
    prior : array_like, optional
        For "ppr": (a, b), or a weight for each count from 0 to N.
    tuned_for : int or sequence of int, optional
        For "hoeffding" and "bernstein": the sample sizes at which to be tightest. "normal" has one.
    lambdas : array_like, optional
        For "hoeffding" and "bernstein": your own. Each may depend only on earlier values.
    predictions : array_like, optional
        For "betting": a guess at the value of each of the N items, made before any was drawn. The
        drawn items' come first, in the order drawn. A blank is nan, and one beyond the bounds is
        brought within them. Good ones save items; bad ones never weaken the guarantee.
    sample_size : int, optional
        For "betting": the number of values at which to be strongest. It only tunes, so it must be
        chosen before the values are seen.

    Returns
    -------
    ConfidenceSequence

    Examples
    --------
    >>> from audit_flows.stats import confidence_sequence
    >>> confidence_sequence([1, 0, 1, 1], 4, method="ppr").lower.tolist()
    [0.25, 0.25, 0.5, 0.75]
    """
    options = {"prior": prior, "tuned_for": tuned_for, "lambdas": lambdas}
    sample = sample_of(x, N, method, bounds, alpha, options, predictions, sample_size)
    return _sequence(sample, running_intersection)


def confidence_interval(
    x: ArrayLike,
    N: int,
    *,
    method: str,
    bounds: Bounds = UNIT,
    alpha: float = 0.05,
    rng: np.random.Generator | int | None = None,
) -> ConfidenceInterval:
    """One interval, for a sample whose size was fixed beforehand.

    These are corollaries 3.1 and 3.2 of Waudby-Smith and Ramdas (2020).

    Parameters
    ----------
    x : array_like
        The values, in the order drawn: at random, without replacement.
    N : int
        The population's size.
    method : {"betting", "ppr", "bernstein", "hoeffding", "normal"}
        "betting" is the tightest that is exact. "ppr" takes only values on the bounds. "normal" is
        approximate, and gives nothing while the values are too few for their skew.
    bounds : (float, float)
        The least and the most that a value can be. "normal" has none unless you give them, and
        takes None for an open end.
    alpha : float
        The chance of missing the truth.
    rng : Generator or int, optional
        For "bernstein", which first puts the sample in a random order.

    Returns
    -------
    ConfidenceInterval

    Examples
    --------
    >>> from audit_flows.stats import confidence_interval
    >>> [round(limit, 2) for limit in confidence_interval([0, 1] * 50, 10**6, method="hoeffding")]
    [0.36, 0.64]
    """
    question, chosen, values, _ = sample_of(x, N, method, bounds, alpha, {})
    if not len(values):
        return ConfidenceInterval(*question.bounds)
    chosen = chosen.for_one_size(len(values))
    if chosen.shuffles:
        values = np.random.default_rng(rng).permutation(values)
    lower, upper = _sequence(Sample(question, chosen, values), running=False)
    return ConfidenceInterval(float(lower[-1]), float(upper[-1]))


def _as_in_an_audit(sample: Sample, running: bool) -> ConfidenceSequence:
    sample = sample._replace(question=replace(sample.question, running=running))
    sums, lower, upper = Sums({}), [np.empty(0)], [np.empty(0)]
    for segment in sample.segments(sums.part("segment")):
        intervals = follow_intervals(sample.method, segment, sums.part("intervals"))
        lower.append(intervals.lower[0])
        upper.append(intervals.upper[0])
    return ConfidenceSequence(np.concatenate(lower), np.concatenate(upper))


def _sequence(sample: Sample, running: bool) -> ConfidenceSequence:
    question = sample.question
    plain = sample.predictions is None and not (question.unscaled or question.sample_size)
    return (_plain_sequence if plain else _as_in_an_audit)(sample, running)


def _plain_sequence(sample: Sample, running: bool) -> ConfidenceSequence:
    """A fast path to an audit's intervals, for one column with no weights and nothing missing."""
    question, method, values, _ = sample
    (low, high), size = question.bounds, question.float_size
    lower, upper, sums = np.empty_like(values), np.empty_like(values), Sums({})

    def unscaled(total: Floats) -> Floats:
        if (low, high) == (0, 1):
            return total / size
        return np.clip((low * size + (high - low) * total) / size, low, high)

    for start in range(0, len(values), _SEGMENT):
        part = slice(start, start + _SEGMENT)
        x = values[part] if (low, high) == (0, 1) else (values[part] - low) / (high - low)
        t = np.arange(start + 1.0, start + len(x) + 1)
        before, left = sums.before("x", x), (size + 1) - t
        least, most = method.interval(Steps(x, t, before, left, size, size), sums, question.alpha)
        seen = before + x
        limits = intersect((least, most), (seen, seen + (size - t)), sums, running=running)
        lower[part], upper[part] = unscaled(limits[0]), unscaled(limits[1])
    if len(values) == question.size:
        small = len(values) <= _SUMMED_EXACTLY
        total = exact_sum(values) if small else values.sum(dtype=np.longdouble)
        lower[-1] = upper[-1] = total / question.size
    return ConfidenceSequence(lower, upper)
