"""Simulated populations, and how long an audit of one would run."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Protocol

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from audit_flows.stats.engine.clusters.simulation import Unfinished
from audit_flows.stats.engine.monitor import Monitor, Verdict
from audit_flows.stats.engine.question import Question
from audit_flows.stats.numerics.sums import Floats

_LARGEST_URN = 10**9 - 1  # NumPy's limit; beyond it, replacing what is drawn makes no difference
_QUANTILES = 200


class Supply(Protocol):
    """The values of the undrawn items in one simulated audit."""

    def take(self, count: int, items: NDArray[np.intp] | None) -> Floats:
        """The next values, a row for each column. `items` has the items' indices, if known."""


@dataclass
class Urn:
    """`counts` items of each kind, whose values are the columns of `kinds`."""

    kinds: Floats
    counts: Floats
    rng: Generator
    endless: bool = False
    """Whether to draw with replacement, treating the counts as relative chances."""

    def take(self, count: int, items: NDArray[np.intp] | None) -> Floats:
        if self.endless or self.counts.sum() > _LARGEST_URN:
            taken = self.rng.multinomial(count, self.counts / self.counts.sum())
        else:
            taken = self.rng.multivariate_hypergeometric(self.counts.astype(np.int64), count)
            self.counts = self.counts - taken
        return self.kinds[:, self.rng.permutation(np.repeat(np.arange(len(taken)), taken))]


class SideBySide(NamedTuple):
    """Quantities that vary independently."""

    supplies: Sequence[Supply]

    def take(self, count: int, items: NDArray[np.intp] | None) -> Floats:
        return np.vstack([supply.take(count, items) for supply in self.supplies])


class Known(NamedTuple):
    values: Floats
    places: NDArray[np.intp]
    """The sorted indices of the items that `values` belong to."""

    def take(self, count: int, items: NDArray[np.intp] | None) -> Floats:
        return self.values[:, np.searchsorted(self.places, [] if items is None else items)]


class Mislabelled(NamedTuple):
    """Draws each item's label given its predicted label, by that label's row of `chances`."""

    predicted: NDArray[np.intp]
    chances: Floats
    kinds: Floats
    rng: Generator

    def take(self, count: int, items: NDArray[np.intp] | None) -> Floats:
        edges = self.chances.cumsum(axis=1)[self.predicted[items], :-1]
        values: Floats = self.kinds[:, (self.rng.random((count, 1)) >= edges).sum(axis=1)]
        return values


class Shifted(NamedTuple):
    """Each item's number is its own centre plus an error, within the bounds."""

    centres: Floats
    errors: Supply
    bounds: tuple[float, float]

    def take(self, count: int, items: NDArray[np.intp] | None) -> Floats:
        values: Floats = self.centres[:, items] + self.errors.take(count, items)
        return np.clip(values, *self.bounds)


def counts_for(shares: Sequence[float], size: float) -> Floats:
    """Whole numbers that add up to `size`, as near to these shares as can be."""
    edges: Floats = np.rint(np.cumsum(shares) / np.sum(shares) * size)
    return np.diff(edges, prepend=0.0)


def values_for(
    mean: float, sd: float | None, bounds: tuple[float, float], size: float
) -> tuple[Floats, Floats]:
    """An urn's values and counts with this mean: Beta-shaped given `sd`, else all on the bounds."""
    low, high = bounds
    if math.isinf(high - low):
        return _unbounded_values(mean, sd or 0.0, bounds, size)
    share = (mean - low) / (high - low)
    widest, variance = share * (1 - share), np.inf if sd is None else (sd / (high - low)) ** 2
    if variance == 0:
        return np.array([[mean]]), np.array([size])
    if variance >= widest:
        highs, between = divmod(round(share * size, 6), 1)
        counts = np.array([highs, between > 0, size - highs - (between > 0)])
        return np.array([[high, low + between * (high - low), low]]), counts
    from scipy.special import betainc, betaincinv

    # Each value is the mean of a slice of the Beta, so that even a long tail keeps its share.
    a, b = share * (widest / variance - 1), (1 - share) * (widest / variance - 1)
    counts = counts_for(np.ones(int(min(size, _QUANTILES))).tolist(), size)
    below = np.minimum(np.append(0, counts.cumsum()) / size, 1)
    edges = betaincinv(a, b, below)
    # An edge may lie too near 1 for a float to hold, so the upper ones are measured from there.
    shortfall = (1 - share) * betainc(b + 1, a, betaincinv(b, a, 1 - below))
    sums = np.where(edges < 0.5, share * betainc(a + 1, b, edges), share - (1 - below) + shortfall)
    slices = np.diff(sums) * size / counts
    return low + (high - low) * np.clip(slices, 0, 1)[None], counts


