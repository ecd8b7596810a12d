"""Cards to confirm Colorado's contests, over what the state's formula takes on the same orders."""

import csv

import numpy as np
import pytest

from audit_flows.stats.engine.monitor import Monitor
from tests.support.bench import geometric_mean, show
from tests.support.contests import Race, cards_taken, frozen_contest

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


def test_a_county_with_only_totals():
    """Two counties with records, at 8,850 to 9,150, and one without, at 1,700 to 300."""
    papers = np.repeat([1.0, -1, 1, -1], [8850, 9150, 1700, 300])
    mixed = frozen_contest({"W": 8850, "L": 9150}, 20_000, 0.05, totals={"": (2000, [1700, 300])})
    recorded = frozen_contest({"W": 10_550, "L": 9450}, 20_000, 0.05)
    rng, means = np.random.default_rng(0), []
    for check, predicted in ((mixed, np.r_[papers[:18_000], [0.7] * 2000]), (recorded, papers)):
        orders = (rng.choice(20_000, 3000, replace=False) for _ in range(1000))
        verdicts = [
            Monitor(check.question, check.method).decide(
                papers[None, it], None, predicted[None, it]
            )
            for it in orders
        ]
        assert {it.outcome for it in verdicts} == {"confirmed"}
        means.append(np.mean([it.at for it in verdicts]))
    show("cards with one county's totals, and with all records", *means)
    assert means[0] <= 260
