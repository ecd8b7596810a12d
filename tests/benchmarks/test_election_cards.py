"""Cards to confirm Colorado's contests, over what the state's formula takes on the same orders."""

import csv

import numpy as np
import pytest

from tests.support.bench import geometric_mean, show
from tests.support.contests import Race, cards_taken

pytestmark = pytest.mark.bench


@pytest.mark.parametrize(
    ("styles", "times", "target"), [(False, 1, 1.0), (True, 1, 0.58), (False, 30, 1.0)]
)
def test_against_the_states_formula(shared, styles, times, target):
    with (shared / "data/elections/colorado_contests.csv").open() as file:
        rows = list(csv.DictReader(file))
    rng, ratios = np.random.default_rng(0), []
    for row in rows if times == 1 else rows[::4]:
        counts = (int(row[name]) for name in ("cards", "contest_cards", "margin_votes"))
        race = Race(*counts, float(row["risk_limit"]))
        ratios.append(np.divide(*cards_taken(race, rng, 10, times, styles)))
    what = f"{len(ratios)} contests, {'styles' if styles else 'all cards'}, errors times {times}"
    show(f"{what}: %, worst", 100 * geometric_mean(ratios), max(ratios))
    assert geometric_mean(ratios) <= target
