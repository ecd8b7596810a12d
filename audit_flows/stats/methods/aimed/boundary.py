"""For yes/no values: the best stopping boundary within a sample size, and the bet that follows it.

The chance of crossing the boundary, if the null is just true, is a fair bettor's wealth. So the
boundary only chooses stakes, and a mistake in it could cost items but never add risk.
"""

import math
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from audit_flows.stats.methods.aimed.tuning import AimTuning
from audit_flows.stats.numerics.sums import Floats, Sums

_MOST_ITEMS, _MOST_CELLS = 5000, 400_000  # beyond these the normal curve does nearly as well
_POWER_Z = 0.84  # the boundary is best for the gap that a fixed sample shows 80% of the time
_COST_OF_GOING_ON = 0.1
_LARGE = 50_000  # in a table of more cells, a little unused risk matters less than the search
_SMOOTH_TRIES, _MOST_TRIES = 4, 12


class Boundary(NamedTuple):
    chances: Floats
    """A row for each count of items, rising with the count of ones: the chance of crossing."""
    counts_ones: bool
    """Whether a one moves up a column. If not, a zero moves down one."""

    def share_at_risk(self, t: int, wealth: float) -> float:
        """The share of this wealth that item t should take if it is a zero."""
        now, then = self.chances[t - 1], self.chances[t]
        if not self.counts_ones:
            now, then = now[1:], then[:-1]
        after = int(now.searchsorted(wealth, "right"))
        if after == len(now):
            return max(1 - then.item(-1) / wealth, 0.0)
        low, kept = (now.item(after - 1), then.item(after - 1)) if after else (0.0, 0.0)
        kept += (then.item(after) - kept) * (wealth - low) / (now.item(after) - low)
        return max(1 - kept / wealth, 0.0)


class Problem(NamedTuple):
    """If `ones` of `size` items are ones, `items` draws must cross with chance at most `risk`."""

    size: float
    ones: float
    items: int
    risk: float
    tuning: AimTuning

    @property
    def counts_ones(self) -> bool:
        """The rarer value is the one counted, which keeps the table narrow."""
        return self.ones < self.size / 2

    @property
    def rare(self) -> float:
        return min(self.ones, self.size - self.ones)

    @property
    def columns(self) -> int:
        usual = self.items * self.rare / self.size
        return int(min(usual + self.counts_ones * 5 * math.sqrt(usual) + 6, self.items + 2))


def boundary_for(problem: Problem, sums: Sums) -> Boundary | None:
    """The price of risk is saved, so that a later process need not search for it again."""
    if "price" not in sums.saved:
        sums.saved["price"] = _price(problem)
    return _boundary(problem, price) if (price := sums.saved["price"]) else None


@lru_cache(maxsize=1024)
def _price(problem: Problem) -> float | None:
    """About the lowest price at which the boundary keeps within the risk."""
    items, risk = problem.items, problem.risk
    if problem.rare <= 0 or items > _MOST_ITEMS or items * problem.columns > _MOST_CELLS:
        return None
    low, high, best, worth = 0.05, 2 / risk, None, _worth(problem)
    price = math.sqrt(low * high)
    for tries in range(_MOST_TRIES):
        if (chance := float(_chances(problem, worth, price)[0, 0])) > risk:
            low = price
        else:
            high, best = price, price if chance else None
            if chance > (0.99 if worth.size < _LARGE else 0.92) * risk:
                break
        # The chance falls about as one over the price. If it falls in steps, halve the range.
        price *= (chance / (0.995 * risk)) ** 1.15
        if tries >= _SMOOTH_TRIES or not low < price < high:
            price = math.sqrt(low * high)
    return best


@lru_cache(maxsize=32)
def _boundary(problem: Problem, price: float) -> Boundary:
    chances = _chances(problem, _worth(problem), price)
    rising = chances if problem.counts_ones else chances[:, ::-1]
    return Boundary(np.maximum.accumulate(rising, axis=1), problem.counts_ones)


def _worth(problem: Problem) -> Floats:
    """Stopping is worth its likelihood ratio, and a little more for each item that it saves."""
    (size, ones, items, risk, tuning), rare = problem, problem.rare
    gap = size * _gap(size, ones / size, items, risk) * (1 if problem.counts_ones else -1)
    near, far = (_ratios(size, rare, rare + it * gap, items, problem.columns) for it in (1, 2))
    saved = 1 - np.arange(items + 1.0)[:, None] / items
    worth: Floats = near * (1 + tuning.haste * saved) + far * tuning.landslide * saved
    return worth


def _chances(problem: Problem, worth: Floats, price: float) -> Floats:
    """Work back from the last item, stopping where that is worth `price` for each unit of risk."""
    items, columns = problem.items, problem.columns
    undrawn = np.maximum(problem.size - np.arange(items + 1.0)[:, None], 1)
    step = np.clip((problem.rare - np.arange(columns - 1.0)) / undrawn, 0, 1)
    # A small cost of going on gives up on poor starts, whose risk is better spent elsewhere.
    cost = _COST_OF_GOING_ON * price * problem.risk / items
    # A cell's real part is the gain to come, by which complex numbers are compared, and its
    # imaginary part the chance of crossing. It starts as the better of crossing and giving up.
    table = np.where(worth > price, worth - price + 1j, 0)
    for now, then, chance in zip(table[-2::-1], table[::-1], step[-2::-1], strict=False):
        going_on = then - cost
        going_on[:-1] += chance * (then[1:] - then[:-1])
        np.maximum(now, going_on, out=now)
    chances: Floats = table.imag
    return chances


def _gap(size: float, share: float, items: int, risk: float) -> float:
    error, z = math.sqrt(1 / items - 1 / (size + 1)), -NormalDist().inv_cdf(risk)
    true = share
    for _ in range(8):
        spread = z * math.sqrt(share * (1 - share)) + _POWER_Z * math.sqrt(true * (1 - true))
        true = min(share + max(spread, 0.01) * error, 1 - (1 - share) / 10)
    return true - share


def _ratios(size: float, null: float, other: float, items: int, columns: int) -> Floats:
    """The likelihood ratio of `other` rare items to `null`, by draws and rare ones drawn."""

    def logs(top: float, bottom: float, length: int) -> Floats:
        drawn = np.arange(length - 1.0)
        each = np.log(np.maximum(top - drawn, 1e-9) / np.maximum(bottom - drawn, 1e-9))
        return np.append(0.0, np.cumsum(each))

    other = min(max(other, null / 20), size)
    common = np.arange(items + 1)[:, None] - np.arange(columns)
    both = logs(size - other, size - null, items + 1)[common.clip(0)] + logs(other, null, columns)
    ratios: Floats = np.exp(both.clip(-100, 100))
    return ratios
