"""How often the normal method is wrong at a tie, by seeded simulation.

One run of `>` tries both directions: confirming it is wrong, and refuting it takes the same test as
wrongly confirming `<`. A mean's last item is left out, since a full count is exact.
"""

from pathlib import Path

import numpy as np
import pytest
from scipy.stats import hypergeom

from tests.support.skewed import among_zeros, evenly, in_two_arms, lognormal, share_that, verdicts

MOST = 1.25 * 0.05
POPULATIONS = {
    **{f"lognormal {s}": lambda n, s=s: lognormal(n, s) for s in (0.25, 0.5, 1, 1.5, 2, 3)},
    "70% zeros": lambda n: among_zeros(n, lognormal(n * 3 // 10, 0.7)),
    "95% zeros": lambda n: among_zeros(n, -np.log(evenly(n // 20))),
    "2% errors": lambda n: among_zeros(n, np.ones(n // 50)),
    "1% errors of any size": lambda n: among_zeros(n, evenly(n // 100)),
}
QUICKER = ["lognormal 1", "lognormal 1.5", "70% zeros", "2% errors"]


def assert_rarely_wrong(name, found, size):
    wrong = [share_that(outcome, found, before=size) for outcome in ("confirmed", "refuted")]
    print(f"\n{name}: {wrong[0]:.2%} upward, {wrong[1]:.2%} downward", end="")
    assert max(wrong) <= MOST


def try_a_mean(name, size, orders, **fields):
    x, rng = POPULATIONS[name](size), np.random.default_rng(11)
    claim = f"mean > {x.mean():.15f}"
    found = verdicts(size, orders, lambda: rng.permutation(x)[None], claim=claim, **fields)
    assert_rarely_wrong(f"{name}, {size} {fields}", found, size)


def try_an_effect(name, size, orders, share, spread):
    """The treatment multiplies each item's distance from the mean by `spread`."""
    x, rng = POPULATIONS[name](size), np.random.default_rng(12)
    treated = x if spread == 1 else x.mean() + spread * (x - x.mean())
    fields = {"claim": "effect > 0", "control_share": share}
    found = verdicts(size, orders, lambda: in_two_arms(treated, x, share, rng), **fields)
    assert_rarely_wrong(f"{name}, {size}, controls {share}, spread {spread}", found, size + 1)


@pytest.mark.slow
@pytest.mark.parametrize("name", QUICKER)
def test_a_mean(name):
    try_a_mean(name, 3000, 300)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "share", "spread"), [("lognormal 1", 0.5, 0.2), ("2% errors", 0.1, 1)]
)
def test_an_effect(name, share, spread):
    try_an_effect(name, 3000, 300, share, spread)


@pytest.mark.long
@pytest.mark.parametrize("name", POPULATIONS)
@pytest.mark.parametrize(("size", "tuned_for"), [(2000, None), (20_000, None), (4000, 100)])
def test_a_mean_at_length(name, size, tuned_for):
    try_a_mean(name, size, 1000, tuned_for=tuned_for)


@pytest.mark.long
@pytest.mark.parametrize("name", POPULATIONS)
@pytest.mark.parametrize(("share", "spread"), [(0.5, 1), (0.1, 1), (0.5, 0.2), (0.8, 3)])
def test_an_effect_at_length(name, share, spread):
    try_an_effect(name, 8000, 500, share, spread)


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "size", "orders"), [("70% zeros", 8000, 5000), ("lognormal 0.25", 40_000, 2000)]
)
def test_the_closest_cases_with_more_orders(name, size, orders):
    """Equal arms and mild skew leave nothing to spare, so the risk comes near alpha."""
    try_an_effect(name, size, orders, 0.5, 1)


@pytest.mark.long
@pytest.mark.parametrize(("treated", "control"), [(2, 0.5), (3, 1), (1.5, 0.5)])
def test_arms_of_different_shapes(treated, control):
    arms, rng = [lognormal(4000, it) for it in (treated, control)], np.random.default_rng(14)
    arms, fields = [it / it.mean() for it in arms], {"claim": "effect > 0", "control_share": 0.5}
    found = verdicts(4000, 1000, lambda: in_two_arms(*arms, 0.5, rng), **fields)
    assert_rarely_wrong(f"lognormal {treated} against {control}", found, 4001)


@pytest.mark.slow
def test_a_few_zeros_among_nearly_equal_values_fail_as_the_manual_says():
    x, rng = among_zeros(20_000, lognormal(19_600, 0.05)), np.random.default_rng(15)
    claim = f"mean > {x.mean():.15f}"
    found = verdicts(20_000, 1000, lambda: rng.choice(x, 500, replace=False)[None], claim=claim)
    assert 0.2 < share_that("confirmed", found) < 0.3


@pytest.mark.slow
def test_it_fails_as_the_manual_says():
    """Of 10,000 deliveries, 20 take 500 days, and the rest 1 to 3."""
    days, rng = np.append(1 + 2 * evenly(9980), [500] * 20), np.random.default_rng(13)
    assert days.mean() > 2.99
    found = verdicts(
        10_000, 1000, lambda: rng.choice(days, 200, replace=False)[None], claim="mean < 2.5"
    )
    wrong = share_that("confirmed", found)
    assert wrong == pytest.approx(hypergeom.pmf(0, 10_000, 20, 60), abs=0.03)
    page = Path(__file__).parents[3] / "docs/mathematics/normal.md"
    assert f"in {wrong:.0%} of 1,000 orders" in page.read_text()
