"""Aiming at the item at which an interval is likely to reach a width."""

import math
from statistics import NormalDist

import numpy as np

from audit_flows.stats.engine.method import Steps
from audit_flows.stats.methods.aimed.tuning import AimTuning
from audit_flows.stats.methods.aimed.wagers import Wagers, worth_of
from audit_flows.stats.methods.betting.earlier_values import EarlierValues
from audit_flows.stats.numerics.sums import Sums

_ROUNDS = 6
_EARLY_ITEMS = 5  # keeps the first few items from setting the share that is left out


def aimed_at_width(
    wagers: Wagers, tuning: AimTuning, steps: Steps, sums: Sums, width: float, risk: float
) -> Wagers:
    """Aim at the size that the values so far imply. That may be wrong, so the bets never end."""
    variance = wagers.variance(wagers.mean, slice(None))
    past = EarlierValues(steps, sums.part("width"), follows_weight=True)
    lost = np.zeros_like(steps.x) if steps.found is None else (~steps.found).astype(float)
    missing, seen = past.total("shares", np.array([lost, steps.x])) / np.maximum(past.count, 1)
    # Once heavy items are drawn, the light ones may be known more roughly. Missing ones widen it.
    allowed = np.clip(width * past.lightness, 1e-30, 1)
    if out := steps.left_out:  # only the other items move the mean, so it must be known closer
        allowed = allowed * (1 - out.items / (steps.t + _EARLY_ITEMS))
    width_left = np.maximum(allowed - missing, allowed / 10)
    if steps.predicted is not None:  # to rule out a lower mean is to rule out unseen misses
        halfway = np.maximum(wagers.mean - width_left / 4, 1e-9)
        variance = np.maximum(variance, wagers.variance(halfway, slice(None)))

    # Each side is as wide as the normal curve says, and wider if an unseen extreme limits stakes.
    z, log_goal = -NormalDist().inv_cdf(risk), -math.log(risk)
    room = np.array([seen, 1 - seen])
    size = variance * (2 * z / width_left) ** 2 + log_goal / width_left
    for _ in range(_ROUNDS):
        normal = tuning.width_margin * z * z * variance / size
        sides = np.sqrt(normal + (log_goal * room / size) ** 2)
        below, above = np.minimum(sides, room)
        size = size * ((below + above) / width_left) ** 1.4

    # These sizes are with replacement. Without it, fewer items are as good.
    by_count = steps.size / (steps.size - (steps.t - 1))
    so_far = past.count * by_count
    last = np.maximum(size, so_far + tuning.least_left * np.maximum(size, so_far))
    items = np.maximum(last / (1 + last / steps.size) - past.count, 2)
    fastest = width_left / 2 * by_count / variance
    # With rare errors the same cell stays the target, so one error must not ruin it.
    at_risk = 1 - np.minimum(tuning.rare_caution * variance / width_left, tuning.most_held_back)
    return wagers._replace(
        at_risk=at_risk, items=items, worth=worth_of(items, steps), most=tuning.boldest * fastest
    )