def _unbounded_values(
    mean: float, sd: float, bounds: tuple[float, float], size: float
) -> tuple[Floats, Floats]:
    """Gamma-shaped away from the one bound, or normal with none."""
    from scipy.special import gammaincinv, ndtri

    counts = counts_for(np.ones(int(min(size, _QUANTILES))).tolist(), size)
    middles = (counts.cumsum() - counts / 2) / size
    end = next((bound for bound in bounds if math.isfinite(bound)), None)
    if end is None or not sd or mean == end:
        return np.clip(mean + sd * ndtri(middles), *bounds)[None], counts
    shape = gammaincinv(((mean - end) / sd) ** 2, middles) + 1e-300
    return (end + (mean - end) * shape / np.average(shape, weights=counts))[None], counts


def claim_margin(question: Question, means: Sequence[Fraction]) -> Fraction | None:
    """How far the claim is from failing at these means: 0 for a tie, and less if it is false."""

    def margin(plus: int | None, minus: int | None, threshold: Fraction) -> Fraction:
        return (
            (0 if plus is None else means[plus])
            - (0 if minus is None else means[minus])
            - threshold
        )

    margins = [
        min(margin(*statement.series, statement.threshold) for statement in answer)
        for answer in question.answers
    ]
    return max(margins, default=None)


class Undrawn(NamedTuple):
    """What is known of the items still to come."""

    size: int
    listed: NDArray[np.intp] | None = None
    """The items' indices, if the simulation must tell them apart."""
    weights: Floats | None = None
    predictions: Floats | None = None
    share_left_out: float = 0.0
    left_out: NDArray[np.intp] | None = None
    """The indices of the items that are not applicable, if those are known."""
    together: NDArray[np.intp] | None = None
    """If items do not come singly: a number for each, which those that come together share."""


class Trial(NamedTuple):
    verdict: Verdict | None
    items: NDArray[np.intp]
    """The indices of the items that the trial took, if they were listed."""


def simulate(
    start: Monitor,
    supply: Supply,
    undrawn: Undrawn,
    clocks: Floats | None,
    missing: float,
    most: int,
    rng: Generator,
) -> Trial:
    """Continue from `start` for at most `most` items. Listed items come in order of `clocks`.

    Which values come does not depend on `most`, so that limits can be compared on the same ones.
    """
    monitor = start.copy()
    taken = [np.empty(0, np.intp)]
    unfinished = None
    if undrawn.together is not None and undrawn.listed is not None and clocks is not None:
        unfinished = Unfinished(undrawn.together, undrawn.listed)
        clocks = unfinished.begun_first(clocks)
    for count, items in _batches(undrawn, clocks):
        chances, values = rng.random(count), np.array(supply.take(count, items), dtype=float)
        out = chances > 1 - undrawn.share_left_out
        if undrawn.left_out is not None and items is not None:
            out = np.isin(items, undrawn.left_out)
        lost = (chances < missing) | out
        values[: start.question.columns, lost] = np.nan  # later rows hold the arm and baseline
        values, items = values[:, :most], None if items is None else items[:most]
        weights = None if undrawn.weights is None else undrawn.weights[items]
        predictions = None if undrawn.predictions is None else undrawn.predictions[:, items]
        taken += [] if items is None else [items]
        out, most = out[:most], most - count
        if unfinished and items is not None:
            monitor.expect(unfinished.ends(items))
        if monitor.decide(values, weights, predictions, out if out.any() else None) or most <= 0:
            break
    used = monitor.verdict.at - start.observed if monitor.verdict else None
    return Trial(monitor.verdict, np.concatenate(taken)[:used])


def _batches(
    undrawn: Undrawn, clocks: Floats | None
) -> Iterator[tuple[int, NDArray[np.intp] | None]]:
    left, done = undrawn.listed, 0
    while done < undrawn.size:
        count, items = min(max(256, done // 2), undrawn.size - done), None
        if left is not None and clocks is not None:
            parted = left[np.argpartition(clocks[left], count - 1)]
            items, left = parted[:count][clocks[parted[:count]].argsort()], parted[count:]
        done += count
        yield count, items
