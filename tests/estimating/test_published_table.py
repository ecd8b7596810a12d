"""The records guide's table, which sets our sample sizes beside the AICPA's."""

import math
import re
from itertools import count
from pathlib import Path

import pytest
from scipy.stats import binom

from audit_flows import estimate_items
from tests.support.audits import planned
from tests.support.sized_audits import power_and_items

GUIDE = (Path(__file__).parents[2] / "docs/guides/records.md").read_text()
GUIDE = GUIDE.partition("### Beside the published table")[2]
ROWS = [[*map(int, re.findall(r"\d+", it))] for it in re.findall(r"^\| \d+% .*", GUIDE, re.M)]
SIZE = 10**6
each_row = pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row[0]}-{row[1]}")


def test_the_guide_has_the_published_sizes():
    assert [row[2] for row in ROWS] == [29, 59, 299, 93, 181, 46, 116]


@each_row
def test_the_fixed_sizes_follow_from_the_binomial(row):
    tolerable, expected, published, its_power, _, _, fixed, _, _ = row

    def passes(items, deviations):
        return binom.cdf(deviations, items, tolerable / 100) <= 0.05

    def power(items):
        allowed = next(it for it in count() if not passes(items, it)) - 1
        return binom.cdf(allowed, items, expected / 100)

    assert published == next(n for n in count(1) if passes(n, math.ceil(n * expected / 100)))
    assert its_power == round(100 * power(published))
    assert fixed == next(n for n in count(published) if power(n) >= 0.8)


@pytest.mark.slow
@each_row
def test_our_figures_are_those_of_simulated_audits(row):
    tolerable, expected, published, _, power, items, _, ours, our_items = row
    population = tolerable / 100, expected * SIZE // 100, SIZE
    for size, chance, mean in (published, power, items), (ours, 80 if expected else 100, our_items):
        found = power_and_items(*population, size, 4000 if expected else 1)
        assert 100 * found[0] == pytest.approx(chance, abs=2)
        assert found[1] == pytest.approx(mean, rel=0.02)


@pytest.mark.long
@each_row
def test_our_sizes_are_those_that_estimate_gives(row, store):
    plan = planned(SIZE, claim=f"mean < {row[0]}%")
    found = estimate_items(plan, mean=row[1] / 100, power=0.8, runs=2000)
    assert (found.sample_size, found.mean_items) == pytest.approx(row[-2:], rel=0.05)
