"""The prior-posterior ratio, which is the marginal likelihood over the likelihood of the counts.

The log-likelihood is a sum of concave terms, one for each category. So the confidence set is found
by search and never by listing the counts, whose number grows as N to the power K - 1.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from audit_flows.stats.numerics.factorials import (
    LARGEST_TABLE,
    log_factorials,
    log_falling,
    log_rising,
)
from audit_flows.stats.numerics.search import Which, first_true
from audit_flows.stats.numerics.sums import Flags, Floats, rows_added

# In small populations the ratio can equal 1 / alpha exactly, which rejects; rounding must not
# turn that tie the other way.
_TIE = 1e-12
_ALL = slice(None)
_Apportion = Callable[[Floats, Floats], Floats]


def dirichlet_marginal(seen: Floats, prior: Sequence[float]) -> Floats:
    """The log chance of a sequence with these counts, under a Dirichlet-multinomial prior."""
    each = rows_added(log_rising(np.array(prior, dtype=float)[:, None], seen))
    return each - log_rising(math.fsum(prior), seen.sum(axis=0))


def general_marginal(seen: Floats, weights: Sequence[float]) -> Floats:
    """The log chance of a sequence of ones and zeros, under any prior on the count of ones."""
    size = len(weights) - 1
    table, log_prior = log_factorials(size), np.log(np.divide(weights, math.fsum(weights)))
    marginal = np.empty(seen.shape[1])
    for index, (ones, zeros) in enumerate(seen.astype(int).T):
        counts = np.arange(ones, size - zeros + 1)
        logs = log_prior[counts] + table[counts] - table[counts - ones]
        logs += table[size - counts] - table[size - counts - zeros]
        marginal[index] = logs.max() + np.log(np.exp(logs - logs.max()).sum())
    marginal -= table[size] - table[size - seen.sum(axis=0).astype(int)]
    return marginal


def likeliest(seen: Floats, total: Floats) -> Floats:
    """The counts, adding up to `total`, under which those seen are likeliest.

    Raising a count n multiplies the likelihood by 1 / (1 - seen / (n + 1)), so this is D'Hondt's
    apportionment of seats to votes: lower quotas first, then the rest to the highest quotients.
    """
    counts = _lower_quotas(seen, total)
    spare = np.minimum(total - counts.sum(axis=0), len(seen))
    entries = np.flatnonzero(spare > 0)
    while len(entries):
        counts[(seen[:, entries] / (counts[:, entries] + 1)).argmax(axis=0), entries] += 1
        spare[entries] -= 1
        entries = entries[spare[entries] > 0]
    return counts


def _lower_quotas(seen: Floats, total: Floats) -> Floats:
    quotas: Floats = np.floor(seen * total / np.maximum(seen.sum(axis=0), 1))
    return quotas


def _nearly_likeliest(seen: Floats, total: Floats) -> Floats:
    counts = _lower_quotas(seen, total)
    counts[seen[:, -1].argmax()] += np.maximum(total - counts.sum(axis=0), 0)
    return counts


class Ratio:
    """`seen` has a row for each category and an entry for each time."""

    def __init__(self, size: float, seen: Floats, log_marginal: Floats) -> None:
        self.size = size
        self.seen = seen
        t = seen.sum(axis=0)
        self._constant = log_marginal + log_falling(np.full_like(t, size), t, size) + _TIE

    def log_at(self, counts: Floats) -> Floats:
        """The log ratio for one population, given as a count for each category."""
        each = log_falling(np.maximum(counts[:, None], self.seen), self.seen, self.size)
        possible = (counts[:, None] >= self.seen).all(axis=0)
        return np.where(possible, self._constant - each.sum(axis=0), np.inf)

    def least_with_count(self, rows: int, most: float) -> Floats:
        """The least log ratio of any population with at most `most` items in the first `rows`."""
        least, mode = self._span(rows)
        return self._profile(rows, np.clip(most, least, mode), _ALL)

    def lowest_count(self, rows: int, alpha: float) -> Floats:
        """The fewest items in the first `rows` categories of any population not rejected."""
        least, mode = self._span(rows)
        if len(self.seen) == 2 and self.size <= LARGEST_TABLE:
            return self._lowest_of_two(mode, alpha)
        return first_true(lambda n, at: self._profile(rows, n, at) < -math.log(alpha), least, mode)

    def running_lowest_count(self, rows: int, alpha: float, earlier: float) -> Floats:
        """The running maximum of `lowest_count`, searching only at times that may raise it."""
        least, mode = self._span(rows)
        limit = np.maximum(least, earlier)
        for stride in (256, 16, 1):
            times = np.arange(0, len(limit), stride)
            start, kept = limit[times], partial(self._kept, rows, alpha, times)
            limit[times] = first_true(kept, start, np.maximum(mode[times], start), guess=start)
            limit = np.maximum.accumulate(limit)
        return limit

    def least_with_lead(self, lead: float) -> Floats:
        """The least log ratio of any population where category 0 leads 1 by at most `lead`."""
        mode = likeliest(self.seen, np.full_like(self._constant, self.size))
        best = self._log_likelihood(mode, self.seen)
        # If the mode's lead is too large, the maximum lies on the edge: at `lead` or `lead` - 1.
        barred = np.flatnonzero(mode[0] - mode[1] > lead)
        seen = self.seen[:, barred]
        edge = np.maximum(self._best_with_lead(seen, lead), self._best_with_lead(seen, lead - 1))
        best[barred] = np.where(np.isfinite(edge), edge, best[barred])  # else certainty decides
        return self._constant - best

    def _best_with_lead(self, seen: Floats, lead: float) -> Floats:
        low = np.maximum(seen[1], seen[0] - lead)
        high = np.floor((self.size - lead - seen[2:].sum(axis=0)) / 2)
        best, possible = np.full(len(low), -np.inf), low <= high
        seen, low, high = seen[:, possible], low[possible], high[possible]

        def at(second: Floats, which: Which) -> Floats:
            pair: Floats = self._log_likelihood(np.array([second + lead, second]), seen[:2, which])
            pair += self._best(seen[2:, which], self.size - 2 * second - lead)
            return pair

        guess = np.floor((seen[0] + seen[1]) / seen.sum(axis=0) * self.size / 2 - lead / 2)
        step = max(1.0, self.size / 2**30)  # smaller steps would be lost in rounding
        peak = first_true(
            lambda n, i: at(np.minimum(n + math.floor(step), high[i]), i) <= at(n, i),
            low,
            high,
            guess,
        )
        best[possible] = at(peak, _ALL)
        return best

    def _kept(
        self, rows: int, alpha: float, times: NDArray[np.intp], count: Floats, at: Which
    ) -> Flags:
        # A rough apportionment can only raise the ratio, and it settles most times cheaply.
        entries = times[at]
        kept = self._profile(rows, count, entries, _nearly_likeliest) < -math.log(alpha)
        if not kept.all():
            kept[~kept] = self._profile(rows, count[~kept], entries[~kept]) < -math.log(alpha)
        return kept

    def _lowest_of_two(self, mode: Floats, alpha: float) -> Floats:
        """The yes/no case in a third of the time: whole-number arrays and no bookkeeping."""
        table, size = log_factorials(int(self.size)), int(self.size)
        ones, zeros = self.seen.astype(np.intp)
        needed, last = self._constant + math.log(alpha), mode.astype(np.intp)
        rejected = ones - 1
        for bit in reversed(range(size.bit_length())):
            count = np.minimum(rejected + (1 << bit), last)
            rest = size - count
            likelihood = table[count] - table[count - ones] + (table[rest] - table[rest - zeros])
            rejected = np.where(likelihood <= needed, count, rejected)
        lowest: Floats = np.minimum(rejected + 1.0, mode)
        return lowest

    def _span(self, rows: int) -> tuple[Floats, Floats]:
        least = self.seen[:rows].sum(axis=0)
        if len(self.seen) == 2:
            mode = np.floor(least * (self.size + 1) / (least + self.seen[1]))
            return least, np.clip(mode, least, self.size - self.seen[1])
        return least, likeliest(self.seen, np.full_like(least, self.size))[:rows].sum(axis=0)

    def _profile(
        self, rows: int, count: Floats, at: Which, divide: _Apportion = likeliest
    ) -> Floats:
        seen = self.seen[:, at]
        inside = self._best(seen[:rows], count, divide)
        return self._constant[at] - inside - self._best(seen[rows:], self.size - count, divide)

    def _best(self, seen: Floats, total: Floats, divide: _Apportion = likeliest) -> Floats:
        if len(seen) == 1:
            return log_falling(total, seen[0], self.size)
        return self._log_likelihood(divide(seen, total), seen)

    def _log_likelihood(self, counts: Floats, seen: Floats) -> Floats:
        return rows_added(log_falling(counts, seen, self.size))
