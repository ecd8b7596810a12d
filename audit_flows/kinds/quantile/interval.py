"""The interval for a quantile: two of the sample's order statistics.

The quantile is the Kth smallest of the N items, ties broken anyhow. Let S of the first t draws be
among those K. The prior-posterior ratio for that count keeps S within a to b at every t, except
with chance alpha. Then the ath smallest value is at most the quantile, and the (b + 1)th at least.
"""

import math
from bisect import insort
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from audit_flows.stats.engine.intervals import Intervals
from audit_flows.stats.engine.question import Question
from audit_flows.stats.numerics.factorials import log_rising
from audit_flows.stats.numerics.search import Which, first_true
from audit_flows.stats.numerics.sums import Flags, Floats, Sums

_PRIOR_ITEMS = 30
_TIDY_EVERY = 4096
_SPARE = 2000


def follow_quantile(
    question: Question, level: Fraction, values: Floats, sums: Sums, left_out: Floats | None = None
) -> Intervals:
    """`left_out` counts the items that are not applicable, through each value."""
    size = question.float_size
    rank = float(math.ceil(level * Fraction(size)))
    t = sums.through("t", np.ones(values.shape[1]))
    surely = np.maximum(rank - (size - t), 0)
    fewest, most = _counts_kept(question, rank, t, surely)
    sample, (low, high) = _Sample(sums.part("sample").saved), question.bounds
    outs, rows = np.zeros_like(t) if left_out is None else left_out, []
    for value, *ranks in zip(
        *(it.tolist() for it in (values[0], t, outs, surely, fewest, most)), strict=True
    ):
        seen, out, sure, first, last = map(int, ranks)
        sample.add(value)
        # Missing values rank first for a lower limit, and last for an upper.
        missing = seen - out - sample.length
        if out:  # they count as `level` of an item each, give or take one item in all
            first -= min(math.ceil(level * out) + 1, out)
            last = max(last - max(math.floor(level * out) - 1, 0), 0)
            own_rank = math.ceil(level * (question.size - out))
            rank, sure = float(max(own_rank, 1)), own_rank - (question.size - seen)
        lower = [sample.at_most(n - missing, low) for n in (first, sure)]
        upper = [sample.at_least(n, high) for n in (last + 1, int(rank))]
        middle = -(-level.numerator * sample.length // level.denominator)
        rows.append([*lower, *upper, sample.nearest(middle)])
        if not seen % _TIDY_EVERY:
            spare = _SPARE + 3 * (last - first)
            sample.keep(first - missing - spare, last + spare)
    lower_now, floor, upper_now, ceiling, estimate = np.transpose(rows)[:, None]
    return Intervals.of(estimate, (lower_now, upper_now), (floor, ceiling), sums, question)


def _counts_kept(
    question: Question, rank: float, t: Floats, surely: Floats
) -> tuple[Floats, Floats]:
    """The fewest and the most of t draws that may be among the `rank` smallest items."""
    size, level = question.float_size, rank / question.float_size
    a, b = 0.5 + _PRIOR_ITEMS * level, 0.5 + _PRIOR_ITEMS * (1 - level)
    goal = -math.log(question.alpha) + 1e-6 + log_rising(a + b, t) - log_rising(size - t + 1, t)
    possible = np.minimum(t, rank)

    def log_ratio(count: Floats, at: Which) -> Floats:
        count = np.clip(count, surely[at], possible[at])
        rest = t[at] - count
        marginal = log_rising(a, count) + log_rising(b, rest)
        return (
            marginal
            - log_rising(rank - count + 1, count)
            - log_rising(size - rank - rest + 1, rest)
        )

    def reached(step: int) -> Callable[[Floats, Which], Flags]:
        def holds(signed: Floats, at: Which) -> Flags:  # the ratio is convex in the count
            here = log_ratio(step * signed, at)
            return (here < goal[at]) | (here <= log_ratio(step * (signed + 1), at))

        return holds

    reach = 3 * np.sqrt(t * level * (1 - level) * (1 - t / size))
    fewest = first_true(reached(1), surely, possible, np.rint(t * level - reach))
    return fewest, -first_true(reached(-1), -possible, -surely, -np.rint(t * level + reach))


class _Sample:
    """The sorted values. Any far outside the interval are only counted, to keep the state small."""

    def __init__(self, saved: dict[str, Any]) -> None:
        self._saved = saved
        self._kept: list[float] = saved.setdefault("kept", [])
        self.length: int = (
            saved.setdefault("below", 0) + len(self._kept) + saved.setdefault("above", 0)
        )

    def add(self, value: float) -> None:
        if math.isnan(value):
            return
        self.length += 1
        if self._saved["below"] and value < self._kept[0]:
            self._saved["below"] += 1
        elif self._saved["above"] and value > self._kept[-1]:
            self._saved["above"] += 1
        else:
            insort(self._kept, value)

    def nearest(self, rank: int) -> float:
        place = min(max(rank - self._saved["below"], 1), len(self._kept))
        return self._kept[place - 1] if self._kept else math.nan

    def at_most(self, rank: int, low: float) -> float:
        """The value of this rank, from 1, or else a smaller one."""
        return self.nearest(rank) if rank > self._saved["below"] else low

    def at_least(self, rank: int, high: float) -> float:
        return self.nearest(rank) if rank <= self.length - self._saved["above"] else high

    def keep(self, first: int, last: int) -> None:
        kept, below = self._kept, self._saved["below"]
        end = min(max(last - below, 1), len(kept))
        start = min(max(first - below - 1, 0), max(end - 1, 0))
        self._saved["below"] += start
        self._saved["above"] += len(kept) - end
        kept[:] = kept[start:end]
