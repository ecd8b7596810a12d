"""Skewed populations, and the normal method run on them."""

import numpy as np
from scipy.special import ndtri

from audit_flows.kinds.effect.segment import with_arms
from tests.support.monitors import frozen_plan_for


def evenly(size):
    return (np.arange(size) + 0.5) / size


def lognormal(size, sigma):
    return np.exp(sigma * ndtri(evenly(size)))


def among_zeros(size, values):
    return np.append(values, np.zeros(size - len(values)))


def in_two_arms(treated, untreated, control_share, rng):
    order, coins = rng.permutation(len(treated)), rng.random(len(treated)) >= control_share
    return with_arms(np.where(coins, treated[order], untreated[order])[None], coins, None)


def verdicts(size, orders, values, **fields):
    """`values` gives a fresh order of the population at each call."""
    [check] = frozen_plan_for(size, **{"method": "normal"} | fields).checks
    return [check.monitor().decide(values()) for _ in range(orders)]


def share_that(outcome, found, before=np.inf):
    return np.mean([bool(it and it.outcome == outcome and it.at < before) for it in found])
