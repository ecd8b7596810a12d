"""Items to confirm that a treatment has an effect, with half the items as controls."""

import csv

import numpy as np
import pytest

from tests.support.bench import show
from tests.support.effects import Trial, items_needed, yes_no

pytestmark = pytest.mark.bench


def schools(shared, with_baseline):
    with (shared / "data/schools.csv").open() as file:
        rows = [(row["api00"], row["api99"]) for row in csv.DictReader(file)]
    scores, last_year = np.array(rows, dtype=float).T
    treated = np.minimum(scores + 25, 1000)
    return Trial(treated, scores, (200, 1000), last_year if with_baseline else None)


POPULATIONS = {
    "schools, with a baseline": (lambda shared: schools(shared, True), 172),
    "schools, with none": (lambda shared: schools(shared, False), 992),
    "100,000 yes/no: 30% anyway, 6% if treated": (lambda _: yes_no(100_000, 0.3, 0.06), 1886),
    "3,000 yes/no: 10% anyway, 10% if treated": (lambda _: yes_no(3000, 0.1, 0.1), 500),
}


@pytest.mark.parametrize("name", POPULATIONS)
def test_mean_items_over_600_orders(name, shared):
    make, target = POPULATIONS[name]
    trial = make(shared)
    plain, told = (
        items_needed(trial, 600, np.random.default_rng(0), expected=expected).mean()
        for expected in (None, (np.mean(trial.treated - trial.untreated),))
    )
    show(f"{name}: items, target, with expected", plain, target, told)
    assert plain <= target
