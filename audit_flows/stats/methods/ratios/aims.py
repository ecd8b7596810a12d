"""Stakes on a ratio that are aimed at a sample size or a width, as in `methods/aimed`."""

import math
from statistics import NormalDist

import numpy as np

from audit_flows.stats.engine.ratios.steps import RatioSteps
from audit_flows.stats.methods.aimed.cell_stakes import BLOCKS, cell_stakes
from audit_flows.stats.methods.aimed.hedge import hedged
from audit_flows.stats.methods.aimed.tuning import AimTuning
from audit_flows.stats.methods.aimed.wagers import Wagers, items_left, worth_of
from audit_flows.stats.methods.ratios.cells import Bettor
from audit_flows.stats.methods.ratios.scores import Past, Scores
from audit_flows.stats.numerics.sums import Floats, Sums

_FIRST_ITEMS = 1.0  # the variance starts as if this many items had the most that they can
_WIDTH_MARGIN = 1.5  # aim at this multiple of the size that a fixed sample would need
_LEAST_LEFT = 0.08  # and at never fewer further items than this share of those so far


def hedged_wealth(
    steps: RatioSteps, past: Past, gains: Floats, loss: Floats, start: float, sums: Sums
) -> Floats:
    """Wealth over the goal, from the bet that is likeliest to reach it by the sample size."""
    variance, items, nothing = _variance(past, steps.t)[0], items_left(steps), np.zeros_like(gains)
    wagers = Wagers(
        score=gains,
        known=nothing,
        depth=loss,
        best=past.best[0] * _bearing(past, steps.t),
        mean=past.total[0] / steps.t,
        variance=lambda centre, part: variance[part],
        items=items,
        worth=worth_of(items, steps),
        most=nothing + np.inf,
    )
    return np.maximum(hedged(AimTuning(), steps, wagers, 0.0, start, sums)[1], 1e-300)


def bettor_for(scores: Scores, width: float | None, risk: float) -> Bettor | None:
    """For an interval. None if there is nothing to aim at."""
    steps = scores.steps
    if not (steps.sample_size or width):
        return None

    def items(at: int) -> float:
        if steps.sample_size:
            return steps.sample_size + 1 - float(steps.t[at])
        return _items_to_width(scores, width or 0, risk, at)

    def stakes(past: Past, wealth: Floats, at: int) -> Floats:
        undrawn = steps.size + 1 - steps.t[at]
        left = min(items(at), undrawn)
        # `worth_of` would round otherwise, and running audits must keep their numbers.
        worth = left * undrawn / (undrawn - left + 1)
        t = steps.t[at]
        return cell_stakes(wealth, _variance(past, t), past.best * _bearing(past, t), left, worth)

    def held(at: int) -> int:
        left = items(at)
        blocks = BLOCKS if steps.sample_size else BLOCKS / 4
        return int(max(min(left / blocks, steps.t[at] / 4), 1)) if left >= 1 else 0

    return Bettor(stakes, held, 0.999 if steps.sample_size else 0.9)


def _bearing(past: Past, t: Floats | float) -> Floats:
    """The share of the items that bear on the ratio."""
    share: Floats = (past.items + _FIRST_ITEMS) / t
    return share


def _variance(past: Past, t: Floats | float) -> Floats:
    """Of one item's gain."""
    variance: Floats = (past.variance + _FIRST_ITEMS * past.widest) / t
    return variance


def _items_to_width(scores: Scores, width: float, risk: float, at: int) -> float:
    """By the normal curve, and the values so far. That may be wrong, so the bets never end."""
    steps, part, t = scores.steps, slice(at, at + 1), float(scores.steps.t[at])
    r = np.array([[scores.ratio_so_far(at)]])
    past = scores.past(r, part, scores.worst_loss(r, part, scores.slope(r, part)))
    denominator = float((past.denominators + _FIRST_ITEMS * past.denominator)[0]) / t
    spread = math.sqrt(_variance(past, t)[0, 0]) / denominator
    size = _WIDTH_MARGIN * min(-2 * NormalDist().inv_cdf(risk) * spread / width, 1e100) ** 2
    return max(size / (1 + size / steps.size) - t, _LEAST_LEFT * min(t, steps.size - t), 2)
