"""Wagers on the values themselves, less what their predictions account for."""

import numpy as np

from audit_flows.stats.engine.method import Steps
from audit_flows.stats.methods.aimed.tuning import AimTuning
from audit_flows.stats.methods.aimed.wagers import Part, Wagers, items_left, worth_of
from audit_flows.stats.methods.betting.betting import Betting
from audit_flows.stats.methods.betting.earlier_values import EarlierValues
from audit_flows.stats.numerics.sums import Floats, Sums

_TINY = 1e-100


def value_wagers(betting: Betting, tuning: AimTuning, steps: Steps, sums: Sums) -> Wagers:
    x, past = steps.x, EarlierValues(steps, sums, follows_weight=True)
    top = past.likely_top(steps)
    ones, squares = past.total("moments", np.array([x, x * x]))
    mean = (ones + top / 2) / (past.count + 1)
    # The values' variance, over the most that their mean allows: 1 for yes/no values.
    prior = tuning.first_items * mean * (top - mean)
    level = ones * ones / np.maximum(past.count, 1e-12)
    spread = (np.maximum(squares - level, 0) + prior) / (np.maximum(top * ones - level, 0) + prior)

    def plain(centre: Floats, part: Part) -> Floats:
        above = np.maximum(top[part] - centre, np.minimum(centre, 1 - centre))
        widest = centre * np.maximum(above, 1e-9 * top[part])
        variance: Floats = np.maximum(spread[part] * widest, _TINY)
        return variance

    items, nothing = items_left(steps), np.zeros_like(x)
    worth = worth_of(items, steps)
    wagers = Wagers(x, steps.before, nothing, top, mean, plain, items, worth, nothing + np.inf)
    if (bets := betting.prediction_bets(steps, past)) is None:
        return wagers._replace(counted=True)

    usual = plain(mean, slice(None))
    mean, _ = bets.guesses()
    unexplained, miss = bets.unexplained(usual), bets.large_miss(top)
    if steps.sample_size or betting.width is None:
        stake = tuning.usual_z / np.sqrt(usual * unexplained * worth)
    else:
        half_width = betting.width / 2 * steps.weight / steps.left
        stake = np.minimum(half_width / (usual * unexplained), 1 / mean)
    _, shift, depth = bets.bets(stake, usual * unexplained, mean, bets.slope)
    depth = depth + nothing
    # A slope that was lowered, to leave room for the stake, explains less.
    unexplained = unexplained + (1 - unexplained) * (1 - bets.used(depth)) ** 2

    def predicted(centre: Floats, part: Part) -> Floats:
        """If the mean is lower than it seems, misses must be more common than they seem."""
        more = np.maximum(mean[part] - centre, 0) * miss[part] * tuning.miss_caution
        variance: Floats = unexplained[part] * plain(centre, part) + (1 - unexplained[part]) * more
        return variance

    best = top - depth
    if betting.follows_misses:  # a value that beats its prediction scores more than any hit
        best = np.maximum(best, mean + np.sqrt(usual * unexplained))
    return wagers._replace(score=x - shift, depth=depth, best=best, mean=mean, variance=predicted)
