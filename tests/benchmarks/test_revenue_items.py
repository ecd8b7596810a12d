"""Users to confirm that a treatment raises revenue, which has no useful bound."""

import numpy as np
import pytest

from tests.support.bench import show
from tests.support.skewed import among_zeros, in_two_arms, lognormal, share_that, verdicts

pytestmark = pytest.mark.bench
USERS = 100_000
SPENT = among_zeros(USERS, np.exp(4) * lognormal(USERS // 10, 1))
ROLLOUT = {"claim": "effect > 0", "control_share": 0.5}


def users_needed(name, orders, lift, most=np.inf, **fields):
    rng, arms = np.random.default_rng(0), np.minimum([SPENT * (1 + lift), SPENT], most)
    found = verdicts(USERS, orders, lambda: in_two_arms(*arms, 0.5, rng), **ROLLOUT | fields)
    median = np.median([it.at if it and it.outcome == "confirmed" else np.inf for it in found])
    show(f"{name}: median users, share confirmed", median, share_that("confirmed", found))
    return median, share_that("confirmed", found)


def test_the_normal_method_on_a_lift_of_15_percent():
    assert users_needed("normal", 2000, 0.15)[0] <= 34_600


def test_the_normal_method_on_no_lift():
    assert users_needed("normal, no lift", 500, 0)[1] <= 0.05


def test_the_same_as_a_claim_on_the_lift():
    fields = {"claim": "lift > 0", "bounds": (0, None)}
    assert users_needed("normal, lift > 0", 20, 0.15, **fields) == users_needed("normal", 20, 0.15)


def test_clipping_does_better_than_a_loose_bound():
    loose, clipped = (
        users_needed(f"betting, up to {most:,}", 40, 0.15, most, method="auto", bounds=(0, most))[1]
        for most in (100_000, 1000)
    )
    assert clipped > loose
